"""The stock-recruit curve, and what varies around it."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.parameters.forms import extremes, likely_range
from operating_models.settings.base import (
    Correlation,
    NonNegative,
    Number,
    NumberByYear,
    Positive,
    PositiveByYear,
    Proportion,
    Settings,
    Steepness,
    Year,
)

CurveName = Literal[
    "beverton-holt",
    "ricker",
    "hockey-stick",
    "segmented",
    "constant",
    "flat-top",
    "shepherd",
    "survival",
    "ricker-power",
    "table",
]
FEWEST_PAIRS = 5
_WITH_SHAPE = ("shepherd", "survival", "ricker-power")
_TABULATED_AT = 5.0 * np.linspace(0.0, 1.0, 1001) ** 2
"""SSB / SSB0, closest together where curves bend."""


class Table(Settings):
    """A curve as points, joined by straight lines: SSB / SSB0, and recruits / R0."""

    ssb: list[float] = Field(min_length=2)
    recruits: list[Annotated[float, Field(ge=0)]]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.ssb) != len(self.recruits) or self.ssb[0] != 0 or np.any(np.diff(self.ssb) <= 0):
            raise ValueError("ssb must rise from 0, with one of `recruits` for each")
        if abs((unfished := np.interp(1.0, self.ssb, self.recruits)) - 1.0) > 1e-6:
            raise ValueError(
                f"the curve is of SSB / SSB0 and R / R0, so it must give 1 at 1, not {unfished:g}"
            )
        return self


class Covariate(Settings):
    """Recruits are multiplied by exp(effect x value)."""

    values: NumberByYear
    effect: Number = 1.0


_Fittable = Literal["beverton-holt", "ricker", "hockey-stick", "segmented", "constant"]
_Size = Annotated[float, Field(ge=0)]


def kind_of(curve: str) -> str:
    return "hockey-stick" if curve == "segmented" else curve


class CurveFitting(Settings):
    """Curves to fit to pairs of SSB and recruits: those listed here, or else those of a fitted history."""

    curves: tuple[_Fittable, ...] = Field(("hockey-stick",), min_length=1)
    resample: bool = True
    years: tuple[Year, Year] | None = None
    ssb: list[Annotated[float, Field(gt=0)]] | None = Field(None, min_length=FEWEST_PAIRS, max_length=2000)
    recruits: list[Annotated[float, Field(gt=0)]] | None = None
    draws: tuple[tuple[_Fittable, _Size, _Size, _Size], ...] = ()
    """Curves that were fitted elsewhere, each with its a, b and SD."""

    @model_validator(mode="after")
    def _lists_pairs(self) -> Self:
        if len(self.ssb or ()) != len(self.recruits or ()):
            raise ValueError("ssb and recruits are pairs, so give as many of each")
        if self.ssb and self.years:
            raise ValueError("years choose among a fit's own pairs. Remove them, or ssb and recruits")
        if self.draws and self.model_fields_set & {"curves", "resample"}:
            raise ValueError("draws are fitted already. Remove curves and resample")
        return self

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(kind_of, [each[0] for each in self.draws] or self.curves)))


class Recruitment(Settings):
    curve: CurveName = "beverton-holt"
    r0: Positive = 1000.0
    steepness: Steepness | None = None
    shape: Positive | None = None
    breakpoint: Positive | None = None
    depensation: Proportion = 0.0
    table: Table | None = None
    fit: CurveFitting | None = None
    sd: NonNegative | None = None
    autocorrelation: Correlation | None = None
    bias_correction: bool = True
    cut: float | None = Field(None, gt=0, le=10)
    multipliers: PositiveByYear | None = None
    covariates: dict[str, Covariate] = Field(default_factory=dict)
    phi0_years: int = Field(1, ge=1)

    @model_validator(mode="before")
    @classmethod
    def _tabulate_a_function(cls, values: Any) -> Any:
        """As a table it can be compiled, saved and sent to workers, and no scenario holds code."""
        if not (isinstance(values, dict) and callable(function := values.get("curve"))):
            return values
        points = np.union1d(_TABULATED_AT, [1.0]).tolist()
        try:
            recruits = [float(function(point)) for point in points]
        except Exception as error:
            raise ValueError(
                f"curve must take SSB / SSB0 from 0 on, and give R / R0, but raised {error!r}"
            ) from None
        return values | {"curve": "table", "table": {"ssb": points, "recruits": recruits}}

    @model_validator(mode="after")
    def _has_the_keys_of_its_curve(self) -> Self:
        of_a_curve = ("curve", "r0", "steepness", "shape", "breakpoint", "depensation", "table")
        for key in self.changed(*of_a_curve) if self.fit is not None else ():
            raise ValueError(f"with `fit`, the pairs give {key}. Remove it, or name curves as fit.curves")
        takes = {
            "steepness": self.kind not in ("constant", "table"),
            "shape": self.kind in _WITH_SHAPE,
            "breakpoint": self.kind == "hockey-stick",
            "table": self.kind == "table",
        }
        for key in (key for key in self.given(*takes) if not takes[key]):
            raise ValueError(f"the curve {self.curve} takes no {key}. Remove it")
        for key in (key for key in ("shape", "table") if takes[key] and not self.given(key)):
            raise ValueError(f"the curve {self.curve} needs {key}")
        if len(self.given("steepness", "breakpoint")) > 1:
            raise ValueError("give steepness or breakpoint, not both")
        if self.steepness is not None:
            self._check_steepness()
        return self

    def _check_steepness(self) -> None:
        if self.kind in ("beverton-holt", "flat-top", "hockey-stick") and extremes(self.steepness)[1] > 1:
            name = "Beverton-Holt" if self.kind == "beverton-holt" else self.curve
            raise ValueError(f"{name} steepness must be at most 1; give a distribution `high = 1`")
        if self.kind == "shepherd":
            highest = 0.2 ** (1.0 - likely_range(self.shape)[0])
            if likely_range(self.steepness)[1] >= highest:
                raise ValueError(f"with this shape, Shepherd's steepness must be below {highest:.3g}")

    @property
    def kind(self) -> str:
        return kind_of(self.curve)

    @property
    def lacks_steepness(self) -> bool:
        return self.kind not in ("constant", "table") and not self.given("steepness", "breakpoint", "fit")
