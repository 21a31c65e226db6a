"""The fish: their ages, seasons, groups and life history."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from operating_models.core.ages import Ages
from operating_models.core.seasons import Seasons
from operating_models.parameters.forms import extremes, is_array
from operating_models.settings.base import (
    Fraction,
    NonNegative,
    Number,
    Positive,
    PositiveByAge,
    PositiveByYear,
    Settings,
    Trend,
    check_shares,
)
from operating_models.settings.curves import Curve

_OF_GROWTH = ("linf", "k", "weight_a", "l50", "t0", "length_cv", "linf_sd", "linf_trend", "k_sd", "k_trend")
_REPLACES = {
    "weight": ("weight_a", "weight_b"),
    "weight_a": ("weight",),
    "maturity": ("l50", "l95", "l50_to_l95"),
    "l50": ("maturity",),
    "l95": ("l50_to_l95",),
    "l50_to_l95": ("l95",),
}
"""The keys of the stock that a group no longer takes once it has given another."""


class LifeHistory(Settings):
    """What can differ between groups."""

    m: PositiveByAge | None = None
    m_sd: NonNegative = 0.0
    m_trend: Trend = 0.0
    survival: PositiveByAge | None = None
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
    fecundity: PositiveByAge | None = None
    l50: Positive | None = None
    l95: Positive | None = None
    l50_to_l95: Positive | None = None
    maturity: Curve | None = None
    female_fraction: float = Field(1.0, gt=0, le=1)
    settles: int | None = Field(None, ge=1)

    @property
    def has_growth(self) -> bool:
        return len(self.given("linf", "k")) == 2


class Group(LifeHistory):
    """A sex or a growth type. What it does not state is the stock's."""

    share: float = Field(gt=0, le=1)
    spawns: bool = True

    def check_complete(self) -> None:
        if self.m is None:
            raise ValueError("m must be given")
        self.exactly_one("weight_a", "weight")
        if self.spawns or self.given("l50", "maturity"):
            self.exactly_one("l50", "maturity")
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
        if self.spawns and self.l50 is not None and extremes(self.l50)[0] >= extremes(self.linf)[1]:
            raise ValueError("l50 must be below linf. Check that they are in the same unit")
        if self.survival is not None and not (is_array(self.survival) and "year" in self.survival["by"]):
            raise ValueError("survival is an array of deviations by year, or by year and age. Or change m")


class Stock(LifeHistory):
    first_age: int = Field(1, ge=0)
    max_age: int = Field(ge=1, le=500)
    plus_group: bool = True
    seasons: Annotated[int, Field(ge=1, le=52)] | tuple[Annotated[float, Field(gt=0)], ...] = 1
    seasonal_growth: bool = False
    spawning_time: Fraction = 0.0
    groups: dict[str, Group] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.first_age > self.max_age:
            raise ValueError("first_age must not be above max_age")
        if isinstance(self.seasons, tuple):
            check_shares(self.seasons, "the lengths of the seasons")
        groups = self.whole_groups()
        for name, group in groups.items():
            try:
                group.check_complete()
                if (group.settles or 1) > self.year.size:
                    raise ValueError(f"settles must be one of the {self.year.size} seasons, counted from 1")
            except ValueError as error:
                raise ValueError(f"groups.{name}: {error}" if name else error) from None
        check_shares((group.share for group in groups.values()), "the groups' shares")
        if not any(group.spawns for group in groups.values()):
            raise ValueError("at least one group must spawn")
        if len({group.has_growth for group in groups.values()}) > 1:
            raise ValueError("either every group has linf and k, or none has")
        if self.seasonal_growth and not (self.year.size > 1 and self.main_group.has_growth):
            raise ValueError("seasonal_growth needs several seasons, and linf and k")
        return self

    @property
    def ages(self) -> Ages:
        return Ages(self.first_age, self.max_age)

    @property
    def year(self) -> Seasons:
        lengths = (1.0,) * self.seasons if isinstance(self.seasons, int) else self.seasons
        return Seasons(tuple(length / sum(lengths) for length in lengths))

    @property
    def main_group(self) -> Group:
        """The first that spawns: the one whose life history procedures are told."""
        return next(group for group in self.whole_groups().values() if group.spawns)

    def whole_groups(self) -> dict[str, Group]:
        """Each with what it takes from the stock. Without any, there is one, which has no name."""
        shared = {key: getattr(self, key) for key in LifeHistory.model_fields}
        whole = {}
        for name, group in (self.groups or {"": Group(share=1.0)}).items():
            own = {key: getattr(group, key) for key in group.model_fields_set}
            replaced = {other for key in own for other in _REPLACES.get(key, ())}
            taken = {key: value for key, value in shared.items() if key not in replaced}
            whole[name] = Group.model_construct(group.model_fields_set, **(taken | own))
        return whole
