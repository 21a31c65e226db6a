"""Closed-loop management strategy evaluation.

The names in `__all__` are the public interface. Each is imported on first use, so that the command
line starts quickly.
"""

import sys
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "management_procedures._estimate": ["Estimate"],
    "management_procedures._harvest_rules": ["ConstantF", "FortyTen", "HockeyStick"],
    "management_procedures._mean_length.estimators": [
        "MeanLength",
        "MeanLengthCatchRate",
        "MeanLengthEffort",
    ],
    "management_procedures._model_based": ["average", "model_based"],
    "management_procedures._procedure": ["procedure"],
    "management_procedures._registry": ["get_mp"],
    "management_procedures._sra.estimator": ["SRA"],
    "management_procedures._surplus_production": ["SurplusProduction"],
    "mse._advise": ["advise"],
    "mse._assess.assess": ["assess"],
    "mse._assess.profile": ["profile_rho"],
    "mse._indicators.classification": ["classify"],
    "mse._indicators.discrimination": ["discriminate"],
    "mse._indicators.simulated": ["indicators"],
    "mse._mean_length.models": ["fit_ml", "fit_mlcr", "fit_mleffort"],
    "mse._metrics": ["Metric"],
    "mse._performance": ["compare", "performance"],
    "mse._plots.assessment": ["plot_assessment", "plot_retrospective", "plot_selectivity"],
    "mse._plots.convergence": ["plot_convergence"],
    "mse._plots.diagnostics": ["plot_fits", "plot_residuals"],
    "mse._plots.drivers": ["plot_drivers"],
    "mse._plots.kobe": ["plot_kobe"],
    "mse._plots.mean_length": ["plot_mean_length"],
    "mse._plots.perceived": ["plot_perceived", "plot_rho"],
    "mse._plots.sweep": ["plot_sweep"],
    "mse._plots.tradeoffs": ["plot_tradeoffs"],
    "mse._plots.trajectories": ["plot_trajectories"],
    "mse._readers.data": ["read_data"],
    "mse._report.export": ["save_csv"],
    "mse._report.report": ["report"],
    "mse._results.assembly": ["merge"],
    "mse._results.failures": ["Failure", "ProcedureError", "failures"],
    "mse._results.storage": ["load", "save"],
    "mse._running.run": ["runMSE", "run_mse"],
    "mse._scenarios.files": ["load_scenario", "save_scenario"],
    "mse._scenarios.model": ["Scenario"],
    "mse._simtest": ["simtest"],
    "mse._sweeps.cells": ["cells"],
    "mse._sweeps.opening": ["open_sweep"],
    "mse._sweeps.sweep": ["SweepError", "sweep"],
    "mse._tuning": ["OutOfReach", "tune"],
    "operating_models._advice": ["Advice"],
    "operating_models._data": ["Data"],
    "operating_models._errors": ["InputError"],
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}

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
