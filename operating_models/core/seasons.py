"""The seasons of a year."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from operating_models.core.types import Floats

_MOMENT = 1e-9


@dataclass(frozen=True)
class Seasons:
    """Each season's length, as a fraction of the year."""

    lengths: tuple[float, ...] = (1.0,)

    @property
    def size(self) -> int:
        return len(self.lengths)

    @property
    def durations(self) -> Floats:
        return np.array(self.lengths, dtype=float)

    @property
    def starts(self) -> Floats:
        return np.array(self._starts)

    @cached_property
    def _starts(self) -> list[float]:
        return [end - length for end, length in zip(accumulate(self.lengths), self.lengths, strict=True)]

    def place(self, time: float) -> tuple[int, float]:
        """The position of the season in which a fraction of the year falls, and the time since its start."""
        season = max(bisect_right(self._starts, time + _MOMENT) - 1, 0)
        since = float(time - self._starts[season])
        return season, 0.0 if abs(since) <= _MOMENT else since

    def first_after(self, time: float) -> int:
        """The position of the first season that starts at or after `time`; `size` if there is none."""
        return bisect_left(self._starts, time - _MOMENT)
