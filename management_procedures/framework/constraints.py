"""Limits that can be put on any procedure's advice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from management_procedures.framework.constants import Allowed, Checked, Limit, is_limit, is_number
from operating_models.core.errors import InputError
from operating_models.core.types import Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data


def _are_catches(value: Any) -> bool:
    values = np.asarray(value).tolist() if hasattr(value, "__array__") else value
    return isinstance(values, list | tuple | range) and all(is_number(each) and each >= 0 for each in values)


_Change = Annotated[float | None, Allowed("a number, zero or more", lambda x: x is None or is_limit(x))]
_Catches = Annotated[Sequence[float], Allowed("a list of catches, each zero or more", _are_catches)]


@dataclass(frozen=True)
class Constraints(Checked):
    """The limit on change applies first, then the floor and the ceiling."""

    max_change: _Change = None
    """Largest change in TAC or effort between two advices, as a fraction. It does not hold a zero down."""
    min_tac: Limit = 0.0
    max_tac: Limit = float("inf")
    fixed_catches: _Catches = ()
    """TACs of the first projection years. The procedure is first asked in the year after them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_tac > self.max_tac:
            raise InputError(f"min_tac ({self.min_tac}) must lie between 0 and max_tac ({self.max_tac}).")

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
