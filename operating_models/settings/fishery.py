"""The fleets, their past, and how well they follow advice."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from operating_models.parameters.forms import Domain, is_array
from operating_models.settings.base import (
    Fraction,
    NonNegative,
    NonNegativeByAge,
    Positive,
    PositiveByAge,
    Proportion,
    Settings,
    Trend,
    Year,
    check_shares,
)
from operating_models.settings.curves import Curve

USUAL_MAX_F = 3.0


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
    return Domain(low=0, axes=("year", "age")).check(value)


Series = Annotated[Any, PlainValidator(_series)]


class Fleet(Settings):
    selectivity: Curve | None = None
    selectivity_by_group: dict[str, Curve] = Field(default_factory=dict)
    selectivity_from: dict[int, Curve] = Field(default_factory=dict)
    retention: Curve | None = None
    discard_rate: Proportion = 0.0
    discard_mortality: Proportion = 0.0
    weight: PositiveByAge | None = None
    seasons: tuple[Fraction, ...] | None = None
    area: int | None = Field(None, ge=1)
    f: Series | None = None
    effort: Series | None = None
    noise_sd: NonNegative = 0.0
    shared_noise: bool = False
    catchability_trend: Trend = 0.0
    catchability_sd: NonNegative = 0.0

    @model_validator(mode="after")
    def _has_a_past(self) -> Self:
        self.exactly_one("f", "effort")
        if self.is_by_age and (self.selectivity or self.selectivity_by_group):
            raise ValueError("an F by age says what the selectivity is. Remove selectivity")
        if not (self.is_by_age or self.selectivity):
            raise ValueError("selectivity must be given, unless f is an array by age")
        if self.seasons is not None:
            check_shares(self.seasons, "the seasons' shares of F")
        return self

    @property
    def series(self) -> str:
        """The key of its history."""
        return "effort" if self.f is None else "f"

    @property
    def is_by_age(self) -> bool:
        history = getattr(self, self.series)
        return is_array(history) and "age" in history["by"]


class History(Settings):
    years: int = Field(ge=1, le=2000)
    last_year: Year | None = None
    start: Literal["unfished", "equilibrium"] = "unfished"
    numbers: NonNegativeByAge | None = None
    depletion: Positive | None = None
    if_unreachable: Literal["refuse", "redraw"] = "refuse"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.depletion is not None and self.start != "unfished":
            raise ValueError('a stated depletion needs start = "unfished"')
        if self.numbers is not None and (self.changed("start") or not is_array(self.numbers)):
            raise ValueError(
                'numbers take the place of `start`, and are written { by = "age", values = [...] }'
            )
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
    allocation: dict[str, Fraction] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _allocates_all(self) -> Self:
        if self.allocation:
            check_shares(self.allocation.values(), "the shares of the allocation")
        return self

    @property
    def counts_discards(self) -> bool:
        """Against a TAC."""
        return self.tac_basis == "removals"
