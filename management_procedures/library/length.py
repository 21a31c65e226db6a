"""Procedures that move the TAC with the mean length of the catch (Geromont and Butterworth 2015)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from management_procedures.framework.constants import Allowed, Checked, Positive, Share, Years, is_number
from management_procedures.framework.empirical import (
    empirical,
    reference_catch,
    relative_level,
    tac_to_adjust,
    target_multiplier,
)
from operating_models.core.types import Floats
from operating_models.interface.data import Data

_Step = Annotated[float, Allowed("a number from 0 to 0.5", lambda x: is_number(x) and 0 <= x <= 0.5)]


@dataclass(frozen=True)
class LengthStep(Checked):
    """The previous TAC, stepped down or up as the mean length leaves its historical level.

    The thresholds are multiples of the historical mean length. The first advice starts from
    (1 - reduction) x the mean catch of the last historical years.
    """

    years: Years = 5
    reference_years: Years = 10
    very_low: Positive = 0.96
    low: Positive = 0.98
    high: Positive = 1.05
    step: _Step = 0.05
    reduction: Share = 0.0
    needs = ("catch", "mean_length", "previous_tac")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("very_low", "low")
        self._require_below("low", "high")

    def __call__(self, data: Data) -> Floats:
        level = relative_level(data.mean_length, data, self.years, self.reference_years)
        bands = [level < self.very_low, level < self.low, level <= self.high, level > self.high]
        steps = np.select(bands, [-2.0, -1.0, 0.0, 1.0], np.nan)
        start = tac_to_adjust(data, reference_catch(data, self.years, self.reduction))
        return start * (1.0 + self.step * steps)


@dataclass(frozen=True)
class LengthTarget(Checked):
    """Historical catch, scaled by how near the mean length is to a target.

    `limit` and `target` are multiples of the historical mean length.
    """

    years: Years = 5
    reference_years: Years = 10
    limit: Positive = 0.9
    target: Positive = 1.05
    reduction: Share = 0.0
    needs = ("catch", "mean_length")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_below("limit", "target")

    def __call__(self, data: Data) -> Floats:
        level = relative_level(data.mean_length, data, self.years, self.reference_years)
        multiplier = target_multiplier(level, self.limit, self.target)
        return multiplier * reference_catch(data, self.years, self.reduction)


PROCEDURES = (empirical("LstepCC1", LengthStep()), empirical("Ltarget1", LengthTarget()))
