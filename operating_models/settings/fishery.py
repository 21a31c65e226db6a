"""The fleets, their past, and how well they follow advice."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from operating_models.parameters.forms import Domain
from operating_models.settings.base import (
    NonNegative,
    Positive,
    PositiveByAge,
    Proportion,
    Settings,
    Trend,
    Year,
)
from operating_models.settings.curves import Curve


class Knots(Settings):
    """A series drawn between `low` and `high` at each knot, and joined by straight lines.

    Knots lie `at` fractions of the history, or in calendar `years`.
    """

    at: list[Annotated[float, Field(ge=0, le=1)]] | None = None
    years: list[float] | None = None
    low: list[Annotated[float, Field(ge=0)]] = Field(min_length=1)
    high: list[float] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.exactly_one("at", "years")
        places, high = self.at or self.years or [], self.low if self.high is None else self.high
        if not len(places) == len(self.low) == len(high):
            raise ValueError("the lists of the knots must have the same length")
        if np.any(np.diff(places) <= 0) or np.any(np.less(high, self.low)):
            raise ValueError("knots must be in order of time, and high nowhere below low")
        return self


def _series(value: Any) -> Any:
    if isinstance(value, dict) and value.keys() & {"at", "years"}:
        return Knots.model_validate(value).model_dump(exclude_none=True)
    return Domain(low=0, axes=("year",)).check(value)


Series = Annotated[Any, PlainValidator(_series)]


class Fleet(Settings):
    selectivity: Curve
    selectivity_from: dict[int, Curve] = Field(default_factory=dict)
    retention: Curve | None = None
    discard_rate: Proportion = 0.0
    discard_mortality: Proportion = 0.0
    weight: PositiveByAge | None = None
    f: Series | None = None
    effort: Series | None = None
    noise_sd: NonNegative = 0.0
    shared_noise: bool = False
    catchability_trend: Trend = 0.0
    catchability_sd: NonNegative = 0.0

    @model_validator(mode="after")
    def _has_a_past(self) -> Self:
        return self.exactly_one("f", "effort")

    def curves(self) -> list[Curve]:
        return [self.selectivity, *self.selectivity_from.values(), *filter(None, [self.retention])]


class History(Settings):
    years: int = Field(ge=1, le=2000)
    last_year: Year | None = None
    start: Literal["unfished", "equilibrium"] = "unfished"
    depletion: Positive | None = None
    if_unreachable: Literal["refuse", "redraw"] = "refuse"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.depletion is not None and self.start != "unfished":
            raise ValueError('a stated depletion needs start = "unfished"')
        return self

    @property
    def first_year(self) -> int:
        return 1 if self.last_year is None else self.last_year - self.years + 1


class Implementation(Settings):
    """What happens is the advice, times its ratio, times a yearly lognormal error with mean 1."""

    tac_basis: Literal["landings", "removals"] = "landings"
    tac_ratio: Positive = 1.0
    tac_sd: NonNegative = 0.0
    effort_ratio: Positive = 1.0
    effort_sd: NonNegative = 0.0
    size_limit_ratio: Positive = 1.0
    size_limit_sd: NonNegative = 0.0
