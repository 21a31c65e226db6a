"""Closed-loop management strategy evaluation.

The names in `__all__` are the public interface. Each is imported on first use, so that the command
line starts quickly.
"""

import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Advice": "operating_models._advice",
    "Data": "operating_models._data",
    "InputError": "operating_models._errors",
    "ConstantF": "management_procedures._harvest_rules",
    "Estimate": "management_procedures._estimate",
    "FortyTen": "management_procedures._harvest_rules",
    "HockeyStick": "management_procedures._harvest_rules",
    "MeanLength": "management_procedures._mean_length.estimators",
    "MeanLengthCatchRate": "management_procedures._mean_length.estimators",
    "MeanLengthEffort": "management_procedures._mean_length.estimators",
    "fit_ml": "mse._mean_length.models",
    "fit_mlcr": "mse._mean_length.models",
    "fit_mleffort": "mse._mean_length.models",
    "plot_mean_length": "mse._plots.mean_length",
    "plot_assessment": "mse._plots.assessment",
    "plot_selectivity": "mse._plots.assessment",
    "plot_retrospective": "mse._plots.assessment",
    "plot_fits": "mse._plots.diagnostics",
    "plot_residuals": "mse._plots.diagnostics",
    "plot_convergence": "mse._plots.convergence",
    "plot_drivers": "mse._plots.drivers",
    "plot_kobe": "mse._plots.kobe",
    "plot_perceived": "mse._plots.perceived",
    "plot_rho": "mse._plots.perceived",
    "plot_sweep": "mse._plots.sweep",
    "plot_tradeoffs": "mse._plots.tradeoffs",
    "plot_trajectories": "mse._plots.trajectories",
    "report": "mse._report.report",
    "save_csv": "mse._report.export",
    "SurplusProduction": "management_procedures._surplus_production",
    "advise": "mse._advise",
    "read_data": "mse._readers.data",
    "Failure": "mse._results.failures",
    "Metric": "mse._metrics",
    "ProcedureError": "mse._results.failures",
    "SRA": "management_procedures._sra.estimator",
    "assess": "mse._assess.assess",
    "simtest": "mse._simtest",
    "profile_rho": "mse._assess.profile",
    "indicators": "mse._indicators.simulated",
    "discriminate": "mse._indicators.discrimination",
    "classify": "mse._indicators.classification",
    "Scenario": "mse._scenarios.model",
    "compare": "mse._performance",
    "failures": "mse._results.failures",
    "load": "mse._results.storage",
    "load_scenario": "mse._scenarios.files",
    "merge": "mse._results.assembly",
    "performance": "mse._performance",
    "runMSE": "mse._run",
    "run_mse": "mse._run",
    "OutOfReach": "mse._tuning",
    "SweepError": "mse._sweeps.sweep",
    "cells": "mse._sweeps.cells",
    "open_sweep": "mse._sweeps.opening",
    "sweep": "mse._sweeps.sweep",
    "tune": "mse._tuning",
    "save": "mse._results.storage",
    "save_scenario": "mse._scenarios.files",
    "average": "management_procedures._model_based",
    "get_mp": "management_procedures._registry",
    "model_based": "management_procedures._model_based",
    "procedure": "management_procedures._procedure",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mse' has no attribute {name!r}")
    found = getattr(import_module(_HOMES[name]), name)
    if "numba" in sys.modules:
        import_module("mse._notice")
    return found


def __dir__() -> list[str]:
    return __all__
