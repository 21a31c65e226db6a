"""Telling an openMSE Data file, and finding its sheet."""

from mse.io.formats.derived import completed
from mse.io.formats.openmse.data import count_labels, has_year_row, read_openmse_data
from mse.io.formats.openmse.om import has_slots_of_a_model
from mse.io.formats.source import DataFile, Source
from mse.io.sheets import Sheet
from operating_models.core.errors import InputError


def has_openmse_data(source: Source) -> bool:
    return any(map(has_year_row, source.sheets))


def has_openmse_labels(source: Source) -> bool:
    """Whether it is meant as openMSE's, so that its reader can say what it lacks."""
    return has_slots_of_a_model(source.sheets) or any(map(_has_labels, source.sheets))


def read_openmse_file(source: Source) -> DataFile:
    sheets = source.sheets
    candidates = list(filter(has_year_row, sheets))
    if not candidates and has_slots_of_a_model(sheets):
        raise InputError(
            f"{source.name} is an openMSE operating model without data. Fill in its sheet Data, from the row "
            "Year on, or simulate it with `mse run`."
        )
    chosen, *others = candidates or filter(_has_labels, sheets)
    if others:
        names = " and ".join(repr(sheet.name) for sheet in (chosen, *others))
        raise InputError(
            f"{source.name}: the sheets {names} each hold openMSE data. Save the one to use by itself."
        )
    reading = read_openmse_data(chosen)
    reading.unused += [f"the sheet {sheet.name!r}" for sheet in sheets if sheet.rows and sheet is not chosen]
    return completed(reading)


def _has_labels(sheet: Sheet) -> bool:
    return count_labels(sheet) > 2
