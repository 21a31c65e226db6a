"""The fish: life history, recruitment and movement."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.parameters.forms import extremes
from operating_models.settings.base import (
    Correlation,
    Fraction,
    NonNegative,
    Number,
    Positive,
    PositiveByAge,
    PositiveByYear,
    Proportion,
    Settings,
    Share,
    Steepness,
    Trend,
)
from operating_models.settings.curves import Curve

_OF_GROWTH = ("linf", "k", "weight_a", "l50", "t0", "length_cv", "linf_sd", "linf_trend", "k_sd", "k_trend")


class Stock(Settings):
    max_age: int = Field(ge=1, le=500)
    plus_group: bool = True
    m: PositiveByAge
    m_sd: NonNegative = 0.0
    m_trend: Trend = 0.0
    linf: PositiveByYear | None = None
    linf_sd: NonNegative = 0.0
    linf_trend: Trend = 0.0
    k: PositiveByYear | None = None
    k_sd: NonNegative = 0.0
    k_trend: Trend = 0.0
    t0: Number = 0.0
    correlation: dict[Literal["linf_k", "linf_t0", "k_t0"], Annotated[float, Field(gt=-1, lt=1)]] = Field(
        default_factory=dict
    )
    length_cv: Positive = 0.1
    weight_a: Positive | None = None
    weight_b: Positive = 3.0
    weight: PositiveByAge | None = None
    l50: Positive | None = None
    l95: Positive | None = None
    l50_to_l95: Positive | None = None
    maturity: Curve | None = None
    female_fraction: float = Field(1.0, gt=0, le=1)
    spawning_time: Fraction = 0.0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.exactly_one("weight_a", "weight").exactly_one("l50", "maturity")
        if self.l50 is not None:
            self.exactly_one("l95", "l50_to_l95")
        elif self.given("l95", "l50_to_l95"):
            raise ValueError("l95 and l50_to_l95 need l50")
        if self.l95 is not None and extremes(self.l95)[0] <= extremes(self.l50)[1]:
            raise ValueError("l95 must always be above l50; where their ranges overlap, use l50_to_l95")
        by_length = self.changed(*_OF_GROWTH) + ["correlation"] * bool(self.correlation)
        if by_length and not self.has_growth:
            raise ValueError(f"{by_length[0]} needs a growth curve: give both linf and k")
        if self.weight is not None and self.changed("weight_b"):
            raise ValueError("weight_b goes with weight_a, not with weight")
        if self.l50 is not None and extremes(self.l50)[0] >= extremes(self.linf)[1]:
            raise ValueError("l50 must be below linf. Check that they are in the same unit")
        return self

    @property
    def has_growth(self) -> bool:
        return len(self.given("linf", "k")) == 2


class Recruitment(Settings):
    curve: Literal["beverton-holt", "ricker"] = "beverton-holt"
    r0: Positive = 1000.0
    steepness: Steepness | None = None
    sd: NonNegative | None = None
    autocorrelation: Correlation | None = None
    bias_correction: bool = True
    multipliers: PositiveByYear | None = None
    phi0_years: int = Field(1, ge=1)

    @model_validator(mode="after")
    def _steepness_fits_the_curve(self) -> Self:
        if self.curve == "beverton-holt" and self.steepness is not None and extremes(self.steepness)[1] > 1:
            raise ValueError("Beverton-Holt steepness must be at most 1; give a distribution `high = 1`")
        return self


class Areas(Settings):
    """`fractions` and `sizes` leave out the last area, which takes the rest."""

    fractions: list[Share] | None = Field(None, min_length=1)
    staying: Proportion | None = None
    movement: list[list[float]] | None = None
    sizes: list[Share] | None = None
    targeting: NonNegative = 1.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.exactly_one("fractions", "movement")
        if self.movement is not None:
            if self.staying is not None:
                raise ValueError("give staying or movement, not both")
            square = all(len(row) == self.count for row in self.movement) and self.count > 0
            if not square or np.min(self.movement) < 0 or not np.allclose(np.sum(self.movement, axis=1), 1):
                raise ValueError("movement must be a square table of probabilities, each row summing to 1")
        for key in self.given("fractions", "sizes"):
            shares = getattr(self, key)
            if len(shares) != self.count - 1 or sum(extremes(share)[1] for share in shares) >= 1:
                raise ValueError(f"{key} must list every area but the last, and sum to less than 1")
        return self

    @property
    def count(self) -> int:
        return len(self.movement) if self.movement is not None else len(self.fractions or ()) + 1
