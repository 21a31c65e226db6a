"""The single values of the plain layout, and the units of its surveys."""

from mse.io.tables import Cell, Sheet, Table, heading_key
from mse.io.values import Reading, checked_number, truth
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.fields import LABELS, OBSERVATIONS

PARAMETERS = tuple(
    name for name, field in (LABELS | OBSERVATIONS).items() if not field.dims and name != "sim"
)
_BY_KEY = {heading_key(name): name for name in PARAMETERS}
_IN_NUMBERS = {"numbers": True, "number": True, "biomass": False, "weight": False}


def read_parameters(table: Table, reading: Reading) -> None:
    """Rows of a name and a value. Further columns are free for units and sources."""
    for label, cell in zip(table.cells("parameter"), table.cells("value"), strict=True):
        if cell.is_missing:
            continue
        name = _BY_KEY.get(heading_key(label.text))
        if name is None:
            hint = suggestion(label.text, PARAMETERS)
            reading.unused.append(f"{label.text} (d{hint[1:]})" if hint.startswith("Did") else label.text)
        elif name in reading.fields:
            raise InputError(f"{table.sheet.where(label)}: {label.text} is given a second time. Remove one.")
        elif name == "plus_group":
            reading.fields[name] = truth(table.sheet, cell, label.text)
        else:
            reading.fields[name] = checked_number(table.sheet, cell, label.text, name)


def survey_units(sheet: Sheet, cell: Cell) -> bool:
    """Whether an index counts fish."""
    if cell.text.casefold() not in _IN_NUMBERS:
        raise InputError(f"{sheet.where(cell)}: units is {cell.text!r}, but must be biomass or numbers.")
    return _IN_NUMBERS[cell.text.casefold()]
