"""The seasons of a year."""

from dataclasses import dataclass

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
        return np.cumsum(self.durations) - self.durations

    def place(self, time: float) -> tuple[int, float]:
        """The position of the season in which a fraction of the year falls, and the time since its start."""
        season = max(int(np.count_nonzero(self.starts <= time + _MOMENT)) - 1, 0)
        since = float(time - self.starts[season])
        return season, 0.0 if abs(since) <= _MOMENT else since

    def first_after(self, time: float) -> int:
        """The position of the first season that starts at or after `time`; `size` if there is none."""
        return int(np.count_nonzero(self.starts < time - _MOMENT))
