"""LBSPR's files without a column of years or a heading Length. Only its command reads them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.io.formats.plain.layout import year_of
from mse.io.sheets import Cell, Row, Sheet
from mse.io.tables import check_widths

_LEAST_CLASSES = 5


def as_length_table(sheet: Sheet, notes: list[str]) -> Sheet:
    """A sheet of numbers alone, in the plain layout. Any other is left as it is.

    Each column is a year, numbered from 1 unless the first row has years. It holds the length of each fish
    or, after a column of midpoints in order, the number in each class.
    """
    cells = [cell for row in sheet.rows for cell in row]
    if not cells or not all(sheet.is_number(cell) or cell.is_missing or year_of(cell) for cell in cells):
        return sheet
    named = [year_of(cell) for cell in sheet.rows[0]]
    rows = sheet.rows[1:] if any(named) and all(named[1:]) else sheet.rows
    if len(rows) < len(sheet.rows):
        check_widths(sheet, sheet.rows[0], rows)
    labels = np.array([sheet.number(row[0]) for row in rows])
    steps, width = np.diff(labels[np.isfinite(labels)]), max(map(len, sheet.rows))
    has_classes = width > 1 and steps.size >= _LEAST_CLASSES - 1 and (all(steps > 0) or all(steps < 0))
    first = int(has_classes)
    years = named if len(rows) < len(sheet.rows) else range(1 - first, width + 1)
    holds = "the midpoints of classes, and then counts for each year" if has_classes else "a year's fish each"
    notes.append(f"The columns of {sheet.name!r} are taken to hold {holds}.")
    headings = ("year", "length_mid", "count") if has_classes else ("year", "length")
    header = tuple(Cell(text, cells[0].line, at) for at, text in enumerate(headings, 1))

    def records(row: Row) -> Iterator[Row]:
        for cell, year in list(zip(row, years, strict=False))[first:]:
            if not cell.is_missing:
                yield Cell(str(year), cell.line, cell.column), *row[:first], cell

    return replace(sheet, rows=(header, *(record for row in rows for record in records(row))))
