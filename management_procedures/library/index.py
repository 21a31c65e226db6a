"""Procedures that move the TAC with an abundance index."""

from dataclasses import dataclass

import numpy as np

from management_procedures.framework.constants import Checked, NotNegative, Positive, Share, TrendYears, Years
from management_procedures.framework.empirical import (
    empirical,
    reference_catch,
    relative_level,
    tac_to_adjust,
    target_multiplier,
)
from management_procedures.framework.series import index_trend, latest, ratio, recent_mean, recent_ratio
from operating_models.core.types import Floats
from operating_models.interface.data import Data


@dataclass(frozen=True)
class IndexSlope(Checked):
    """The previous TAC, moved by the recent trend of the index.

    TAC = previous TAC x (1 + gain x slope of ln index). The first advice starts from (1 - reduction) x
    the recent mean catch. A zero in the index makes the slope infinite, and then there is no advice.
    Geromont and Butterworth (2015).
    """

    years: TrendYears = 5
    gain: NotNegative = 0.4
    reduction: Share = 0.2
    needs = ("catch", "index", "previous_tac")

    def __call__(self, data: Data) -> Floats:
        start = tac_to_adjust(data, (1.0 - self.reduction) * recent_mean(data.catch, self.years))
        change = _change(data, self.years, self.gain)
        return start * np.where(np.isfinite(change), np.maximum(1.0 + change, 0.0), np.nan)


@dataclass(frozen=True)
class IndexTarget(Checked):
    """Historical catch, scaled by how near the index is to a target.

    `limit` and `target` are multiples of the index's historical mean. Geromont and Butterworth (2015).
    """

    years: Years = 5
    reference_years: Years = 10
    limit: Positive = 0.8
    target: Positive = 1.5
    reduction: Share = 0.0
    needs = ("catch", "index")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("limit", "target")

    def __call__(self, data: Data) -> Floats:
        level = relative_level(data.index, data, self.years, self.reference_years)
        multiplier = target_multiplier(level, self.limit, self.target)
        return multiplier * reference_catch(data, self.years, self.reduction)


@dataclass(frozen=True)
class IndexRatio(Checked):
    """The last catch, times the recent mean index over the mean of the years before.

    Jardim et al. (2015).
    """

    recent_years: Years = 2
    earlier_years: Years = 3
    needs = ("catch", "index")

    def __call__(self, data: Data) -> Floats:
        return latest(data.catch) * recent_ratio(data.index, self.recent_years, self.earlier_years)


@dataclass(frozen=True)
class CatchBySlope(Checked):
    """The last catch, moved by the recent trend of the index, within a cap.

    TAC = last catch x (1 + gain x slope of ln index). Geromont and Butterworth (2014).
    """

    years: TrendYears = 5
    gain: NotNegative = 1.0
    cap: Share = 0.2
    needs = ("catch", "index")

    def __call__(self, data: Data) -> Floats:
        change = _change(data, self.years, self.gain)
        return latest(data.catch) * (1.0 + np.clip(change, -self.cap, self.cap))


@dataclass(frozen=True)
class IterativeTarget(Checked):
    """The previous TAC, times the recent mean index over its value at MSY, within a cap.

    Carruthers et al. (2015).
    """

    years: Years = 5
    cap: Share = 0.1
    needs = ("index", "index_ref", "previous_tac")

    def __call__(self, data: Data) -> Floats:
        level = ratio(recent_mean(data.index, self.years), data.index_ref)
        return data.previous_tac * np.clip(level, 1.0 - self.cap, 1.0 + self.cap)


def _change(data: Data, years: int, gain: float) -> Floats:
    trend = index_trend(data.index[:, -years:])
    return gain * (trend if gain else np.sign(trend))


PROCEDURES = (
    empirical("Islope1", IndexSlope()),
    empirical("Itarget1", IndexTarget()),
    empirical("Iratio", IndexRatio()),
    empirical("GB_slope", CatchBySlope()),
    empirical("IT10", IterativeTarget()),
)
