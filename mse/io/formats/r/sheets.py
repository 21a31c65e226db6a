"""openMSE's objects as the sheets of its workbooks, whose readers then serve for both."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mse.io.formats.r.objects import RObject
from mse.io.sheets import Cell, Sheet
from mse.io.values import MAX_DATA_CELLS
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_NOT_INPUTS = ("class", "Log", "params", "PosMPs", "TAC", "Sense", "MPs", "OM", "Obs", "Misc", "cpars")
_INDICES = ("Ind", "SpInd", "VInd", "AddInd")

Rows = Iterable[tuple[str, Sequence[float] | Sequence[str]]]


class _Slots(Sheet):
    def where(self, cell: Cell) -> str:
        """An object has no lines."""
        return self.source


def is_data_object(found: RObject) -> bool:
    return found.classes == ["Data"] and "Year" in found


def is_om_object(found: RObject) -> bool:
    return found.classes == ["OM"] and "nyears" in found


def data_sheet(data: RObject, source: str) -> Sheet:
    """Of the first simulation. The CVs of single values are left out: openMSE fills them in unasked."""
    return _sheet(_data_rows(data), source)


def om_sheet(om: RObject, source: str) -> Sheet:
    slots = {name: slot for name, slot in om.items() if name not in _NOT_INPUTS}
    rows = {name: slot.value.tolist() if slot.is_numeric else slot.texts[:1] for name, slot in slots.items()}
    if "isRel" in rows:
        rows["isRel"] = slots["isRel"].texts[:1]
    return _sheet(rows.items(), source)


def _data_rows(data: RObject) -> Iterator[tuple[str, list[float]]]:
    years = data["Year"].array.tolist()
    for name, slot in data.items():
        is_default = name.startswith("CV_") and name[3:] not in _INDICES
        if name in _NOT_INPUTS or is_default or not slot.is_numeric or not np.isfinite(slot.value).any():
            continue
        array = slot.array
        if name == "CAL_mids" and len(data["CAL_bins"]) == len(slot) + 1:
            continue  # the edges say it all
        if name in ("CAA", "CAL") and array.ndim == 3:
            yield from (
                (f"{name} {year:g}", row.tolist()) for year, row in zip(years, array[0], strict=False)
            )
        elif name.endswith("AddInd") and array.ndim == 3:
            label = "CV Index" if name.startswith("CV") else "Index"
            yield from ((f"{label} {at}", row.tolist()) for at, row in enumerate(array[0], 1))
        elif name[3:] not in _INDICES or np.isfinite(data[name[3:]].value).any():
            yield name, _first_simulation(name, array).tolist()


def _first_simulation(name: str, array: Floats) -> Floats:
    if array.ndim > 1:
        return array[0].ravel()
    return array if name in ("Year", "CAL_bins", "CAL_mids", "AddIunits", "AddIndType") else array[:1]


def _sheet(rows: Rows, source: str) -> Sheet:
    cells, n_cells = [], 0
    for line, (label, values) in enumerate(rows, 1):
        if (n_cells := n_cells + len(values)) > MAX_DATA_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_DATA_CELLS:,} values.")
        cells.append(tuple(_cell(value, line, column) for column, value in enumerate([label, *values], 1)))
    return _Slots("", source, tuple(row for row in cells if row[0].text))


def _cell(value: float | str, line: int, column: int) -> Cell:
    if isinstance(value, str):
        return Cell(value.strip(), line, column)
    return Cell(f"{value:.15g}", line, column, value) if math.isfinite(value) else Cell("NA", line, column)
