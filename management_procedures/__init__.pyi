# The public names. `__init__.py` reads this file, and imports each name on first use.

from management_procedures.estimators.mean_length.estimators import (
    MeanLength,
    MeanLengthCatchRate,
    MeanLengthEffort,
)
from management_procedures.estimators.production.surplus_production import SurplusProduction
from management_procedures.estimators.sra.estimator import SRA
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.harvest_rules import ConstantF, FortyTen, HockeyStick
from management_procedures.framework.model_based import average, model_based
from management_procedures.framework.procedure import procedure
from management_procedures.library.named import Fdem
from management_procedures.library.registry import get_mp

__all__ = [
    "SRA",
    "ConstantF",
    "Estimate",
    "Fdem",
    "FortyTen",
    "HockeyStick",
    "MeanLength",
    "MeanLengthCatchRate",
    "MeanLengthEffort",
    "SurplusProduction",
    "average",
    "get_mp",
    "model_based",
    "procedure",
]
