"""Sheets with one field in each row: a label, then its values. openMSE lays out all its files so."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from mse.io.sheets import Cell, Row, Sheet
from mse.io.tables import heading_key, is_comment
from operating_models.core.errors import InputError

_DESCRIPTIONS = frozenset(
    {"slot", "name", "commonname", "species", "region", "units", "source"}
    | {"agency", "sponsor", "latitude", "longitude"}
)


@dataclass(frozen=True)
class Entry:
    """A row. `cells` follow the label, up to the last one that is not missing."""

    sheet: Sheet
    head: Cell
    cells: Row

    @property
    def label(self) -> str:
        return self.head.text

    @property
    def where(self) -> str:
        return self.sheet.where(self.head)

    def error(self, fault: str) -> InputError:
        """The error whose message is the row's place, its label, and then `fault`."""
        return InputError(f"{self.where}: {self.label} {fault}")


def entries(sheet: Sheet) -> Iterator[Entry]:
    """The sheet's rows, without comments. Blank columns to the left of the labels are skipped."""
    rows = [row for row in sheet.rows if not is_comment(row)]
    start = min((next(at for at, cell in enumerate(row) if cell.text) for row in rows), default=0)
    for row in rows:
        end = len(row)
        while end > start + 1 and row[end - 1].is_missing:
            end -= 1
        yield Entry(sheet, row[start], row[start + 1 : end])


class Fields:
    """The rows that hold values, by label. It remembers which were asked for.

    `synonyms` maps a label to its other spellings. Letter case, spaces and punctuation do not count.
    """

    def __init__(self, sheets: Iterable[Sheet], synonyms: Mapping[str, Iterable[str]]) -> None:
        self._keys = {
            heading_key(other): heading_key(label) for label, others in synonyms.items() for other in others
        }
        self._rows: dict[str, list[Entry]] = {}
        self._asked: dict[str, str] = {}
        for entry in (entry for sheet in sheets for entry in entries(sheet)):
            self._rows.setdefault(self._key(entry.label), []).extend([entry] if entry.cells else [])

    def __contains__(self, label: str) -> bool:
        return bool(self._rows.get(self._key(label)))

    def __iter__(self) -> Iterator[str]:
        """The labels of rows with values, as `heading_key` gives them."""
        return (key for key, rows in self._rows.items() if rows)

    def take(self, label: str) -> Entry | None:
        """The row with this label, if it holds values."""
        self._asked[self._key(label)] = label
        rows = self._rows.get(self._key(label), [])
        for other in rows[1:]:
            if [cell.text for cell in other.cells] != [cell.text for cell in rows[0].cells]:
                raise other.error(f"is also given, with other values, in {rows[0].where}. Remove one.")
        return rows[0] if rows else None

    def unused(self) -> list[str]:
        """The labels of rows with values that were not asked for, other than names and descriptions."""
        absent = {key: label for key, label in self._asked.items() if key not in self._rows}
        left = (key for key in self if key not in self._asked and key not in _DESCRIPTIONS)
        return [_mention(entry, key, absent) for key in left for entry in self._rows[key]]

    def _key(self, label: str) -> str:
        key = heading_key(label)
        return self._keys.get(key, key)


def _mention(entry: Entry, key: str, absent: Mapping[str, str]) -> str:
    if not key:
        return f"line {entry.head.line}, which has no label"
    near = [] if key.startswith("cv") else get_close_matches(key, absent, n=1, cutoff=0.8)
    is_misspelt = near and abs(len(near[0]) - len(key)) <= 1
    return f"{entry.label} (did you mean {absent[near[0]]}?)" if is_misspelt else entry.label
