"""Limits that can be put on any procedure's advice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data


@dataclass(frozen=True)
class Constraints:
    """The limit on change applies first, then the floor and the ceiling."""

    max_change: float | None = None
    """Largest change in TAC or effort between two advices, as a fraction. It does not hold a zero down."""
    min_tac: float = 0.0
    max_tac: float = float("inf")
    fixed_catches: Sequence[float] = ()
    """TACs of the first projection years. The procedure is first asked in the year after them."""

    def __post_init__(self) -> None:
        if self.max_change is not None and not self.max_change >= 0:
            raise InputError(f"max_change must be zero or more, not {self.max_change}.")
        if not 0 <= self.min_tac <= self.max_tac:
            raise InputError(f"min_tac ({self.min_tac}) must lie between 0 and max_tac ({self.max_tac}).")
        if np.ndim(self.fixed_catches) != 1 or not all(0 <= catch < np.inf for catch in self.fixed_catches):
            raise InputError("fixed_catches must be a list of catches, each zero or more.")

    def apply(self, advice: Advice, data: Data) -> Advice:
        """The advice within the limits. Invalid advice stays as it is, so that it is seen to fail."""
        if self.max_change is None and self.min_tac == 0 and self.max_tac == np.inf:
            return advice
        if advice.tac is not None:
            tac = np.clip(self._near(advice.tac, data.previous_tac), self.min_tac, self.max_tac)
            advice = replace(advice, tac=_where_valid(advice.tac, tac))
        if advice.effort is not None:
            effort = self._near(advice.effort, data.previous_effort)
            advice = replace(advice, effort=_where_valid(advice.effort, effort))
        return advice

    def _near(self, value: Real, previous: Real) -> Real:
        if self.max_change is None:
            return value
        limited = np.clip(value, previous * (1 - self.max_change), previous * (1 + self.max_change))
        return np.where(previous > 0, limited, value)


def _where_valid(original: Real, limited: Real) -> Real:
    return np.asarray(np.where(np.isfinite(original) & (np.asarray(original) >= 0), limited, original))[()]
