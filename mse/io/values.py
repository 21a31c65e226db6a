"""The values and sizes that fishery data may have, whatever the layout of their file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from mse.io.sheets import Cell, Sheet
from mse.io.units import is_percent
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
    origins: dict[tuple[str, str], str] = field(default_factory=dict)
    stock: str = ""
    catch_unit: str = ""
    length_units: dict[str, str] = field(default_factory=dict)
    """Each that was stated, with where."""

    def note_length_unit(self, unit: str, label: str) -> None:
        if unit and self.length_units.setdefault(unit, label) and len(self.length_units) > 1:
            both = " and ".join(f"{where} is in {each}" for each, where in self.length_units.items())
            raise InputError(f"{self.source}: {both}. Give all lengths in one unit.")

    def keep(self, name: str, value: Any) -> None:
        """Store a field, unless all of it is missing."""
        if np.isfinite(value).any():
            self.fields[name] = value


def remark(
    path: str | PathLike[str], unused: Sequence[str], notes: Sequence[str], of_model: bool = False
) -> str:
    """What a file holds that is not used, and what had to be assumed; "" if there is nothing."""
    effect = " Results may differ from those of the program that the file was written for." * of_model
    sentences = [f"Not used: {'; '.join(unused)}.{effect}"] * bool(unused) + list(notes)
    return f"{path}: {' '.join(sentences)}" if sentences else ""


class _Rule(NamedTuple):
    words: str
    holds: Callable[[float], bool]


def _whole(low: int, high: int) -> _Rule:
    return _Rule(f"a whole number from {low} to {high}", lambda x: x == round(x) and low <= x <= high)


def _fraction(low: float, high: float) -> _Rule:
    """For what is often given in percent, which `high` is there to catch."""
    words = f"above {low:g} and at most {high:g}. If it is in percent, write it with %"
    return _Rule(words, lambda x: low < x <= high)


_IN_PERCENT = ("cv", "length_cv", "maturity", "depletion", "bmsy_b0", "steepness")
_NOT_NEGATIVE = _Rule("zero or more (leave a missing value blank)", lambda x: x >= 0)
_RULES = {
    "t0": _Rule("a number", lambda x: True),
    "steepness": _fraction(0.2, 10),
    "depletion": _Rule(
        "a fraction of the unfished stock, from 0 to 2. If it is in percent, write it with %",
        lambda x: 0 <= x <= 2,
    ),
    "length_cv": _fraction(0, 1),
    "cv": _Rule("from 0 to 5. If it is in percent, add (%) to its heading", lambda x: 0 <= x <= 5),
    **dict.fromkeys(
        ("index_sd", "recruitment_sd"), _Rule("the SD of the log, from 0 to 5", lambda x: 0 <= x <= 5)
    ),
    **dict.fromkeys(
        ("m", "m_at_age", "k", "fmsy_m"),
        _Rule("above zero and at most 10 (leave a missing value blank)", lambda x: 0 < x <= 10),
    ),
    **dict.fromkeys(("age", "first_age"), _whole(0, MAX_AGES)),
    "max_age": _whole(1, MAX_AGES),
    "n_areas": _whole(1, 1000),
    "bmsy_b0": _Rule("between 0 and 1", lambda x: 0 < x < 1),
    **dict.fromkeys(("year", "last_historical_year", "advice_year"), _whole(0, 9999)),
    **dict.fromkeys(
        ("maturity", "spawning_time", "survey_time"), _Rule("from 0 to 1", lambda x: 0 <= x <= 1)
    ),
    **dict.fromkeys(
        ("linf", "weight_a", "weight_b", "l50", "l95", "index_ref"),
        _Rule("above zero (leave a missing value blank)", lambda x: x > 0),
    ),
}
_YES, _NO = ("true", "t", "yes", "y", "1", "wahr", "vrai"), ("false", "f", "no", "n", "0", "falsch", "faux")


def checked_number(sheet: Sheet, cell: Cell, label: str, name: str = "", unit: str = "") -> float:
    """The cell's number, or NaN if it is missing, if the field `name` may have it. `label` is as written."""
    value = _share(sheet, cell, label, unit) if name in _IN_PERCENT else sheet.number(cell, label)
    if name in _IN_PERCENT and name != "maturity" and is_percent(unit or label) and 0 < value < 0.01:
        raise InputError(
            f"{sheet.where(cell)}: {label} is {cell.text}, which could be a fraction or a percentage. "
            "Write a fraction, and remove the %."
        )
    rule = _RULES.get(name, _NOT_NEGATIVE)
    if not (math.isnan(value) or rule.holds(value)):
        raise InputError(f"{sheet.where(cell)}: {label} is {cell.text}, but must be {rule.words}.")
    return value


def _share(sheet: Sheet, cell: Cell, label: str, unit: str) -> float:
    """The cell, its label or its unit may say that it is in percent."""
    if cell.text.endswith("%"):
        bare = cell._replace(text=cell.text[:-1].strip())
        return sheet.number(bare, label) / 100 if cell.value is None else cell.value
    return sheet.number(cell, label) / (100 if is_percent(unit or label) else 1)


def truth(sheet: Sheet, cell: Cell, label: str) -> bool:
    """A cell that holds true or false, in one of the usual spellings."""
    word = cell.text.casefold().strip("\"'\u201c\u201d")
    if word not in _YES + _NO:
        raise InputError(f"{sheet.where(cell)}: {label} is {cell.text!r}, but must be true or false.")
    return word in _YES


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
