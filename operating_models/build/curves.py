"""Curves by age or length, with their parameters drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from operating_models.core.ages import Ages
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Real
from operating_models.equations.selectivity import (
    LOG_19,
    double_gaussian,
    double_logistic,
    logistic,
)
from operating_models.parameters.sampler import Sampler
from operating_models.settings.curves import Curve
from operating_models.world.axes import AGE, by_age, by_sim
from operating_models.world.lengths import ByLength, Lengths

_LOWEST_PEAK = 0.01


@dataclass(frozen=True)
class DrawnCurve:
    """A curve whose parameters are arrays of the stock."""

    key: str
    kind: str
    parameters: dict[str, Floats]
    over_lengths: bool = False

    @property
    def by_length(self) -> bool:
        return self.kind == "double-normal"

    def at_age(
        self, ages: Ages, lengths: Lengths | None, among: ByLength | None = None
    ) -> tuple[Floats, Real]:
        """The share of each age that it takes, and their mean weight over that of the age.

        A curve by length is taken at the mean length, or over the lengths that the curve `among` has left.
        """
        heavier: Real = 1.0
        if not self.by_length:
            curve = self._by_age(ages)
        elif lengths is None:
            raise InputError(f"{self.key}: a curve by length needs stock.linf and stock.k. Give one by age.")
        elif self.over_lengths:
            curve, heavier = lengths.selection(self.within_age, among or ByLength())
        else:
            curve = self.at_length(lengths.mean)
        if not np.all(curve.reshape(len(curve), -1).max(axis=1) >= _LOWEST_PEAK):
            raise InputError(
                f"{self.key}: the curve stays below {_LOWEST_PEAK:.0%} at every age. Check that it is by "
                f"{'length, in the unit of stock.linf' if self.by_length else 'age, within stock.max_age'}."
            )
        return curve, heavier

    @property
    def within_age(self) -> ByLength:
        """The curve, as far as it sorts the fish of one age."""
        return self._by_length() if self.over_lengths else ByLength(lambda _: by_sim(1.0), (by_sim(0.0),) * 2)

    def _by_length(self) -> ByLength:
        p = self.parameters
        return ByLength.rising(p["l5"], p["full"], p.get("at_linf", 1.0), p["linf"])

    def _by_age(self, ages: Ages) -> Floats:
        age, p = ages.in_years, self.parameters
        if self.kind == "logistic":
            return logistic(age, p["a50"], p["slope"])
        if self.kind == "double-logistic":
            curve = double_logistic(age, p["a50"], p["slope"], p["a50_descending"], p["slope_descending"])
            return curve / curve.max(axis=AGE, keepdims=True)
        if self.kind == "double-gaussian":
            return double_gaussian(age, p["peak"], p["sd_ascending"], p["sd_descending"])
        return p["values"] * np.ones(ages.size)

    def at_length(self, length: Floats) -> Floats:
        """The curve at these lengths; 1 for a curve by age."""
        if not self.by_length:
            return np.ones((1, 1, 1, 1, length.shape[-1]))
        return self._by_length().at(length)


def draw_curve(sampler: Sampler, key: str, curve: Curve, traits: dict[str, Floats]) -> DrawnCurve:
    """Draw the parameters of the curve at `key`. `traits` supplies Linf and L50 for one by length."""
    p = {name: of_stock(sampler, f"{key}.{name}", value) for name, value in curve.parameters().items()}
    if "a95" in p:
        if np.any(p["a95"] <= p["a50"]):
            raise InputError(f"{key}: a95 must always be above a50; where their ranges overlap, give slope.")
        p["slope"] = LOG_19 / (p["a95"] - p["a50"])
    if curve.by_length:
        for trait in ("linf", "l50") if curve.relative_to_l50 else ("linf",):
            if trait not in traits:
                raise InputError(f"{key}: this curve by length needs stock.{trait}.")
        unit = by_sim(traits["l50"]) if curve.relative_to_l50 else 1.0
        p |= {"l5": p["l5"] * unit, "full": p["full"] * unit, "linf": by_sim(traits["linf"])}
    return DrawnCurve(key, curve.kind, p, curve.over_lengths)


def of_stock(sampler: Sampler, key: str, parameter: Any) -> Floats:
    """A parameter as an array of the stock. That of a fit may be one already."""
    if isinstance(parameter, np.ndarray) and parameter.ndim == 5:
        return parameter
    return by_age(sampler.array(key, parameter))


def draw_by_group(
    sampler: Sampler, key: str, curves: Mapping[str, Curve], groups: Sequence[str], traits: dict[str, Floats]
) -> dict[int, DrawnCurve]:
    """The curves that some groups have of their own, by the group's position."""
    for name in (name for name in curves if not name or name not in groups):
        raise InputError(f"{key}: there is no group {name!r}. {suggestion(name, filter(None, groups))}")
    return {
        groups.index(name): draw_curve(sampler, f"{key}.{name}", each, traits)
        for name, each in curves.items()
    }


def with_groups(common: Real, own: Mapping[int, Real], n_groups: int) -> Floats:
    """An array of the stock, in which some groups take theirs from other arrays."""
    for group, array in own.items():
        common = np.where((np.arange(n_groups) == group)[:, np.newaxis], array, common)
    return common
