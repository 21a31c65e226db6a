"""The values of an openMSE operating model's rows, which it calls slots."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise, takewhile
from typing import Any

from mse.io.formats.openmse.labelled import Entry, Fields
from mse.io.sheets import Cell, Sheet
from mse.io.values import truth
from operating_models.core.errors import InputError

Range = float | list[float]
"""A value, or [low, high]."""

_SYNONYMS = {"Esd": ["Fsd"]}
_WORDS = re.compile(
    r"#\s|(?!#[A-Z/0]+[!?]|=|[+-]?[iI]nf(inity)?$).*[^\W\d]{3}", re.DOTALL
)  # not a formula or an error


class Slots:
    """Numbers by slot. As in MSEtool, only a slot's first cells count. Words or a blank end them."""

    def __init__(self, sheets: list[Sheet], source: str, changes: Mapping[str, Any]) -> None:
        self.rows, self.source = Fields(sheets, _SYNONYMS), source
        self.notes: list[str] = []
        self._changed = list(_dotted_keys(changes))

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def error(self, slot: str, fault: str) -> InputError:
        entry = self.rows.take(slot)
        return entry.error(fault) if entry else InputError(f"{self.source}: {slot} {fault}")

    def is_changed(self, key: str) -> bool:
        """Whether the caller replaces this dotted key of the scenario, or a part of it."""
        return any(f"{each}.".startswith(f"{key}.") for each in self._changed)

    def unless_changed(self, key: str, read: Callable[[], Any]) -> Any:
        """What `read` gives, or None if that fails and the key is replaced anyway."""
        try:
            return read()
        except InputError:
            if not self.is_changed(key):
                raise
            return None

    def numbers(self, slot: str, most: int | None = None) -> list[float]:
        """The numbers next to the label, up to `most`; none if the row is blank or absent."""
        entry = self.rows.take(slot)
        if entry is None:
            return []
        cells = list(takewhile(lambda cell: not (cell.is_missing or _WORDS.match(cell.text)), entry.cells))
        if most is not None and _may_be_split(entry, cells[: 2 * most], most):
            what = "one value" if most == 1 else "a value, or a lower and an upper bound"
            raise entry.error(f"takes {what}. If a comma split a number, use a point.")
        values = [entry.sheet.number(cell, entry.label) for cell in cells[:most]]
        self._note_the_rest(entry, values, most)
        return values

    def _note_the_rest(self, entry: Entry, values: list[float], most: int | None) -> None:
        rest = entry.cells[len(values) :]
        first = next((cell for cell in rest if not cell.is_missing), None)
        if first is None:
            return
        if not values and entry.sheet.is_number(first):
            raise entry.error("has a gap before its values. Put them side by side, next to the label.")
        if not values:
            self.note(f"{entry.label} holds words and no number, so it counts as blank.")
        elif entry.sheet.is_number(first):
            if most != 1 or entry.sheet.number(first) != values[0]:
                taken = " and ".join(f"{value:g}" for value in values) if len(values) < 3 else "up to the gap"
                self.note(f"{entry.label} is read as {taken}; the {first.text} further right is not used.")
        elif len(values) == 1 and most != 1 and any(map(str.isdigit, rest[0].text)):
            self.note(f"{rest[0].text[:40]!r} beside {entry.label} is taken as a note, not as a bound.")
        elif any(map(entry.sheet.is_number, rest)):
            self.note(f"The numbers after the words in {entry.label} are taken as part of a note.")

    def range(self, slot: str) -> Range | None:
        values = self.numbers(slot, 2)
        return between(*values) if values else None

    def single(self, slot: str) -> float | None:
        return next(iter(self.numbers(slot, 1)), None)

    def has_number(self, slot: str) -> bool:
        """Whether the row holds more than words."""
        entry = self.rows.take(slot)
        return entry is not None and not all(
            each.is_missing or _WORDS.match(each.text) for each in entry.cells[:2]
        )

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


def _may_be_split(entry: Entry, cells: list[Cell], most: int) -> bool:
    """Whether too many whole numbers between commas may be fewer with a decimal comma, as in 0,4,0,5."""
    texts = [cell.text for cell in cells]
    is_repeat = most == 1 and len({*texts}) == 1
    if entry.sheet.delimiter != "," or len(texts) <= most or is_repeat:
        return False
    return any(a.lstrip("-").isdigit() and b.isdigit() for a, b in pairwise(texts[: most + 1]))


def _dotted_keys(changes: Mapping[str, Any]) -> Iterator[str]:
    for key, value in changes.items():
        if isinstance(value, Mapping) and value:
            yield from (f"{key}.{inner}" for inner in _dotted_keys(value))
        else:
            yield str(key)
