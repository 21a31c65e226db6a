"""Telling and reading files of plain tables."""

from collections.abc import Sequence

from mse.io.choices import Columns, with_columns
from mse.io.formats.derived import completed
from mse.io.formats.plain.bare_lengths import as_length_table
from mse.io.formats.plain.data import read_plain
from mse.io.formats.plain.layout import is_header
from mse.io.formats.source import DataFile, Source
from mse.io.sheets import Sheet
from mse.io.tables import IGNORE
from operating_models.core.errors import InputError

_ROWS_SEARCHED = 1000


def is_plain(source: Source) -> bool:
    return any(map(_has_header, source.sheets))


def read_plain_file(source: Source) -> DataFile:
    return read_plain_files([source])


def read_plain_files(
    sources: Sequence[Source],
    columns: Columns | None = None,
    stock: str | None = None,
    of_lengths: bool = False,
) -> DataFile:
    """One data set from the tables of all the files. With `of_lengths`, bare numbers are length samples."""
    notes: list[str] = []
    given = [sheet for source in sources for sheet in source.sheets]
    given = [as_length_table(sheet, notes) for sheet in given] if of_lengths else given
    sheets = iter(with_columns(given, columns))
    used: list[Sheet] = []
    for source in sources:
        used += (own := [next(sheets) for _ in source.sheets])
        if not any(_has_header(sheet) or sheet.stated == IGNORE for sheet in own):
            raise InputError(
                f"{source.name} has no header row with a column year, age or parameter. Rename a column, or "
                'say which is which, as in --column "Season=year".'
            )
    reading = read_plain(used, ", ".join(source.name for source in sources), stock)
    reading.notes[:0] = notes
    return completed(reading)


def _has_header(sheet: Sheet) -> bool:
    return any(map(is_header, sheet.rows[:_ROWS_SEARCHED]))
