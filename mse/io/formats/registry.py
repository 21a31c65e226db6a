"""The formats of data files."""

from collections.abc import Callable
from typing import NamedTuple

from mse.io.formats.asap.data import is_asap, read_asap
from mse.io.formats.openmse.file import has_openmse_data, has_openmse_labels, read_openmse_file
from mse.io.formats.plain.file import is_plain, read_plain_file
from mse.io.formats.r.data import is_from_r, read_data_object
from mse.io.formats.source import DataFile, Source


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    """They tell a data file from a scenario. The content tells which format it has."""
    detect: Callable[[Source], bool]
    read: Callable[..., DataFile]
    """It takes the `Source`, and then any of `options` by name."""
    options: tuple[str, ...] = ()


_TABLES = (".csv", ".tsv", ".txt", ".xlsx")

FORMATS = (
    Format("a Data object of openMSE", (".rda", ".rdata", ".rds"), is_from_r, read_data_object),
    Format("an ASAP3 file", (".dat",), is_asap, read_asap, ("weight_matrix", "timing")),
    Format("an openMSE Data file", _TABLES, has_openmse_data, read_openmse_file),
    Format("plain tables", _TABLES, is_plain, read_plain_file),
    Format("an openMSE file without years", _TABLES, has_openmse_labels, read_openmse_file),
)
"""The first that detects a file reads it."""
