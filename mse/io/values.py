"""The values and sizes that fishery data may have, whatever the layout of their file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from mse.io.tables import Cell, Sheet
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

MAX_DATA_CELLS = 500_000
MAX_YEARS = 500
MAX_AGES = 500
MAX_LENGTH_CLASSES = 2000
MAX_SERIES = 50
"""Of fleets, and of surveys."""


@dataclass
class Reading:
    """What a file gave: fields of `Data`, and `cv` (year, survey) and `in_numbers` (survey) beside them."""

    source: str
    fields: dict[str, Any] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def keep(self, name: str, value: Any) -> None:
        """Store a field, unless all of it is missing."""
        if np.isfinite(value).any():
            self.fields[name] = value


def remark(path: str | PathLike[str], unused: Sequence[str], notes: Sequence[str]) -> str:
    """What a file holds that is not used, and what had to be assumed; "" if there is nothing."""
    sentences = [f"Not used: {'; '.join(unused)}."] * bool(unused) + list(notes)
    return f"{path}: {' '.join(sentences)}" if sentences else ""


class _Rule(NamedTuple):
    words: str
    holds: Callable[[float], bool]


def _whole(low: int, high: int) -> _Rule:
    return _Rule(f"a whole number from {low} to {high}", lambda x: x == round(x) and low <= x <= high)


_NOT_NEGATIVE = _Rule("zero or more (leave a missing value blank)", lambda x: x >= 0)
_RULES = {
    "t0": _Rule("a number", lambda x: True),
    "steepness": _Rule("above 0.2", lambda x: x > 0.2),
    "age": _whole(0, MAX_AGES),
    "max_age": _whole(1, MAX_AGES),
    "n_areas": _whole(1, 1000),
    "bmsy_b0": _Rule("between 0 and 1", lambda x: 0 < x < 1),
    **dict.fromkeys(("year", "last_historical_year", "advice_year"), _whole(0, 9999)),
    **dict.fromkeys(
        ("maturity", "spawning_time", "survey_time"), _Rule("from 0 to 1", lambda x: 0 <= x <= 1)
    ),
    **dict.fromkeys(
        ("m", "m_at_age", "linf", "k", "weight_a", "weight_b", "l50", "l95", "fmsy_m", "index_ref"),
        _Rule("above zero (leave a missing value blank)", lambda x: x > 0),
    ),
}
_YES, _NO = ("true", "t", "yes", "y", "1", "wahr", "vrai"), ("false", "f", "no", "n", "0", "falsch", "faux")


def checked_number(sheet: Sheet, cell: Cell, label: str, name: str = "") -> float:
    """The cell's number, or NaN if it is missing, if the field `name` may have it. `label` is as written."""
    value = sheet.number(cell, label)
    rule = _RULES.get(name, _NOT_NEGATIVE)
    if not (math.isnan(value) or rule.holds(value)):
        raise InputError(f"{sheet.where(cell)}: {label} is {cell.text}, but must be {rule.words}.")
    return value


def truth(sheet: Sheet, cell: Cell, label: str) -> bool:
    """A cell that holds true or false, in one of the usual spellings."""
    if cell.text.casefold() not in _YES + _NO:
        raise InputError(f"{sheet.where(cell)}: {label} is {cell.text!r}, but must be true or false.")
    return cell.text.casefold() in _YES


def required_numbers(sheet: Sheet, cells: Sequence[Cell], name: str) -> Ints:
    """Years or ages, of which none may be missing."""
    for cell in (cell for cell in cells if not sheet.is_number(cell)):
        raise InputError(
            f"{sheet.where(cell)}: the {name} in column {cell.column} is "
            f"{'missing' if cell.is_missing else repr(cell.text[:80])}. Write it as a whole number. "
            "A row of units, totals or remarks must be removed, or start with #."
        )
    return np.array([checked_number(sheet, cell, name, name) for cell in cells], dtype=np.int64)


def year_span(source: str, years: Ints) -> Ints:
    """Every year from the first to the last of `years`."""
    if np.ptp(years) >= MAX_YEARS:
        raise InputError(
            f"{source}: the years run from {years.min()} to {years.max()}, which is more than the limit of "
            f"{MAX_YEARS} years. Correct or remove the years that are out of place."
        )
    return np.arange(years.min(), years.max() + 1)


def check_count(source: str, count: int, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{source} has {count:,} {what}, more than the limit of {limit:,}. Combine some.")
