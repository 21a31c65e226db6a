"""Harvest rules on the surplus production assessment."""

from management_procedures.estimators.production.surplus_production import SurplusProduction
from management_procedures.framework.harvest_rules import ConstantF, FortyTen
from management_procedures.framework.model_based import model_based

PROCEDURES = tuple(
    model_based(SurplusProduction(), rule, name=name, summary=f"A surplus production assessment, {advice}.")
    for name, rule, advice in (
        ("SP", ConstantF(), "the same as SP_MSY"),
        ("SP_MSY", ConstantF(), "fished at FMSY"),
        ("SP_75MSY", ConstantF(0.75), "fished at 75% of FMSY"),
        ("SP_4010", FortyTen(), "fished at FMSY under the 40-10 rule"),
    )
)
