"""Reference procedures: yardsticks that no real manager could follow."""

from dataclasses import replace

from management_procedures.framework.constants import NotNegative
from management_procedures.framework.procedure import procedure
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data


@procedure(name="FMSYref", needs=["true_fmsy"], vectorised=True)
def fmsy_reference(data: Data, fraction: NotNegative = 1.0) -> Advice:
    """The effort that gives a fraction of the true FMSY in the year of advice."""
    return Advice(f=fraction * data.true_fmsy)


@procedure(name="NFref", needs=[], vectorised=True)
def no_fishing(data: Data) -> Advice:
    """No fishing."""
    return Advice(tac=0.0)


_three_quarters = replace(
    fmsy_reference.replace("FMSYref75", fraction=0.75),
    description="The effort that gives a fraction of the true FMSY, by default 0.75.",
)
PROCEDURES = (fmsy_reference, _three_quarters, no_fishing)
