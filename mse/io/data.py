"""Real fishery data from a file of any supported layout."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.formats.registry import FORMATS
from mse.io.formats.source import DataFile, Source
from operating_models.core.errors import InputError
from operating_models.interface.data import Data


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


def read_data_file(path: str | PathLike[str], options: Mapping[str, Any] | None = None) -> DataFile:
    """`read_data`, with what it would warn of. `options` are for the reader of the file's format."""
    source, options = Source(path), options or {}
    found = next((each for each in FORMATS if each.detect(source)), None)
    if found is None:
        raise InputError(
            f"{path} is not in a layout that can be read. Plain tables need a header row such as "
            "`year,catch,index`, and an openMSE Data file needs a row that starts with Year. Separate "
            "columns by commas, semicolons or tabs."
        )
    for other in (each for each in FORMATS if (options.keys() - found.options) & {*each.options}):
        raise InputError(f"{path} is not {other.name}, so {' and '.join(other.options)} do not apply to it.")
    return found.read(source, **options)


def is_data_file(source: object) -> bool:
    """Whether this is the path of fishery data, as opposed to a scenario or its name."""
    suffix = Path(source).suffix.lower() if isinstance(source, str | PathLike) else None
    return any(suffix in each.suffixes for each in FORMATS)
