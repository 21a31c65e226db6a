"""Curves by age or length, with their parameters drawn."""

from dataclasses import dataclass

import numpy as np

from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.selectivity import (
    LOG_19,
    double_gaussian,
    double_logistic,
    double_normal,
    logistic,
)
from operating_models.parameters.sampler import Sampler
from operating_models.settings.curves import Curve

_LOWEST_PEAK = 0.01


@dataclass(frozen=True)
class DrawnCurve:
    """A curve whose parameters are arrays (sim, year or 1, age or 1)."""

    key: str
    kind: str
    parameters: dict[str, Floats]

    @property
    def by_length(self) -> bool:
        return self.kind == "double-normal"

    def at_age(self, ages: Ages, length: Floats | None) -> Floats:
        """Shape (sim, year or 1, age). A curve by length is taken at the mean `length` of each age."""
        if self.by_length and length is None:
            raise InputError(f"{self.key}: a curve by length needs stock.linf and stock.k. Give one by age.")
        curve = self.at_length(length) if self.by_length and length is not None else self._by_age(ages)
        if not np.all(curve.max(axis=(1, 2)) >= _LOWEST_PEAK):
            raise InputError(
                f"{self.key}: the curve stays below {_LOWEST_PEAK:.0%} at every age. Check that it is by "
                f"{'length, in the unit of stock.linf' if self.by_length else 'age, within stock.max_age'}."
            )
        return curve

    def _by_age(self, ages: Ages) -> Floats:
        age, p = ages.in_years, self.parameters
        if self.kind == "logistic":
            return logistic(age, p["a50"], p["slope"])
        if self.kind == "double-logistic":
            curve = double_logistic(age, p["a50"], p["slope"], p["a50_descending"], p["slope_descending"])
            return curve / curve.max(axis=2, keepdims=True)
        if self.kind == "double-gaussian":
            return double_gaussian(age, p["peak"], p["sd_ascending"], p["sd_descending"])
        return p["values"] * np.ones(ages.size)

    def at_length(self, length: Floats) -> Floats:
        """The curve at these lengths; 1 for a curve by age."""
        if not self.by_length:
            return np.ones((1, 1, length.shape[-1]))
        p = self.parameters
        return double_normal(length, p["l5"], p["full"], p.get("at_linf", 1.0), p["linf"])


def draw_curve(sampler: Sampler, key: str, curve: Curve, traits: dict[str, Floats]) -> DrawnCurve:
    """Draw the parameters of the curve at `key`. `traits` supplies Linf and L50 for one by length."""
    p = {name: sampler.array(f"{key}.{name}", value) for name, value in curve.parameters().items()}
    if "a95" in p:
        if np.any(p["a95"] <= p["a50"]):
            raise InputError(f"{key}: a95 must always be above a50; where their ranges overlap, give slope.")
        p["slope"] = LOG_19 / (p["a95"] - p["a50"])
    if curve.by_length:
        for trait in ("linf", "l50") if curve.relative_to_l50 else ("linf",):
            if trait not in traits:
                raise InputError(f"{key}: this curve by length needs stock.{trait}.")
        unit = traits["l50"].reshape(-1, 1, 1) if curve.relative_to_l50 else 1.0
        p |= {"l5": p["l5"] * unit, "full": p["full"] * unit, "linf": traits["linf"].reshape(-1, 1, 1)}
    return DrawnCurve(key, curve.kind, p)
