"""The settings of a mean-length fit, checked as soon as they are given."""

from dataclasses import dataclass
from typing import Annotated

from management_procedures.estimators.mean_length.fit import ChangePoints, Lengths
from management_procedures.estimators.mean_length.spr import SprTarget, knife_edge_schedule
from management_procedures.framework.constants import (
    Allowed,
    Checked,
    NotNegative,
    Positive,
    is_count,
    is_number,
)
from mse.io.formats.mean_length import LengthSeries
from operating_models.core.errors import InputError
from operating_models.equations.per_recruit import Schedule

_Number = Annotated[float, Allowed("a number", is_number)]
_Exponent = Annotated[float, Allowed("a number from 1 to 5", lambda x: is_number(x) and 1 <= x <= 5)]
_IfKnown = Annotated[
    float | None, Allowed("a number above zero", lambda x: x is None or (is_number(x) and x > 0))
]
_Ages = Annotated[int, Allowed("a whole number from 2 to 1000", lambda x: is_count(x) and 2 <= x <= 1000)]


@dataclass(frozen=True)
class Stock(Checked):
    linf: Positive
    k: Positive
    lc: NotNegative
    m: _IfKnown
    l50: _IfKnown
    t0: _Number
    b: _Exponent
    max_age: _Ages
    spr_target: SprTarget

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("lc", "linf")
        if self.l50 is not None and not self.schedule(1.0, self.l50).fecundity.any():
            raise InputError(
                f"No fish reaches l50 ({self.l50:g}) by max_age. Check l50, linf, k and max_age."
            )

    def schedule(self, m: float, l50: float) -> Schedule:
        growth = {"linf": self.linf, "k": self.k, "t0": self.t0, "b": self.b}
        return knife_edge_schedule(lc=self.lc, l50=l50, m=m, max_age=self.max_age, **growth)

    def lengths(self, series: LengthSeries) -> Lengths:
        return Lengths(series.mean_length, series.sample_size, self.linf, self.k, self.lc)


@dataclass(frozen=True)
class Stanzas(Checked):
    change_points: ChangePoints
    max_change_points: ChangePoints


@dataclass(frozen=True)
class CatchRates(Checked):
    cpue_units: Annotated[str, Allowed("'weight' or 'numbers'", lambda x: x in ("weight", "numbers"))]
    cpue_error: Annotated[str, Allowed("'lognormal' or 'normal'", lambda x: x in ("lognormal", "normal"))]


@dataclass(frozen=True)
class Fishery(Checked):
    equilibrium_effort: NotNegative
    n_ages: _Ages
    recruitment: Annotated[str, Allowed("'annual' or 'continuous'", lambda x: x in ("annual", "continuous"))]
