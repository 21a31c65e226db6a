"""What was read as what, for the user to check."""

from collections.abc import Iterator

import numpy as np

from mse.io.formats.source import DataFile
from mse.io.tables import heading_key
from operating_models.interface.data import Data, fields_of
from operating_models.interface.fields import OBSERVATIONS

_SHOWN_WITH_OTHERS = ("catch", "catch_by_fleet", "index", "indices", "index_sd", "n_above_lc")
_MANAGEMENT = ("sim", "previous_tac", "previous_effort")


def series_read(file: DataFile) -> list[tuple[str, str, str]]:
    """For each series: what it is taken as, its years, and the column that gave it."""
    return [*_catches(file), *_indices(file), *_other_series(file)]


def values_read(file: DataFile) -> list[str]:
    """Sentences on the stock, its single values, and where advice starts from."""
    data, fields = file.data, fields_of(file.data)
    singles = [name for name, field in OBSERVATIONS.items() if not field.dims and name not in _MANAGEMENT]
    values = ", ".join(f"{name} {fields[name]:.5g}" for name in singles if name in fields)
    start = f"The history ends in {data.last_historical_year}, and advice is for {data.advice_year}."
    if "previous_tac" in data:
        catches = data.catch[np.isfinite(data.catch)] if "catch" in data else []
        is_last_catch = data.previous_tac in list(catches[-1:])
        start += f" The previous TAC is {data.previous_tac:.7g}{', the last catch' * is_last_catch}."
    sentences = {f"Stock: {file.stock}.": file.stock, f"Values: {values}.": values, start: True}
    return [sentence for sentence, applies in sentences.items() if applies]


def _catches(file: DataFile) -> Iterator[tuple[str, str, str]]:
    data = file.data
    if "catch" not in data:
        return
    unit = f", in {file.catch_unit}" if file.catch_unit else ""
    names = data.fleet_names if "fleet_names" in data else ("",)
    for name, values in zip(names, data.catch_by_fleet.T, strict=True):
        what = f"catch of the fleet {name}" if name else "catch"
        yield what + unit, _years(data, values), _origin(file, "catch_by_fleet", name)
    if len(names) > 1:
        yield f"catch, the sum of these {len(names)} fleets", _years(data, data.catch), _origin(file, "catch")


def _indices(file: DataFile) -> Iterator[tuple[str, str, str]]:
    data = file.data
    if "indices" not in data:
        return
    names = data.survey_names if "survey_names" in data else ("index",) * data.indices.shape[1]
    for at, name in enumerate(names):
        words = ["index" if name == "index" else f"index {name}"]
        if "survey_weight" in data:
            words.append("in numbers" if np.all(data.survey_weight[:, at] == 1) else "in biomass")
        if "survey_time" in data and data.survey_time[at]:
            words.append(f"at {data.survey_time[at]:.2g} of the year")
        if "index_sd" in data and np.isfinite(sd := data.index_sd[:, at]).any():
            words.append(f"log SD {np.nanmean(sd):.3g}")
        drives = " (drives the index rules)" * (at == 0)
        yield ", ".join(words) + drives, _years(data, data.indices[:, at]), _origin(file, "indices", name)


def _other_series(file: DataFile) -> Iterator[tuple[str, str, str]]:
    data, fields = file.data, fields_of(file.data)
    for name, field in OBSERVATIONS.items():
        if name not in fields or not field.dims or name in _SHOWN_WITH_OTHERS or name.endswith("_ess"):
            continue
        origin = next((text for (each, _), text in file.origins.items() if each == name), "")
        if "weight" in name and not origin:
            continue
        what = name
        if "age" in field.dims and "age" in data:
            what += f", ages {data.age[0]} to {data.age[-1]}"
        if "length" in field.dims:
            edges = data.length_bins
            what += f", {edges.size - 1} classes from {edges[0]:g} to {edges[-1]:g}"
        yield what, _years(data, fields[name]) if field.dims[0] == "year" else "", origin


def _origin(file: DataFile, field: str, name: str = "") -> str:
    return file.origins.get((field, heading_key(name))) or file.origins.get((field, ""), "")


def _years(data: Data, values: np.ndarray) -> str:
    years = data.year[np.isfinite(values).reshape(data.year.size, -1).any(axis=1)]
    if years.size < 2:
        return str(years[0]) if years.size else "none"
    gaps = years[-1] - years[0] + 1 - years.size
    return f"{years[0]}-{years[-1]}" + f", {gaps} missing" * bool(gaps)
