"""Limits that can be put on any procedure's advice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from management_procedures.framework import fleets as by_fleet
from management_procedures.framework.constants import (
    Allowed,
    Checked,
    Limit,
    Share,
    Switch,
    is_limit,
    is_number,
)
from operating_models.core.errors import InputError
from operating_models.core.types import Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data

BELOW_TRIGGER = "below_trigger"
"""What a procedure reports, as 1 or 0, to say whether it finds the stock below its rule's trigger."""


def _are_catches(value: Any) -> bool:
    values = np.asarray(value).tolist() if hasattr(value, "__array__") else value
    return isinstance(values, list | tuple | range) and all(is_number(each) and each >= 0 for each in values)


def _is_change(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) == 2 and all(map(is_limit, value))
    return value is None or is_limit(value)


_Change = Annotated[
    float | Sequence[float] | None, Allowed("a number, zero or more, or two: (down, up)", _is_change)
]
_Catches = Annotated[Sequence[float], Allowed("a list of catches, each zero or more", _are_catches)]


@dataclass(frozen=True)
class Constraints(Checked):
    """The limit on change applies first, then the floor and the ceiling, and last the fleets' measures."""

    max_change: _Change = None
    """Largest change in TAC or effort between two advices, as a fraction, or (down, up). It does not hold a
    zero down."""
    min_tac: Limit = 0.0
    max_tac: Limit = float("inf")
    fixed_catches: _Catches = ()
    """TACs of the first projection years. The procedure is first asked in the year after them."""
    banking: Share = 0.0
    """The share of its TAC that a fleet saves for the next year, in the first year and every second one."""
    borrowing: Share = 0.0
    """The share of its TAC that it takes from the next year's, in the years between."""
    lapse_below_trigger: Switch = False
    """Whether `max_change`, `banking` and `borrowing` lapse while the stock is below the rule's trigger."""
    fleets: by_fleet.FleetTables = field(default_factory=dict)
    """Each fleet's `tac_share` or `tac`, `effort` and `size_limit`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        by_fleet.check_tables(self.fleets)
        if self.min_tac > self.max_tac:
            raise InputError(f"min_tac ({self.min_tac}) must lie between 0 and max_tac ({self.max_tac}).")

    @property
    def wants(self) -> tuple[str, ...]:
        """The fleets' last catches stand in for TACs that they have not had."""
        return ("catch_by_fleet",) * bool(self.max_change is not None or self.min_tac or self.fleets)

    def apply(self, advice: Advice, data: Data) -> Advice:
        """The advice within the limits. Invalid advice stays as it is, so that it is seen to fail."""
        if self.max_change is not None:
            advice = self._near_previous(advice, data)
        if advice.tac is not None and (self.min_tac > 0 or self.max_tac < np.inf):
            advice = replace(advice, tac=self._bounded(advice.tac, data))
        return by_fleet.divided(self.fleets, advice, data) if self.fleets else advice

    def lapse(self, report: Mapping[str, Real]) -> Real:
        """Whether they lapse under advice with this report, by simulation."""
        return self.lapse_below_trigger and np.asarray(report.get(BELOW_TRIGGER, 0)) == 1

    def _near_previous(self, advice: Advice, data: Data) -> Advice:
        down, up = np.broadcast_to(np.asarray(self.max_change), 2)
        lapses = self.lapse(advice.report)

        def near(value: Real, previous: Real) -> Real:
            limited = np.fmin(np.fmax(value, previous * (1 - down)), previous * (1 + up))
            return _where_valid(value, np.where((previous > 0) & ~np.asarray(lapses), limited, value))

        def each_near(value: Any, whole: str, own: Callable[[str, Data], Real]) -> Any:
            if isinstance(value, Mapping):
                return {name: near(each, own(name, data)) for name, each in by_fleet.in_force(value).items()}
            return None if value is None else near(value, getattr(data, whole))

        with np.errstate(invalid="ignore"):
            tac = each_near(advice.tac, "previous_tac", by_fleet.previous_tac)
            effort = each_near(advice.effort, "previous_effort", by_fleet.previous_effort)
        return replace(advice, tac=tac, effort=effort)

    def _bounded(self, tac: Any, data: Data) -> Any:
        """TACs by fleet are bounded in their sum, and keep their shares."""
        if not isinstance(tac, Mapping):
            return _where_valid(tac, np.clip(tac, self.min_tac, self.max_tac))
        tacs = by_fleet.in_force(tac)
        total = np.asarray(sum(tacs.values()))
        shares = {name: each / np.where(total > 0, total, 1.0) for name, each in tacs.items()}
        if self.min_tac and np.any(total == 0):
            usual = by_fleet.catch_shares(list(tacs), data)
            shares = {name: np.where(total == 0, usual[name], each) for name, each in shares.items()}
        bounded = np.clip(total, self.min_tac, self.max_tac)
        return {
            name: _where_valid(each, np.where(bounded == total, each, shares[name] * bounded))
            for name, each in tacs.items()
        }


def _where_valid(original: Real, limited: Real) -> Real:
    return np.asarray(np.where(np.isfinite(original) & (np.asarray(original) >= 0), limited, original))[()]
