"""Harvest rules on the age-structured assessment."""

from dataclasses import replace

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.settings import USUAL_PEELS
from management_procedures.framework.harvest_rules import ConstantF
from management_procedures.framework.model_based import model_based
from management_procedures.framework.procedure import Procedure

_FRACTION = 0.75


def procedures_of(model: SRA) -> tuple[Procedure, Procedure]:
    """An assessment's two procedures: at 0.75 of its reference F, plain and adjusted for Mohn's rho."""
    target = model._stated_points().decided(model.reference == "msy", model.spr).f_name
    summary = f"An age-structured assessment, fished at {_FRACTION} {target}"
    adjusted = replace(model, rho_adjust=True, peels=model.peels or USUAL_PEELS)
    return (
        model_based(model, ConstantF(_FRACTION), summary=f"{summary}."),
        model_based(
            adjusted, ConstantF(_FRACTION), name=f"{model.name}_ra", summary=f"{summary}, adjusted for rho."
        ),
    )


PROCEDURES = (*procedures_of(SRA()), procedures_of(SRA(name="SRA_75MSY", reference="msy"))[0])
