"""The scores of several weighted scenarios, as one score for each simulation."""

from typing import Any

import numpy as np
import xarray as xr

from operating_models.core.types import Floats

Z95 = 1.96
"""Standard errors from the middle of a 95% interval to its end."""

_ROUNDING = 1e-12


class Pool:
    """Scores by simulation of several scenarios c together, whose weights w add up to 1.

    The score of simulation s is the sum of w_c x_cs. Where scenarios have different simulations, n_c of n
    in all, it is the sum of w_c (mean_c + (x_cs - mean_c) sqrt(n (n - 1) / (n_c (n_c - 1)))), with no
    deviation where x_cs is missing. That keeps each scenario's weight and its standard error.
    """

    def __init__(self) -> None:
        self._mean: Any = 0.0
        self._deviations: Any = 0.0
        self._is_scored: Any = False
        self._only: xr.DataArray | None = None

    def add(self, scores: xr.DataArray, weight: float) -> None:
        if weight == 1:
            self._only = scores
            return
        mean, n = scores.mean("sim"), scores.count("sim")
        self._mean = self._mean + weight * mean
        self._deviations = self._deviations + weight * ((scores - mean) / np.sqrt(n * (n - 1))).fillna(0)
        self._is_scored = self._is_scored | scores.notnull()

    def scores(self) -> xr.DataArray:
        if self._only is not None:
            return self._only
        n = self._is_scored.sum("sim")
        return (self._deviations * np.sqrt(n * (n - 1)) + self._mean).where(self._is_scored)


class QuantilePool:
    """Scores whose mean is a quantile m of the scenarios together, and whose standard error is that of m.

    Simulation s scores m + b (mean(p) - p_s), where p_s is the weighted share of its values that lie below m.
    The slope b is that of the quantile function across the 95% interval of mean(p), as in Woodruff's method.
    """

    def __init__(self, level: float) -> None:
        self._level = level
        self._cells: list[tuple[xr.DataArray, float]] = []

    def add(self, scores: xr.DataArray, weight: float) -> None:
        self._cells.append((scores.transpose(..., "sim"), weight))

    def scores(self) -> xr.DataArray:
        values = np.concatenate([each.values for each, _ in self._cells], axis=-1)
        weights = np.concatenate(
            [by_simulation(each.values, weight) for each, weight in self._cells], axis=-1
        )
        middle, below = quantile(values, weights, self._level)[..., np.newaxis], Pool()
        for each, weight in self._cells:
            below.add(((each < middle) + 0.5 * (each == middle)).where(each.notnull()), weight)
        share = below.scores().transpose(*self._cells[0][0].dims)
        reach = Z95 * (share.std("sim", ddof=1) / np.sqrt(share.count("sim"))).fillna(0).values
        low, high = (quantile(values, weights, self._level + side * reach) for side in (-1, 1))
        slope = np.nan_to_num((high - low) / (2 * reach), posinf=0)[..., np.newaxis]
        return (share.mean("sim") - share).transpose(*share.dims) * slope + middle


def by_simulation(values: Floats, weight: float) -> Floats:
    """A scenario's weight, shared among the values that it has along the last axis."""
    is_known = ~np.isnan(values)
    return weight * is_known / np.maximum(is_known.sum(axis=-1, keepdims=True), 1)


def quantile(values: Floats, weights: Floats, level: float | Floats) -> Floats:
    """Over the last axis: the least value with that share of the weight at or below it.

    Where the share is met exactly, it lies halfway to the next, as a median does. NaN must have no weight.
    """
    order = np.argsort(values, axis=-1)
    ordered, total = np.take_along_axis(values, order, -1), np.take_along_axis(weights, order, -1).cumsum(-1)
    wanted = np.asarray(level)[..., np.newaxis] * total[..., -1:]
    last = np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0)
    ends = [(total < wanted + side * _ROUNDING).sum(axis=-1, keepdims=True) for side in (-1, 1)]
    return np.mean([np.take_along_axis(ordered, np.minimum(end, last), -1)[..., 0] for end in ends], axis=0)
