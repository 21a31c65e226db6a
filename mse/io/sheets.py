"""CSV and xlsx files as people save them, as rows of cells for layouts of any kind."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from mse.io.text import decoded, read_bytes
from mse.io.workbooks import too_many_cells, workbook_values
from operating_models.core.errors import InputError

MAX_CELLS = 5_000_000

_MISSING = frozenset(
    ["", "na", "nan", "n/a", "n.a.", "#n/a", "<na>", "null", "none", ".", "-", "--", "\u2013", "\u2014"]
)
_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,; ]*(?=\n|$)', re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED_DIGITS = re.compile(r"[+-]?[1-9][0-9]{0,2}([, '\u2019])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Cell(NamedTuple):
    """A cell's text without surrounding space, and its place, counted from 1."""

    text: str
    line: int
    column: int
    value: float | None = None
    """Set where a workbook stores the cell as a number."""
    stated: str = ""
    """What the user says that the text stands for."""

    @property
    def heading(self) -> str:
        return self.stated or self.text

    @property
    def is_missing(self) -> bool:
        """Whether it is blank, or a marker such as NA."""
        return self.text.casefold() in _MISSING


Row = tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A CSV file or one sheet of a workbook, without blank rows or the blank cells that end a row."""

    name: str
    """The sheet's name; for a CSV file, the file's name without its suffix."""
    source: str
    """How messages refer to it."""
    rows: tuple[Row, ...]
    delimiter: str = ""
    stated: str = ""
    """What the user says that its columns hold."""

    def where(self, cell: Cell) -> str:
        """The start of a message about `cell`."""
        return f"{self.source}, line {cell.line}"

    def is_number(self, cell: Cell) -> bool:
        """Whether the cell is written as a number, with either decimal mark."""
        return cell.value is not None or bool(_readings(cell.text))

    def number(self, cell: Cell, field: str = "") -> float:
        """The cell's number, or NaN if it is missing. `field` names it in messages."""
        if cell.value is not None:
            return cell.value
        if cell.is_missing:
            return math.nan
        readings = _readings(cell.text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if readings and self._decimal_mark:
            return readings[self._decimal_mark]
        if "." in cell.text and readings and self.delimiter != ";" and not self._marks_seen:
            return readings["."]
        place = f"{self.where(cell)}, {field or f'column {cell.column}'}"
        raise InputError(f"{place}: {_why_unreadable(cell.text, readings)}")

    @cached_property
    def _marks_seen(self) -> set[str]:
        """The decimal marks of those numbers that can be read in one way only."""
        texts = {cell.text for row in self.rows for cell in row if cell.value is None}
        return {mark for readings in map(_readings, texts) if len(readings) == 1 for mark in readings}

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The sheet's only decimal mark. Semicolons stand for a comma, unless a point is in use."""
        marks = set(self._marks_seen)
        if not marks and self.delimiter == ";":
            with_comma = (cell.text for row in self.rows for cell in row if "," in cell.text)
            marks = {","} if any(map(_readings, with_comma)) else marks
        return marks.pop() if len(marks) == 1 else None


def read_sheets(path: str | PathLike[str], max_cells: int | None = None) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a CSV file. The content tells which, not the suffix."""
    return sheets_in(read_bytes(path), path, max_cells or MAX_CELLS)


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does, new or old."""
    return content.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def sheets_in(content: bytes, path: str | PathLike[str], max_cells: int) -> list[Sheet]:
    """`read_sheets`, for a file that has been read."""
    if content.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    if content.startswith(_ZIP_MARK):
        sheets = list(_workbook_sheets(content, str(path), max_cells))
    else:
        sheets = [_csv_sheet(decoded(content, str(path)), str(path), max_cells)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path} is empty.")
    return sheets


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes a number of it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    readings = {}
    for mark, spelling in ((".", text), (",", text.translate(_SWAP_MARKS))):
        if _GROUPED_DIGITS.fullmatch(spelling):
            spelling = re.sub(r"[, '\u2019]", "", spelling)
        if _PLAIN_NUMBER.fullmatch(spelling) and math.isfinite(value := float(spelling)):
            readings[mark] = value
    return readings


def _why_unreadable(text: str, readings: Mapping[str, float]) -> str:
    if readings:
        small, large = sorted(readings.values(), key=abs)
        return (
            f"{text!r} could be {small:g} or {large:g}. Write it without a thousands separator, "
            "or add a zero to its decimals."
        )
    if text.startswith("="):
        return f"the formula {quoted(text)} has no stored value. Open the file in a spreadsheet and save it."
    return f"{quoted(text)} is not a number. Write a plain number, or leave the cell blank if it is missing."


def quoted(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:77] + "...")


def _csv_sheet(text: str, source: str, max_cells: int) -> Sheet:
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if text.count(delimiter) + text.count("\n") > max_cells:
        raise too_many_cells(source, max_cells)
    return Sheet(Path(source).stem, source, _trimmed(_csv_rows(text, delimiter, source)), delimiter)


def _delimiter(text: str) -> str:
    """The delimiter that cuts the start of the text into the most numbers."""
    lines = [line[:10_000] for line in islice(filter(str.strip, io.StringIO(text)), 200)]

    def numbers(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return sum(bool(_readings(cell.strip())) for row in rows for cell in row)

    present = [delimiter for delimiter in _DELIMITERS if any(delimiter in line for line in lines)]
    return max(present, key=numbers, default=",")


def _csv_rows(text: str, delimiter: str, source: str) -> Iterator[list[Cell]]:
    # An open quote would swallow the rest of the file, and then this last line with it.
    end = "\x00"
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if fields == [end]:
                return
            yield [Cell(_stripped(field), line, column) for column, field in enumerate(fields, 1)]
            start, line = line, reader.line_num + 1
    except csv.Error:
        start = line
    raise InputError(f"{source}, line {start}: a cell does not end. Close or remove its quotation mark.")


def _stripped(text: str) -> str:
    return text.replace("\u200b", "").strip()


def _trimmed(rows: Iterable[list[Cell]]) -> tuple[Row, ...]:
    kept = []
    for row in rows:
        while row and not row[-1].text:
            row.pop()
        if row:
            kept.append(tuple(row))
    return tuple(kept)


def _workbook_sheets(content: bytes, source: str, max_cells: int) -> Iterator[Sheet]:
    for name, rows in workbook_values(content, source, max_cells, MAX_CELLS):
        cells = (
            [Cell(_stripped(text), line, column, value) for column, (text, value) in enumerate(row, 1)]
            for line, row in enumerate(rows, 1)
        )
        yield Sheet(name, f"{source}, sheet {name!r}", _trimmed(cells))
