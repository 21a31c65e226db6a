"""The single values of the plain layout."""

from mse.io.sheets import Cell
from mse.io.tables import Table, heading_key
from mse.io.units import length_unit, tonnes_in, without_brackets
from mse.io.values import Reading, checked_number, truth
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.fields import LABELS, OBSERVATIONS

PARAMETERS = (
    *(name for name, field in (LABELS | OBSERVATIONS).items() if not field.dims and name != "sim"),
    "first_age",
)
_BY_KEY = {heading_key(name): name for name in PARAMETERS}
_LENGTHS = ("linf", "lc", "l50", "l95", "length_first_capture", "length_full_selection")
_WEIGHTS = ("previous_tac", "abundance")


def read_parameters(table: Table, reading: Reading) -> None:
    """Rows of a name and a value. Further columns are free for units and sources."""
    for label, cell, unit in zip(table.cells("parameter"), table.cells("value"), _units(table), strict=True):
        if cell.is_missing:
            continue
        name = _BY_KEY.get(heading_key(label.heading))
        if name is None:
            hint = suggestion(label.heading, PARAMETERS)
            reading.unused.append(f"{label.text} (d{hint[1:]})" if hint.startswith("Did") else label.text)
        elif name in reading.fields:
            raise InputError(f"{table.sheet.where(label)}: {label.text} is given a second time. Remove one.")
        elif name == "plus_group":
            reading.fields[name] = truth(table.sheet, cell, label.text)
        else:
            value = checked_number(table.sheet, cell, label.text, name, unit)
            reading.fields[name] = value * _scale(name, unit, label, reading)


def _units(table: Table) -> list[str]:
    """In brackets after each name, or in a column of their own."""
    at = next(
        (at for at, cell in enumerate(table.header) if heading_key(cell.text) in ("unit", "units")), None
    )
    beside = [""] * len(table.rows) if at is None else [cell.text for cell in table.cells(at)]
    labels = table.cells("parameter")
    return [without_brackets(label.text)[1] or unit for label, unit in zip(labels, beside, strict=True)]


def _scale(name: str, unit: str, label: Cell, reading: Reading) -> float:
    """A weight takes the unit of the catch."""
    if name in _LENGTHS:
        reading.note_length_unit(length_unit(unit), label.text)
    own, target = tonnes_in(unit), tonnes_in(reading.catch_unit)
    if name not in _WEIGHTS or not own or not target or own == target:
        return 1.0
    reading.notes.append(f"{label.text} is converted from {unit} to {reading.catch_unit}.")
    return own / target
