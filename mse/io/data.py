"""Real fishery data from a file of any supported layout."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.choices import Choices, Columns, with_index_first
from mse.io.formats.plain.file import read_plain_file, read_plain_files
from mse.io.formats.registry import FORMATS, Format
from mse.io.formats.source import DataFile, Source
from operating_models.core.errors import InputError
from operating_models.interface.data import Data

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
"""A file, or several files of plain tables that make one data set."""


def read_data(
    path: Paths, *, columns: Columns | None = None, stock: str | None = None, index: str | None = None
) -> Data:
    """Read plain tables, an openMSE Data file or an ASAP3 file. The content tells which it is.

    Plain tables may be in a list of files. `columns` says what their headings stand for, as in
    {"Tonnes": "catch", "Value": "ignore"}, and `stock` chooses among several stocks. `index` names the index
    that becomes `Data.index`, which is otherwise the first.

    One warning lists what the file holds but `Data` does not, and what had to be assumed.
    """
    file = read_data_set(path, Choices(columns, stock, index))
    if file.settings:
        unused = ["the model that it describes, which `assess` and `advise` take from the file"]
        file = replace(file, unused=unused, settings={})
    if message := file.remark(name_of(path)):
        warnings.warn(message, stacklevel=2)
    return file.data


def read_data_set(
    source: Data | Paths, choices: Choices, options: Mapping[str, Any] | None = None
) -> DataFile:
    """`read_data_file`, for one file or several, with the user's choices."""
    is_plain = choices.are_for_tables
    if isinstance(source, Data):
        if is_plain:
            raise InputError("columns and stock say how to read a file, and do not apply to an mse.Data.")
        file = DataFile(source, [])
    elif (
        len(paths := _listed(source)) > 1
        or is_plain
        or (choices.of_lengths and not _format(Source(paths[0])))
    ):
        if options:
            raise InputError(f"{' and '.join(options)} do not apply to plain tables.")
        sources = [_plain_source(path) for path in paths]
        file = read_plain_files(sources, choices.columns, choices.stock, choices.of_lengths)
    else:
        file = read_data_file(paths[0], options)
    return file if choices.index is None else with_index_first(file, choices.index)


def name_of(source: Data | Paths) -> str:
    """How messages refer to it."""
    return "The data" if isinstance(source, Data) else ", ".join(map(str, _listed(source)))


def _listed(source: Paths) -> list[str | PathLike[str]]:
    paths = list(source) if isinstance(source, list | tuple) else [source]
    if not paths or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(f"Data are given as the path of a file, or a list of paths, not {source!r:.60}.")
    return paths  # type: ignore[return-value]


def _format(source: Source) -> Format | None:
    return next((each for each in FORMATS if each.detect(source)), None)


def _plain_source(path: str | PathLike[str]) -> Source:
    found = _format(source := Source(path))
    if found is not None and found.read is not read_plain_file:
        raise InputError(
            f"{path} is {found.name}. Only plain tables can be combined, or take --column or --stock."
        )
    return source


def read_data_file(path: str | PathLike[str], options: Mapping[str, Any] | None = None) -> DataFile:
    """`read_data`, with what it would warn of. `options` are for the reader of the file's format."""
    source, options = Source(path), options or {}
    if (found := _format(source)) is None:
        raise InputError(
            f"{path} is not in a layout that can be read. Plain tables need a header row such as "
            "`year,catch,index`, and an openMSE Data file needs a row that starts with Year. Separate "
            'columns by commas, semicolons or tabs. For other headings, say --column "Season=year".'
        )
    for other in (each for each in FORMATS if (options.keys() - found.options) & {*each.options}):
        raise InputError(f"{path} is not {other.name}, so {' and '.join(other.options)} do not apply to it.")
    return found.read(source, **options)


def is_data_file(source: object) -> bool:
    """Whether this is the path of fishery data, as opposed to a scenario or its name."""
    suffix = Path(source).suffix.lower() if isinstance(source, str | PathLike) else None
    return any(suffix in each.suffixes for each in FORMATS)
