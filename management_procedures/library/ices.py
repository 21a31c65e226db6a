"""The ICES rules for category 3 stocks (ICES technical guidelines 2022; Fischer et al. 2020-2022).

Their factors are r, the trend of the index; f, a proxy for FMSY / F from lengths; and b, a safeguard.
What ICES fixes when a rule is first used is taken from the historical years, unless it is stated.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from management_procedures.framework.constants import (
    Allowed,
    Checked,
    NotNegative,
    Positive,
    Share,
    Switch,
    Years,
    is_number,
)
from management_procedures.framework.empirical import empirical
from management_procedures.framework.series import (
    historical,
    latest,
    mean,
    positive,
    ratio,
    recent_mean,
    recent_ratio,
    total,
)
from operating_models.core.types import Floats, Real
from operating_models.interface.data import Data

_LENGTH_NEEDS = ("catch_at_length", "length_bins", "linf")
_POOLED_YEARS = 5
_PositiveOrNone = Annotated[
    float | None, Allowed("a number above zero, or None", lambda x: x is None or (is_number(x) and x > 0))
]


@dataclass(frozen=True)
class _Category3(Checked, ABC):
    trigger: Positive = 1.4
    max_decrease: Share = 0.3
    max_increase: NotNegative = 0.2
    hold_years: Years = 2
    """How long advice stands before it is revised, however often it is asked for."""
    index_trigger: _PositiveOrNone = None
    """Itrigger in the index's own unit, in place of `trigger`."""

    def __call__(self, data: Data) -> Floats:
        tac = self._safeguarded(self._unguarded(data), data)
        key, year = f"{type(self).__name__}_revised", int(data.advice_year)
        for sim, state in enumerate(data.state):
            if 0 < year - state.get(key, year) < self.hold_years:
                tac[sim] = data.previous_tac[sim]
            elif tac[sim] >= 0.0:
                state[key] = year
        return tac

    @abstractmethod
    def _unguarded(self, data: Data) -> Floats:
        """The TAC before the biomass safeguard and the limits on change."""

    def _last_index(self, data: Data) -> Floats:
        return latest(data.index)

    def _safeguarded(self, tac: Floats, data: Data) -> Floats:
        """`tac` times b = min(1, last index / Itrigger), and held near the previous TAC only if b = 1.

        Unless stated, Itrigger is `trigger` times the lowest positive historical index. A closure is not
        held at zero.
        """
        lowest = np.fmin.reduce(positive(historical(data.index, data)), axis=1, initial=np.nan)
        b = np.minimum(self._last_index(data) / (self.index_trigger or self.trigger * lowest), 1.0)
        previous = data.previous_tac
        stable = np.clip(tac, (1.0 - self.max_decrease) * previous, (1.0 + self.max_increase) * previous)
        return np.where((b == 1.0) & (previous > 0.0), stable, b * tac)


@dataclass(frozen=True)
class Rb(_Category3):
    """ICES rb rule: the previous TAC x index trend x biomass safeguard x 0.5."""

    multiplier: Positive = 0.5
    recent_years: Years = 2
    earlier_years: Years = 3
    needs = ("index", "previous_tac")

    def _unguarded(self, data: Data) -> Floats:
        r = recent_ratio(data.index, self.recent_years, self.earlier_years)
        return data.previous_tac * r * self.multiplier


@dataclass(frozen=True)
class Rfb(_Category3):
    """ICES rfb rule: the previous TAC x index trend x length ratio x biomass safeguard x a multiplier.

    Unless it is given, the multiplier is 0.95 where K < 0.2, and 0.9 where K is higher or unknown.
    """

    multiplier: _PositiveOrNone = None
    recent_years: Years = 2
    earlier_years: Years = 3
    m_k: Positive = 1.5
    lc: _PositiveOrNone = None
    midpoints: Switch = False
    needs = ("index", "previous_tac", *_LENGTH_NEEDS)
    wants = ("k",)

    def _unguarded(self, data: Data) -> Floats:
        r = recent_ratio(data.index, self.recent_years, self.earlier_years)
        f = _length_ratio(_last_sample(data.catch_at_length), data, self)[:, 0]
        return data.previous_tac * r * f * self._multiplier(data)

    def _multiplier(self, data: Data) -> Real:
        if self.multiplier is not None:
            return self.multiplier
        return np.where(data.k < 0.2, 0.95, 0.9) if "k" in data else 0.9


@dataclass(frozen=True)
class Chr(_Category3):
    """ICES chr rule: the last index x a target harvest rate x biomass safeguard x 0.5.

    Unless `harvest_rate` states it, the target is the mean of catch / index over the historical years
    with f of 1 or more.
    """

    hold_years: Years = 1
    multiplier: Positive = 0.5
    m_k: Positive = 1.5
    lc: _PositiveOrNone = None
    midpoints: Switch = False
    harvest_rate: _PositiveOrNone = None
    index_years: Years = 1
    """How many of the last years make the last index, which is their mean."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("index", "previous_tac", *(() if self.harvest_rate else ("catch", *_LENGTH_NEEDS)))

    def _unguarded(self, data: Data) -> Floats:
        return self._last_index(data) * (self.harvest_rate or self._target(data)) * self.multiplier

    def _last_index(self, data: Data) -> Floats:
        return latest(data.index) if self.index_years == 1 else recent_mean(data.index, self.index_years)

    def _target(self, data: Data) -> Floats:
        f = _length_ratio(historical(data.catch_at_length, data), data, self)
        return mean(np.where(f >= 1.0, historical(ratio(data.catch, data.index), data), np.nan))


def _length_ratio(samples: Floats, data: Data, rule: Rfb | Chr) -> Floats:
    """f, the mean length from Lc up over its value at F = M, from (sim, year, length) to (sim, year).

    That value is (Linf + 2 M/K Lc) / (1 + 2 M/K), which is 0.25 Linf + 0.75 Lc at M/K = 1.5. As in the R
    package cat3advice, the class that holds Lc counts whole, and each fish is at its class's lower edge.
    """
    edges = data.length_bins
    stated = rule.lc or (data.stated_lc if "stated_lc" in data else np.nan)
    lc = np.where(stated > 0.0, stated, _length_at_first_capture(data))[:, np.newaxis]
    counts = np.where((edges[1:] > lc)[:, np.newaxis] & (samples > 0.0), samples, 0.0)
    lengths = 0.5 * (edges[:-1] + edges[1:]) if rule.midpoints else edges[:-1]
    mean_length = ratio(total(counts * lengths), total(counts))
    return ratio(mean_length, (data.linf[:, np.newaxis] + 2.0 * rule.m_k * lc) / (1.0 + 2.0 * rule.m_k))


def _length_at_first_capture(data: Data) -> Floats:
    """Lc, the lower edge of the first class with half the modal count, in the last historical years."""
    samples = historical(data.catch_at_length, data)[:, -_POOLED_YEARS:]
    pooled = total(np.fmax(samples, 0.0).swapaxes(1, 2))
    common = pooled >= 0.5 * positive(pooled.max(axis=1, keepdims=True))
    return np.where(common.any(axis=1), data.length_bins[common.argmax(axis=1)], np.nan)


def _last_sample(samples: Floats) -> Floats:
    """The latest of the last five years that has any fish in it. Shape (sim, 1, length)."""
    newest_first = samples[:, -_POOLED_YEARS:][:, ::-1]
    years_back = (newest_first > 0.0).any(axis=2).argmax(axis=1)
    return newest_first[np.arange(len(samples)), years_back, np.newaxis]


PROCEDURES = (empirical("rfb", Rfb()), empirical("rb", Rb()), empirical("chr", Chr()))
