"""Telling and reading a file of plain tables."""

from mse.io.formats.derived import completed
from mse.io.formats.plain.columns import is_header
from mse.io.formats.plain.data import read_plain
from mse.io.formats.source import DataFile, Source

_ROWS_SEARCHED = 1000


def is_plain(source: Source) -> bool:
    return any(is_header(row) for sheet in source.sheets for row in sheet.rows[:_ROWS_SEARCHED])


def read_plain_file(source: Source) -> DataFile:
    reading = read_plain(source.sheets, source.name)
    return DataFile(completed(reading), reading.unused, reading.notes)
