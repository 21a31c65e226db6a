"""What a reader is given, and what it gives."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.sheets import Sheet, is_workbook, sheets_in
from mse.io.text import decoded, read_bytes
from mse.io.values import MAX_DATA_CELLS, remark
from operating_models.interface.data import Data


class Source:
    """A user's file, which is read and decoded only once, however many formats look at it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.name, self.path = str(path), Path(path)

    @cached_property
    def content(self) -> bytes:
        return read_bytes(self.name)

    @cached_property
    def text(self) -> str:
        """Empty for a workbook."""
        return "" if is_workbook(self.content) else decoded(self.content, self.name)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return sheets_in(self.content, self.name, MAX_DATA_CELLS)


@dataclass(frozen=True)
class DataFile:
    data: Data
    unused: list[str]
    """The fields that hold values but are not modelled."""
    notes: list[str] = field(default_factory=list)
    """Sentences on what had to be assumed."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those of the SRA, if the file describes a model."""
    origins: dict[tuple[str, str], str] = field(default_factory=dict)
    """The column or row that gave each field, by the field and the key of its fleet or survey."""
    stock: str = ""
    catch_unit: str = ""

    def remark(self, path: str | PathLike[str]) -> str:
        """All that the user should be told, or "" if there is nothing."""
        return remark(path, self.unused, self.notes, of_model=bool(self.settings))
