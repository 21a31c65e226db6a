"""An openMSE Data object, saved from R."""

from mse.io.formats.derived import completed
from mse.io.formats.openmse.data import read_openmse_data
from mse.io.formats.packed import is_packed, read_unpacked
from mse.io.formats.r.file import chosen, contents, is_r_file, search
from mse.io.formats.r.sheets import data_sheet, is_data_object
from mse.io.formats.source import DataFile, Source
from operating_models.core.errors import InputError


def is_from_r(source: Source) -> bool:
    return is_packed(source.content) or is_r_file(source.content)


def read_data_object(source: Source) -> DataFile:
    content = read_unpacked(source.name)
    try:
        found = search(contents(content), is_data_object) if is_r_file(content) else []
        if not found:
            raise InputError("It holds no Data object of openMSE. A fitted stock is for `mse run`.")
        data = chosen(found, None, "Save the one to use by itself, with saveRDS().")
        sheet = data_sheet(data, source.name)
        n_sims = len(data["Cat"].array) if "Cat" in data and data["Cat"].array.ndim > 1 else 1
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    reading = read_openmse_data(sheet)
    reading.notes += [f"Only the first of its {n_sims} simulations is used."] * (n_sims > 1)
    return completed(reading)
