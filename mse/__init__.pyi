# The public names. `__init__.py` reads this file, and imports each name on first use.

from management_procedures.estimators.in_year import InYearSurvey
from management_procedures.estimators.lbspr.estimator import LengthBasedSPR
from management_procedures.estimators.mean_length.estimators import (
    MeanLength,
    MeanLengthCatchRate,
    MeanLengthEffort,
)
from management_procedures.estimators.production.surplus_production import SurplusProduction
from management_procedures.estimators.shortcut import ShortcutAssessment
from management_procedures.estimators.sra.estimator import SRA
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.harvest_rules import (
    ConstantF,
    Escapement,
    FortyTen,
    HockeyStick,
    ICESRule,
)
from management_procedures.framework.model_based import average, model_based
from management_procedures.framework.procedure import procedure
from management_procedures.library.registry import get_mp
from mse.evaluation.metrics import Metric
from mse.evaluation.performance import compare, performance
from mse.evaluation.verdict import judge
from mse.io.data import read_data
from mse.io.formats.fits.files import read_fit
from mse.presentation.plots.assessment import plot_assessment, plot_retrospective, plot_selectivity
from mse.presentation.plots.convergence import plot_convergence
from mse.presentation.plots.diagnostics import plot_fits, plot_residuals
from mse.presentation.plots.drivers import plot_drivers
from mse.presentation.plots.exceptional import plot_exceptional
from mse.presentation.plots.history import plot_history
from mse.presentation.plots.kobe import plot_kobe, plot_kobe_by_year
from mse.presentation.plots.mean_length import plot_mean_length
from mse.presentation.plots.perceived import plot_perceived, plot_rho
from mse.presentation.plots.search import plot_search
from mse.presentation.plots.stacks import plot_fleets
from mse.presentation.plots.sweep import plot_sweep
from mse.presentation.plots.tradeoffs import plot_tradeoffs
from mse.presentation.plots.trajectories import plot_trajectories
from mse.presentation.report.export import save_csv
from mse.presentation.report.report import report
from mse.results.assembly import merge
from mse.results.cells import cells
from mse.results.failures import Failure, ProcedureError, failures
from mse.results.netcdf import save
from mse.scenarios.files import load_scenario, save_scenario
from mse.scenarios.model import Scenario
from mse.storage.opening import open_sweep
from mse.studies.advise import advise
from mse.studies.assess.assess import assess
from mse.studies.assess.profile import profile_rho
from mse.studies.indicators.classification import classify
from mse.studies.indicators.discrimination import discriminate
from mse.studies.indicators.exceptional import exceptional_circumstances
from mse.studies.indicators.simulated import indicators
from mse.studies.lbspr import fit_lbspr
from mse.studies.load import load
from mse.studies.mean_length.models import fit_ml, fit_mlcr, fit_mleffort
from mse.studies.reference_points.scan import reference_points
from mse.studies.run import run_mse, runMSE
from mse.studies.search.search import search
from mse.studies.simtest.simtest import simtest
from mse.studies.sweep.sweep import SweepError, sweep
from mse.studies.tune import OutOfReach, tune
from operating_models.core.errors import InputError
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data

__version__: str

__all__ = [
    "SRA",
    "Advice",
    "ConstantF",
    "Data",
    "Escapement",
    "Estimate",
    "Failure",
    "FortyTen",
    "HockeyStick",
    "ICESRule",
    "InYearSurvey",
    "InputError",
    "LengthBasedSPR",
    "MeanLength",
    "MeanLengthCatchRate",
    "MeanLengthEffort",
    "Metric",
    "OutOfReach",
    "ProcedureError",
    "Scenario",
    "ShortcutAssessment",
    "SurplusProduction",
    "SweepError",
    "advise",
    "assess",
    "average",
    "cells",
    "classify",
    "compare",
    "discriminate",
    "exceptional_circumstances",
    "failures",
    "fit_lbspr",
    "fit_ml",
    "fit_mlcr",
    "fit_mleffort",
    "get_mp",
    "indicators",
    "judge",
    "load",
    "load_scenario",
    "merge",
    "model_based",
    "open_sweep",
    "performance",
    "plot_assessment",
    "plot_convergence",
    "plot_drivers",
    "plot_exceptional",
    "plot_fits",
    "plot_fleets",
    "plot_history",
    "plot_kobe",
    "plot_kobe_by_year",
    "plot_mean_length",
    "plot_perceived",
    "plot_residuals",
    "plot_retrospective",
    "plot_rho",
    "plot_search",
    "plot_selectivity",
    "plot_sweep",
    "plot_tradeoffs",
    "plot_trajectories",
    "procedure",
    "profile_rho",
    "read_data",
    "read_fit",
    "reference_points",
    "report",
    "runMSE",
    "run_mse",
    "save",
    "save_csv",
    "save_scenario",
    "search",
    "simtest",
    "sweep",
    "tune",
]
