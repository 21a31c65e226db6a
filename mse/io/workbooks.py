"""The cells of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from mse.io.text import MAX_BYTES
from operating_models.core.errors import InputError

MAX_UNPACKED_BYTES = 5 * MAX_BYTES
MAX_TAGS_BESIDE_SHEETS = 600_000
"""In the tables of texts, styles and names, which are loaded whole whether or not a cell uses them."""
_TAGS_PER_CELL = 6
_NOT_LOADED = re.compile(r"xl/(media|drawings|charts|pivot|calcChain|externalLinks|embeddings|model)")

Value = tuple[str, float | None]
"""A cell's text, and its number if it is stored as one."""


def too_many_cells(source: str, limit: int) -> InputError:
    return InputError(f"{source} has more than the limit of {limit:,} cells. Delete what is not needed.")


def workbook_values(
    content: bytes, source: str, max_filled: int, max_cells: int
) -> list[tuple[str, list[list[Value]]]]:
    """The name and the rows of each sheet. `max_cells` counts blank ones too."""
    try:
        _check_size(content, source, max_filled)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return list(_worksheets(content, source, max_cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source} is not a readable xlsx workbook. Save it as xlsx or CSV.") from error


def _check_size(content: bytes, source: str, max_filled: int) -> None:
    """By counting tags, which takes a hundredth of the time of parsing them."""
    filled = in_sheets = beside = 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
        for name in (name for name in archive.namelist() if not _NOT_LOADED.match(name)):
            part = archive.read(name)
            if "worksheets/" in name:
                filled, in_sheets = filled + part.count(b"</c>"), in_sheets + part.count(b"<")
            elif name.endswith((".xml", ".rels")):
                beside += part.count(b"<")
    if filled > max_filled or in_sheets > _TAGS_PER_CELL * max_filled + MAX_TAGS_BESIDE_SHEETS:
        raise too_many_cells(source, max_filled)
    if beside > MAX_TAGS_BESIDE_SHEETS:
        raise InputError(
            f"{source} stores too many texts, styles or names to be read. Copy the tables to a new workbook, "
            "or save them as CSV."
        )


def _worksheets(content: bytes, source: str, max_cells: int) -> Iterator[tuple[str, list[list[Value]]]]:
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    for stored, written in zip(values.worksheets, formulas.worksheets, strict=True):
        yield stored.title, list(_rows(stored, written, f"{source}, sheet {stored.title!r}", max_cells))


def _rows(stored: Any, written: Any, source: str, max_cells: int) -> Iterator[list[Value]]:
    stored.reset_dimensions()  # the size that a sheet declares is often wrong
    written.reset_dimensions()
    count = 0
    for cells, typed in zip(stored.rows, written.values, strict=True):
        count += len(cells) + 1
        if count > max_cells:
            raise too_many_cells(source, max_cells)
        yield [_value(cell, formula) for cell, formula in zip(cells, typed, strict=True)]


def _value(cell: Any, formula: Any) -> Value:
    """A formula that was never calculated keeps its text, so that it cannot pass for a missing value."""
    value = formula if cell.value is None and cell.data_type == "n" else cell.value
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else str(value)[:1000], None
    is_percent = cell.number_format.endswith("0%")
    return f"{100 * value:.13g}%" if is_percent else f"{value:.15g}", float(value)
