"""Real fishery data from a file of any supported layout."""

import re
import warnings
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from mse._readers.asap import read_asap
from mse._readers.derived import completed
from mse._readers.openmse_data import count_labels, has_year_row, read_openmse_data
from mse._readers.plain import read_plain
from mse._readers.plain_columns import is_header
from mse._readers.tables import Sheet, heading_key, is_workbook, sheets_in
from mse._readers.text import decoded, read_bytes
from mse._readers.values import MAX_DATA_CELLS, Reading, remark
from operating_models._data import Data
from operating_models._errors import InputError

_SUFFIXES = (".dat", ".csv", ".tsv", ".txt", ".xlsx")
_ROWS_SEARCHED = 1000
_COMMENT = re.compile(r"#.*")
_STARTS_WITH_NUMBER = re.compile(r"\s*[0-9]+[ \t0-9]*\n")
_NAMES_ASAP = re.compile(r"^\W*ASAP\s+VERSION|^-23456\s*$", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class DataFile:
    data: Data
    unused: list[str]
    """The fields that hold values but are not modelled."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what had to be assumed."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those of the SRA, if the file describes a model."""

    def remark(self, path: str | PathLike[str]) -> str:
        """All that the user should be told, or "" if there is nothing."""
        return remark(path, self.unused, self.notes)


def read_data(path: str | PathLike[str]) -> Data:
    """Read plain tables, an openMSE Data file or an ASAP3 file. The content tells which it is.

    One warning lists what the file holds but `Data` does not, and what had to be assumed.
    """
    file = read_data_file(path)
    if file.settings:
        file = replace(
            file, unused=["the model that it describes, which `assess` and `advise` take from the file"]
        )
    if message := file.remark(path):
        warnings.warn(message, stacklevel=2)
    return file.data


def read_data_file(
    path: str | PathLike[str], weight_matrix: int | None = None, in_january: bool = False
) -> DataFile:
    """`read_data`, with what it would warn of. The options are those of `read_asap`."""
    content = read_bytes(path)
    if not is_workbook(content) and _is_asap(decoded(content, str(path)), Path(path)):
        asap = read_asap(path, weight_matrix, in_january)
        return DataFile(asap.data, asap.unused, asap.notes, asap.settings)
    if weight_matrix is not None or in_january:
        raise InputError(f"{path} is not an ASAP3 file, so weight_matrix and timing do not apply to it.")
    reading = _read_sheets(sheets_in(content, path, MAX_DATA_CELLS), str(path))
    data = completed(reading)
    return DataFile(data, reading.unused, reading.notes)


def is_data_file(source: object) -> bool:
    """Whether this is the path of fishery data, as opposed to a scenario or its name."""
    return isinstance(source, str | PathLike) and Path(source).suffix.lower() in _SUFFIXES


def _is_asap(text: str, file: Path) -> bool:
    """It has ASAP's heading or end mark, or starts with whole numbers where a table would have a header."""
    start = text[:100_000]
    is_marked = file.suffix.casefold() == ".dat" or "#" in start
    has_no_header = _STARTS_WITH_NUMBER.match(_COMMENT.sub("", start))
    return bool(_NAMES_ASAP.search(text) or (is_marked and has_no_header))


def _read_sheets(sheets: list[Sheet], source: str) -> Reading:
    candidates = [sheet for sheet in sheets if has_year_row(sheet)]
    if not candidates and any(is_header(row) for sheet in sheets for row in sheet.rows[:_ROWS_SEARCHED]):
        return read_plain(sheets, source)
    if not candidates and {"stock", "fleet"} <= {heading_key(sheet.name) for sheet in sheets}:
        raise InputError(
            f"{source} is an openMSE operating model without data. Fill in its sheet Data, from the row Year "
            "on, or simulate it with `mse run`."
        )
    candidates = candidates or [sheet for sheet in sheets if count_labels(sheet) > 2]
    if not candidates:
        raise InputError(
            f"{source} is not in a layout that can be read. Plain tables need a header row such as "
            "`year,catch,index`, and an openMSE Data file needs a row that starts with Year. Separate "
            "columns by commas, semicolons or tabs."
        )
    if len(candidates) > 1:
        names = " and ".join(repr(sheet.name) for sheet in candidates)
        raise InputError(
            f"{source}: the sheets {names} each hold openMSE data. Save the one to use by itself."
        )
    reading = read_openmse_data(candidates[0])
    reading.unused += [
        f"the sheet {sheet.name!r}" for sheet in sheets if sheet.rows and sheet is not candidates[0]
    ]
    return reading
