"""Fitting one length sample."""

import math
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.lbspr.model import SPREAD, Life, spawning_ratios
from management_procedures.estimators.lbspr.search import LOWER, UPPER, search
from operating_models.core.types import Floats

DEFAULT_CV, DEFAULT_B = 0.1, 3.0
_FEWEST_CLASSES = 4
"""With fish in them. There are three parameters, and the shares sum to one."""
_MOST_ADDED_CLASSES = 2000
_F_M_GRID = np.geomspace(0.02, 50.0, 24)


class Fit(NamedTuple):
    life: Life
    edges: Floats
    """From 0 to beyond the largest fish of the model."""
    parameters: Floats
    """The logs of SL50 / Linf, (SL95 - SL50) / Linf and F/M."""
    misfit: float
    information: Floats
    """Like `misfit`, per fish."""
    converged: bool
    """At an optimum, with SL50 and F/M below their limits. An F/M near 0 and a knife edge are answers."""

    @property
    def estimates(self) -> tuple[float, float, float]:
        """SL50, SL95 and F/M."""
        sl50, delta, f_m = np.exp(self.parameters).tolist()
        return self.life.linf * sl50, self.life.linf * (sl50 + delta), f_m

    @property
    def spr(self) -> float:
        sl50, sl95, f_m = self.estimates
        return float(spawning_ratios(self.edges, self.life, sl50, sl95, np.array([f_m]))[0])

    def f_m_at(self, spr: float) -> float:
        """The F/M that leaves this SPR with the fitted selectivity, interpolated between 0.02 and 50."""
        ratios = spawning_ratios(self.edges, self.life, *self.estimates[:2], _F_M_GRID)
        return math.exp(np.interp(-math.log(spr), -np.log(ratios), np.log(_F_M_GRID)))


def fit_sample(edges: Floats, counts: Floats, life: Life) -> Fit | None:
    """`counts` are by class, with NaN for none. None if they are too few, or `life` does not go with them."""
    counts = np.where(counts > 0.0, counts, 0.0)
    if (
        not is_valid(life)
        or np.count_nonzero(counts) < _FEWEST_CLASSES
        or (span := _spanning(edges, life)) is None
    ):
        return None
    below, edges, above = span
    observed = np.concatenate([np.zeros(below), counts / counts.sum(), np.zeros(above)])
    parameters, misfit, converged, information = search(edges, observed, life, _starts(edges, observed, life))
    is_inside = LOWER[0] < parameters[0] < UPPER[0] and parameters[2] < UPPER[2]
    return Fit(life, edges, parameters, misfit, information, bool(converged and is_inside))


def is_valid(life: Life) -> bool:
    return bool(
        0 < life.l50 < life.l95
        and life.l50 < life.linf
        and life.m_k > 0
        and life.b > 0
        and 0 < life.length_cv < 1 / SPREAD
    )


def _spanning(edges: Floats, life: Life) -> tuple[int, Floats, int] | None:
    """The edges with classes added from 0, and up to the largest group, and how many those are."""
    first, last = edges[1] - edges[0], edges[-1] - edges[-2]
    below = math.ceil(edges[0] / first - 1e-6)
    above = max(math.ceil((life.linf * (1.0 + SPREAD * life.length_cv) - edges[-1]) / last), 0)
    if below < 0 or below + above > _MOST_ADDED_CLASSES:
        return None
    lower = np.maximum(edges[0] - first * np.arange(below, 0, -1), 0.0)
    return below, np.concatenate([lower, edges, edges[-1] + last * np.arange(1, above + 1)]), above


def _starts(edges: Floats, observed: Floats, life: Life) -> Floats:
    """Light fishing that selects from the mode, and heavy fishing that selects from the first quarter."""
    middles = (edges[:-1] + edges[1:]) / (2.0 * life.linf)
    mode, quarter = middles[observed.argmax()], middles[np.searchsorted(observed.cumsum(), 0.25)]
    starts = np.log([[mode, 0.2 * mode, 0.5], [quarter, 0.3 * quarter, 2.0]])
    return np.clip(starts, LOWER + 0.1, UPPER - 0.1)
