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
from management_procedures.framework.procedure import Procedure, procedure
from management_procedures.library.registry import get_mp

# The built-in procedures, with their summaries. The one named SRA shares its name with the estimator.

SRA_ra: Procedure
"""An age-structured assessment, fished at 0.75 F40%, adjusted for rho."""
SRA_75MSY: Procedure
"""An age-structured assessment, fished at 0.75 FMSY."""
AvC: Procedure
"""The mean catch of all historical years."""
CC1: Procedure
"""The mean catch of the last historical years."""
DCAC: Procedure
"""Depletion-corrected average catch: the mean catch, less the windfall from fishing the stock down."""
DBSRA: Procedure
"""Depletion-based stock reduction analysis: the catch at FMSY of a stock sized to fit its depletion."""
Fdem: Procedure
"""Abundance times half the intrinsic rate of increase, from life history and steepness."""
Fdem_CC: Procedure
"""Fdem, with abundance from the last catch and a catch curve's estimate of F."""
Fratio: Procedure
"""Abundance times FMSY/M times M."""
YPR: Procedure
"""Abundance times F0.1, from yield per recruit."""
rfb: Procedure
"""ICES rfb rule: the previous TAC x index trend x length ratio x biomass safeguard x a multiplier."""
rb: Procedure
"""ICES rb rule: the previous TAC x index trend x biomass safeguard x 0.5."""
chr: Procedure
"""ICES chr rule: the last index x a target harvest rate x biomass safeguard x 0.5."""
Islope1: Procedure
"""The previous TAC, moved by the recent trend of the index."""
Itarget1: Procedure
"""Historical catch, scaled by how near the index is to a target."""
Iratio: Procedure
"""The last catch, times the recent mean index over the mean of the years before."""
GB_slope: Procedure
"""The last catch, moved by the recent trend of the index, within a cap."""
IT10: Procedure
"""The previous TAC, times the recent mean index over its value at MSY, within a cap."""
curE: Procedure
"""The effort of the last historical year."""
curE75: Procedure
"""75% of the effort of the last historical year."""
matlenlim: Procedure
"""A minimum size at the length of 50% maturity."""
MRreal: Procedure
"""Area 1 is closed, and its effort moves to the open areas."""
LBSPR: Procedure
"""The previous effort, stepped towards an SPR of 0.4 as length-based SPR estimates it."""
LBSPR_TAC: Procedure
"""The previous TAC, stepped towards an SPR of 0.4 as length-based SPR estimates it."""
LstepCC1: Procedure
"""The previous TAC, stepped down or up as the mean length leaves its historical level."""
Ltarget1: Procedure
"""Historical catch, scaled by how near the mean length is to a target."""
ML: Procedure
"""F from the trend in mean length, with changes in Z chosen by AIC, against F30%."""
MLCR: Procedure
"""F from the trends in mean length and an index, with changes in Z chosen by AIC, against F30%."""
MLeffort: Procedure
"""F as catchability times effort, fitted to mean length, against F30%."""
ML_TAE: Procedure
"""ML, setting effort instead of a TAC."""
MLCR_TAE: Procedure
"""MLCR, setting effort instead of a TAC."""
MLeffort_TAE: Procedure
"""MLeffort, setting effort instead of a TAC."""
Fdem_ML: Procedure
"""Fdem, with abundance from the last catch and the F that recent mean length implies."""
FMSYref: Procedure
"""The effort that gives a fraction of the true FMSY in the year of advice."""
FMSYref75: Procedure
"""The effort that gives a fraction of the true FMSY, by default 0.75."""
NFref: Procedure
"""No fishing."""
Shortcut: Procedure
"""The stock seen through bias and error, fished at FMSY or its proxy."""
InYear: Procedure
"""The biomass that an in-year survey finds, less an escapement."""
SP: Procedure
"""A surplus production assessment, the same as SP_MSY."""
SP_MSY: Procedure
"""A surplus production assessment, fished at FMSY."""
SP_75MSY: Procedure
"""A surplus production assessment, fished at 75% of FMSY."""
SP_4010: Procedure
"""A surplus production assessment, fished at FMSY under the 40-10 rule."""

__all__ = [
    "CC1",
    "DBSRA",
    "DCAC",
    "IT10",
    "LBSPR",
    "LBSPR_TAC",
    "ML",
    "MLCR",
    "MLCR_TAE",
    "ML_TAE",
    "SP",
    "SP_75MSY",
    "SP_4010",
    "SP_MSY",
    "SRA",
    "SRA_75MSY",
    "YPR",
    "AvC",
    "ConstantF",
    "Escapement",
    "Estimate",
    "FMSYref",
    "FMSYref75",
    "Fdem",
    "Fdem_CC",
    "Fdem_ML",
    "FortyTen",
    "Fratio",
    "GB_slope",
    "HockeyStick",
    "ICESRule",
    "InYear",
    "InYearSurvey",
    "Iratio",
    "Islope1",
    "Itarget1",
    "LengthBasedSPR",
    "LstepCC1",
    "Ltarget1",
    "MLeffort",
    "MLeffort_TAE",
    "MRreal",
    "MeanLength",
    "MeanLengthCatchRate",
    "MeanLengthEffort",
    "NFref",
    "SRA_ra",
    "Shortcut",
    "ShortcutAssessment",
    "SurplusProduction",
    "average",
    "chr",
    "curE",
    "curE75",
    "get_mp",
    "matlenlim",
    "model_based",
    "procedure",
    "rb",
    "rfb",
]
