"""An objective: a metric, and the values of it that pass. docs/objectives.md describes each key."""

import re
from dataclasses import replace
from math import inf
from typing import Any, Self

import xarray as xr
from pydantic import field_validator, model_validator

from management_procedures.framework.constants import is_number
from mse.evaluation.basis import COLUMNS
from mse.evaluation.metrics import (
    ON_THE_LINE,
    STANDARD,
    Better,
    Metric,
    OverYears,
    above,
    as_metric,
    below,
    quantile_level,
)
from mse.evaluation.quantities import SELECTORS, Quantity, detail_for, in_words
from mse.evaluation.windows import as_window
from mse.results.variables import COORDINATES
from operating_models.core.errors import InputError, suggestion
from operating_models.settings.base import Settings

_OF_A_VARIABLE = ("above", "below", "relative_to", *SELECTORS)
_TAKEN = re.compile(
    rf".*_(se|lower|upper|passes|within_error)|meets_all|within_error|verdict|is_best|near_best|"
    rf"{'|'.join([*COORDINATES, *COLUMNS])}"
)
_OVER_YEARS = {
    "median": " in each simulation's median year",
    "worst": " in the worst year",
    "any": " in at least one year",
    "all": " in every year",
    "lowest": " in each simulation's lowest year",
    "highest": " in each simulation's highest year",
}


class Objective(Settings):
    """A standard `metric`, or one made from a `variable`. With neither, its own name is the metric's."""

    description: str = ""
    metric: Any = None
    variable: str | None = None
    fleet: str | None = None
    survey: str | None = None
    age: int | None = None
    relative_to: str | None = None
    change: bool = False
    above: Any = None
    below: Any = None
    years: Any = None
    by_year: int | None = None
    over_years: OverYears | None = None
    over_sims: Any = None
    better: Better | None = None
    at_least: float | None = None
    at_most: float | None = None

    @field_validator("above", "below")
    @classmethod
    def _is_a_level(cls, value: Any) -> Any:
        if not (value is None or isinstance(value, str) or is_number(value)):
            raise ValueError(f'must be a number, or a variable such as "ssb_limit", not {value!r:.60}')
        return value

    @field_validator("years")
    @classmethod
    def _as_tuple(cls, value: Any) -> Any:
        return tuple(value) if isinstance(value, list) else value

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        quantile_level("mean" if self.over_sims is None else self.over_sims)
        for pair in (("metric", "variable"), ("by_year", "years"), ("by_year", "over_years")):
            if len(self.given(*pair)) == 2:
                raise ValueError("give {} or {}, not both".format(*pair))
        if self.variable is None and (keys := self.given(*_OF_A_VARIABLE) + self.changed("change")):
            raise ValueError(f"`{keys[0]}` needs a `variable`. What passes is `at_least` or `at_most`")
        is_event = self.by_year is not None or self.over_years in ("any", "all")
        if is_event and self.variable is not None and not self.given("above", "below"):
            raise ValueError('by_year, "any" and "all" need a condition: give `above` or `below`')
        for low, high in (("above", "below"), ("at_least", "at_most")):
            ends = getattr(self, low), getattr(self, high)
            if all(map(is_number, ends)) and ends[0] >= ends[1]:
                raise ValueError(f"`{low}` must be less than `{high}`")
        return self

    @property
    def is_judged(self) -> bool:
        """False for one that only defines a metric."""
        return bool(self.given("at_least", "at_most"))

    @property
    def requirement(self) -> str:
        ends = self.given("at_least", "at_most")
        return " and ".join(f"{key.replace('_', ' ')} {getattr(self, key):.10g}" for key in ends)

    @property
    def passing_range(self) -> tuple[float, float]:
        """The least and the most that pass, with room for rounding."""
        least = -inf if self.at_least is None else self.at_least
        most = inf if self.at_most is None else self.at_most
        return least - abs(least) * ON_THE_LINE, most + abs(most) * ON_THE_LINE

    @property
    def detail(self) -> set[str]:
        """What a run must record for it."""
        names = [
            each
            for each in (self.variable, self.relative_to, self.above, self.below)
            if isinstance(each, str)
        ]
        return set().union(*map(detail_for, names), ["fleet"] * (self.fleet is not None))

    def as_metric(self, name: str) -> Metric:
        base = self._of_variable(name) if self.variable else self._standard(name)
        over_years = "any" if self.by_year is not None else self.over_years or base.over_years
        words = base.description + _OVER_YEARS.get(over_years, "") * (over_years != base.over_years)
        if (level := quantile_level(self.over_sims or "mean")) is not None:
            kind = "median" if level == 0.5 else f"{level:g} quantile"
            is_of_means = over_years == "mean" or not words.startswith("mean ")
            words = f"{kind} over simulations of {words if is_of_means else words.removeprefix('mean ')}"
        is_settled = base.over_years == "worst" and base.better is not None
        years = self.years if self.by_year is None else (None, self.by_year)
        return replace(
            base,
            name=name,
            description=f"{self.description}: {words}" if self.description else words,
            years=base.years if years is None else years,
            over_years=over_years,
            over_sims=self.over_sims or base.over_sims,
            better=base.better if is_settled else self.better or self._passing_way() or base.better,
        )

    def check(self, name: str) -> None:
        """Refuse what is wrong whatever the result."""
        if not re.fullmatch(r"\w([\w -]*\w)?", name):
            raise InputError("name it with letters, digits, spaces, hyphens and underscores.")
        if _TAKEN.fullmatch(name):
            raise InputError("tables use that name for something else. Rename it.")
        is_chance = self.given("above", "below") or (
            not self.variable and "P(" in self._standard(name).description
        )
        for key in self.given("at_least", "at_most") if is_chance else ():
            if not 0 <= getattr(self, key) <= 1:
                raise InputError(f"{key} is a probability, from 0 to 1: write 5% as 0.05.")
        self.as_metric(name)

    def check_years(self, known: Any) -> None:
        if self.by_year is not None and self.by_year not in known:
            raise InputError(f"by_year must be a projection year, {known[0]} to {known[-1]}.")
        as_window(self.years, known, strict=True)

    def _passing_way(self) -> Better | None:
        ways: dict[tuple[str, ...], Better] = {("at_least",): "higher", ("at_most",): "lower"}
        return ways.get(tuple(self.given("at_least", "at_most")))

    def _standard(self, name: str) -> Metric:
        if self.metric is None and name not in STANDARD:
            raise InputError(f"give a `variable`, or a `metric`. {suggestion(name, STANDARD)}")
        base = as_metric(name if self.metric is None else self.metric)
        if base.over_years != "mean" and self.given("over_years", "by_year"):
            raise InputError(f"{base.name} has its own way over years. Define the objective by a `variable`.")
        return base

    def _of_variable(self, name: str) -> Metric:
        selection = {key: getattr(self, key) for key in self.given(*SELECTORS)}
        quantity = Quantity(str(self.variable), selection, self.relative_to, self.change)
        signs = {"above": ">", "below": "<"}
        ends = self.given(*signs)
        if not ends:
            return Metric(name, quantity.of, None, f"mean {quantity}", quantity.units)

        def holds(result: xr.Dataset) -> Any:
            values, is_met = quantity.of(result), xr.DataArray(1.0)
            for key in ends:
                test, level = above if key == "above" else below, getattr(self, key)
                is_met = is_met * test(
                    values, quantity.beside(result, level) if isinstance(level, str) else level
                )
            return is_met

        condition = " and ".join(f"{signs[key]} {in_words(getattr(self, key))}" for key in ends)
        return Metric(name, holds, None, f"P({quantity} {condition})")
