"""The values of one column for one fleet or survey, whichever way its table is laid out."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from mse.io.formats.plain.headings import Heading
from mse.io.sheets import Cell, Sheet
from mse.io.values import checked_number
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats
from operating_models.interface.fields import FIELDS

DIMS = {name: field.dims for name, field in FIELDS.items()} | {
    "cv": ("year", "survey"),
    "in_numbers": ("survey",),
    "previous_tac": ("year",),
}
BIOLOGY = ("m_at_age", "maturity", "stock_weight", "spawning_weight", "catch_weight", "survey_weight")
_IN_NUMBERS = {"numbers": True, "number": True, "biomass": False, "weight": False}


@dataclass(frozen=True, eq=False)
class Series:
    sheet: Sheet
    head: Cell
    """The column's heading."""
    heading: Heading
    cells: tuple[Cell, ...]
    """Those that hold a value."""
    keys: dict[str, np.ndarray]
    """The year, time, age or lower length of each cell, as far as the table has them."""
    named_by: Cell | None = None
    """The cell that names the fleet or survey, where the rows do that."""
    scale: float = 1.0

    @property
    def field(self) -> str:
        return self.heading.field

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def label(self) -> str:
        """How messages refer to it."""
        return self.head.text if self.named_by is None else f"{self.head.text} of {self.named_by.text}"

    @property
    def word(self) -> Cell:
        """The cell by which the user can say what it is."""
        return self.named_by or self.head

    @property
    def is_stated(self) -> bool:
        """Whether the user has said what it is."""
        return bool(self.word.stated or self.sheet.stated)

    @cached_property
    def values(self) -> Floats:
        return self.scale * np.array([self._value(cell) for cell in self.cells])

    @cached_property
    def by_year(self) -> dict[int, float]:
        return dict(zip(self.keys["year"].tolist(), self.values.tolist(), strict=True))

    def part(self, is_kept: Bools) -> "Series":
        """With some of its cells."""
        keys = {name: values[is_kept] for name, values in self.keys.items()}
        return replace(self, cells=tuple(compress(self.cells, is_kept)), keys=keys)

    def error(self, cell: Cell, fault: str) -> InputError:
        return InputError(f"{self.sheet.where(cell)}: {self.head.text} {fault}")

    def _value(self, cell: Cell) -> float:
        if self.field != "in_numbers":
            return checked_number(self.sheet, cell, self.head.text, self.field, self.heading.unit)
        if cell.text.casefold() not in _IN_NUMBERS:
            raise self.error(cell, f"is {cell.text!r}, but must be biomass or numbers.")
        return _IN_NUMBERS[cell.text.casefold()]
