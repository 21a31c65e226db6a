"""The values of an openMSE operating model's rows, which it calls slots."""

import math
import re
from itertools import takewhile

from mse.io.formats.openmse.labelled import Entry, Fields
from mse.io.tables import Cell, Sheet
from mse.io.values import truth
from operating_models.core.errors import InputError

Range = float | list[float]
"""A value, or [low, high]."""

_SYNONYMS = {"Esd": ["Fsd"]}
_WORDS = re.compile(r"(?![#=]|[+-]?[iI]nf(inity)?$).*[^\W\d]{3}", re.DOTALL)  # not a formula or an error


class Slots:
    """Numbers by slot. Words end a row's values: they and all to their right are a note."""

    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.rows, self.source = Fields(sheets, _SYNONYMS), source
        self.notes: list[str] = []

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def error(self, slot: str, fault: str) -> InputError:
        entry = self.rows.take(slot)
        return entry.error(fault) if entry else InputError(f"{self.source}: {slot} {fault}")

    def numbers(self, slot: str) -> list[float]:
        """All of a row's numbers; none if it is blank or absent."""
        entry = self.rows.take(slot)
        if entry is None:
            return []
        values = [entry.sheet.number(cell, entry.label) for cell in _before_note(entry)]
        if any(map(math.isnan, values)):
            raise entry.error("has a gap among its values. Put them side by side, next to the label.")
        rest = entry.cells[len(values) :]
        if not values:
            self.note(f"{entry.label} holds words and no number, so it counts as blank.")
        elif len(values) == 1 and rest and any(map(str.isdigit, rest[0].text)):
            self.note(f"{rest[0].text[:40]!r} beside {entry.label} is taken as a note, not as a bound.")
        elif any(map(entry.sheet.is_number, rest)):
            self.note(f"The numbers after the words in {entry.label} are taken as part of a note.")
        return values

    def range(self, slot: str) -> Range | None:
        values = self.numbers(slot)
        if len(values) > 2:
            raise self.error(
                slot, "takes a value, or a lower and an upper bound. If a comma split a number, use a point."
            )
        return between(*values) if values else None

    def single(self, slot: str) -> float | None:
        value = self.range(slot)
        if isinstance(value, list):
            raise self.error(slot, "takes one value. If a comma split the number, use a point.")
        return value

    def whole(self, slot: str, lowest: int = 1) -> int | None:
        value = self.single(slot)
        if value is not None and (value != round(value) or value < lowest):
            raise self.error(slot, f"is {value:g}, but must be a whole number of at least {lowest}.")
        return None if value is None else int(value)

    def lists(self, *slots: str) -> list[list[float]]:
        """Rows that must be equally long."""
        rows = [self.numbers(slot) for slot in slots]
        for slot, row in zip(slots, rows, strict=True):
            if len(row) != len(rows[0]):
                raise self.error(slot, f"needs {len(rows[0])} values, as {slots[0]} has, but has {len(row)}.")
        return rows

    def truth(self, slot: str) -> bool | None:
        entry = self.rows.take(slot)
        return None if entry is None else truth(entry.sheet, entry.cells[0], entry.label)


def between(*bounds: float) -> Range:
    """openMSE takes bounds in either order."""
    return bounds[0] if min(bounds) == max(bounds) else [min(bounds), max(bounds)]


def ends(value: Range) -> list[float]:
    """[low, high]."""
    return value if isinstance(value, list) else [value, value]


def _before_note(entry: Entry) -> list[Cell]:
    cells = list(takewhile(lambda cell: cell.is_missing or not _WORDS.match(cell.text), entry.cells))
    while cells and cells[-1].is_missing:
        cells.pop()
    return cells
