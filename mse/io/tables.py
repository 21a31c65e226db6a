"""Named columns under a header, found among the rows of a sheet."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike

import numpy as np

from mse.io.sheets import Cell, Row, Sheet, quoted, read_sheets
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

IGNORE = "ignore"
"""What the user states of a column that is not to be read."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. Columns go by the names that `find_table` was given."""

    sheet: Sheet
    header: Row
    rows: tuple[Row, ...]
    positions: Mapping[str, int]
    """Where in a row each known column is, from 0."""

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    @property
    def unused(self) -> list[str]:
        """The headings of the other columns, which the caller should mention."""
        return [self.header[position].text for position in self.others]

    @property
    def others(self) -> list[int]:
        """The positions of the columns that have a heading, but are neither known nor to be ignored."""
        known = set(self.positions.values())
        return [
            at for at, cell in enumerate(self.header) if cell.heading not in ("", IGNORE) and at not in known
        ]

    def cells(self, column: str | int) -> list[Cell]:
        """A column's cells, by its name or by its position from 0."""
        position = self.positions[column] if isinstance(column, str) else column
        return [
            row[position] if position < len(row) else Cell("", row[0].line, position + 1) for row in self.rows
        ]

    def numbers(self, column: str | int) -> Floats:
        """A column's numbers, with NaN for missing values."""
        heading = self.header[self.positions[column] if isinstance(column, str) else column].text
        return np.array([self.sheet.number(cell, heading) for cell in self.cells(column)], dtype=float)

    def where(self, row: int) -> str:
        """The start of a message about one of `rows`."""
        return self.sheet.where(self.rows[row][0])


def read_table(
    path: str | PathLike[str],
    columns: Mapping[str, Iterable[str]],
    required: Collection[str],
    sheets: Sequence[Sheet] = (),
) -> Table:
    """The file's one table that has the `required` columns. See `find_table`. Give `sheets` if it is read."""
    sheets = sheets or read_sheets(path)
    tables = [table for sheet in sheets if (table := find_table(sheet, columns, required))]
    if len(tables) > 1:
        names = " and ".join(repr(table.sheet.name) for table in tables)
        raise InputError(f"{path}: the sheets {names} each hold such a table. Save the one to use by itself.")
    if not tables:
        rows = [row for sheet in sheets for row in sheet.rows[:100]]
        known = _names_by_key(columns)
        nearest = max(rows, key=lambda row: sum(heading_key(cell.text) in known for cell in row))
        raise InputError(
            f"{path} needs a header row with the column{'s' * (len(required) > 1)} {', '.join(required)}. "
            f"Line {nearest[0].line} has {quoted(', '.join(cell.text for cell in nearest))}. "
            "Separate columns by commas, semicolons or tabs."
        )
    if not tables[0].rows:
        raise InputError(f"{tables[0].sheet.source} has a header but no rows of data.")
    return tables[0]


def find_table(sheet: Sheet, columns: Mapping[str, Iterable[str]], required: Collection[str]) -> Table | None:
    """The table under the first row that has the `required` headings, if there is one.

    `columns` maps each name to its other accepted headings. Titles above the header are skipped, as are
    repeats of the header and comment rows that start with "#".
    """
    known = _names_by_key(columns)
    for index, row in enumerate(sheet.rows[:100]):
        names = [known.get(heading_key(cell.heading)) for cell in row]
        if set(required) <= set(names) and not (is_comment(row) and names[0] is None):
            return Table(sheet, row, _body(sheet, index), _positions(sheet, row, names))
    return None


@lru_cache(maxsize=4096)
def heading_key(text: str) -> str:
    """A heading without letter case, spaces, punctuation or a unit in brackets at its end."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$", "", plain))


def _names_by_key(columns: Mapping[str, Iterable[str]]) -> dict[str, str]:
    return {heading_key(heading): name for name, others in columns.items() for heading in (name, *others)}


def _positions(sheet: Sheet, header: Row, names: list[str | None]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if name is not None and positions.setdefault(name, position) != position:
            first, second = header[positions[name]], header[position]
            raise InputError(
                f"{sheet.where(first)}: the columns {first.text!r} and {second.text!r} both give {name}. "
                "Remove or rename one."
            )
    return positions


def _body(sheet: Sheet, header_index: int) -> tuple[Row, ...]:
    headings = [cell.text for cell in sheet.rows[header_index]]
    below = sheet.rows[header_index + 1 :]
    rows = tuple(row for row in below if not is_comment(row) and [cell.text for cell in row] != headings)
    check_widths(sheet, sheet.rows[header_index], rows)
    return rows


def check_widths(sheet: Sheet, header: Row, rows: Iterable[Row]) -> None:
    """Refuse a row that is longer than its header."""
    for row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{sheet.where(row[0])}: {quoted(row[-1].text)} is in column {len(row)}, but the header has "
                f"{len(header)}. Give the column a heading or, if a comma split a number, use a point."
            )


def is_comment(row: Row) -> bool:
    """Whether the row starts with "#". Spreadsheet errors, such as #N/A and #REF!, are values."""
    return row[0].text.startswith("#") and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#{3,}", row[0].text)
