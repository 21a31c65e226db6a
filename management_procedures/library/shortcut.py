"""Harvest rules on estimates that need no fit: the shortcut assessment, and an in-year survey."""

from management_procedures.estimators.in_year import InYearSurvey
from management_procedures.estimators.shortcut import ShortcutAssessment
from management_procedures.framework.model_based import model_based

PROCEDURES = (
    model_based(
        ShortcutAssessment(), summary="The stock seen through bias and error, fished at FMSY or its proxy."
    ),
    model_based(
        InYearSurvey(), "escapement", summary="The biomass that an in-year survey finds, less an escapement."
    ),
)
