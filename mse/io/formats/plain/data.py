"""Fishery data in plain tables: by year, by age, by length, of surveys and of single values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mse.io.choices import how_to_say
from mse.io.formats.plain.axes import Axes, axes_of
from mse.io.formats.plain.catches import fleets_among
from mse.io.formats.plain.columns import series_in
from mse.io.formats.plain.indices import surveys_among
from mse.io.formats.plain.layout import of_one_stock, tables_in
from mse.io.formats.plain.lengths import DIGITS
from mse.io.formats.plain.series import BIOLOGY, DIMS, Series
from mse.io.formats.plain.values import read_parameters
from mse.io.sheets import Sheet
from mse.io.tables import IGNORE, heading_key
from mse.io.units import length_unit
from mse.io.values import Reading
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats

_ADVICE = ("advice", "tac", "catchadvice", "agreedtac")


def read_plain(sheets: Sequence[Sheet], source: str, stock: str | None = None) -> Reading:
    reading = Reading(source)
    tables = [
        table for sheet in sheets if sheet.stated != IGNORE for table in tables_in(sheet, reading.unused)
    ]
    tables, reading.stock = of_one_stock(tables, stock, source)
    of_values = [table for table in tables if "parameter" in table and "value" in table]
    series = _settled(series_in([table for table in tables if table not in of_values], reading), reading)
    for table in of_values:
        read_parameters(table, reading)
    series = _without_advice(series, reading)
    series = [part for each in series for part in _by_timing(each, reading)]
    axes = axes_of(series, reading)
    arrays: dict[str, Floats] = {}
    has_many_sheets = len({each.sheet for each in series}) > 1
    for at, each in enumerate(series):
        if each.field == "catch_at_length_by_fleet" and not any(axes["fleet"]):
            _fill_pooled(arrays, each, axes, reading)
        elif each.field == "catch_length_ess" and each.name and not any(axes["fleet"]):
            reading.unused.append(each.label)
        else:
            _fill(arrays, each, series[:at], axes, reading)
        _note_origin(each, reading, has_many_sheets)
    for name, array in arrays.items():
        reading.keep(name, array)
    _add_labels(reading, axes)
    _add_survey_times(series, axes, reading)
    _pool_lengths(reading, axes)
    reading.unused[:], reading.notes[:] = dict.fromkeys(reading.unused), dict.fromkeys(reading.notes)
    return reading


def _settled(series: list[Series], reading: Reading) -> list[Series]:
    """The series, less those of catch or index that are no fleet or survey."""
    catches, indices = (
        [each for each in series if each.field == name] for name in ("catch_by_fleet", "indices")
    )
    others = [each for each in series if each.field not in ("catch_by_fleet", "indices")]
    for each in catches:
        for row in np.flatnonzero(each.keys.get("time", np.zeros(0)) % 1)[:1]:
            raise each.error(each.cells[row], "is for part of a year. Give each year's whole catch.")
    for each in (each for each in others if "length" in each.field and "ess" not in each.field):
        reading.note_length_unit(length_unit(each.heading.unit), each.label)
    for each in (each for each in others if each.field in ("cv", "index_sd") and np.median(each.values) > 1):
        reading.notes.append(
            f"{each.label} is mostly above 1, so that index has little weight. A CV in percent needs "
            "(%) in its heading, and an SD is that of the log index."
        )
    return [*fleets_among(catches, reading), *surveys_among(indices, reading), *others]


def _without_advice(series: list[Series], reading: Reading) -> list[Series]:
    """The last value of a column previous_tac is that parameter. Its years are no years of data."""
    for each in (each for each in series if each.field == "previous_tac"):
        if "previous_tac" in reading.fields:
            raise each.error(each.head, "gives previous_tac a second time. Remove one.")
        reading.fields["previous_tac"] = each.by_year[max(each.by_year)]
    if "previous_tac" not in reading.fields:
        for label in [label for label in reading.unused if heading_key(label) in _ADVICE][:1]:
            reading.notes.append(
                f"The previous TAC is taken as the last catch. For the last value of {label}, say "
                f"{how_to_say(label, 'previous_tac')}."
            )
    return [each for each in series if each.field != "previous_tac"]


def _by_timing(series: Series, reading: Reading) -> Iterator[Series]:
    """An index of the stated year of advice is an in-year index, and that year is no year of data."""
    if series.field not in ("indices", "cv", "index_sd") or "advice_year" not in reading.fields:
        yield series
        return
    is_in_year = series.keys["year"] == reading.fields["advice_year"]
    if not is_in_year.all():
        yield series.part(~is_in_year)
    if is_in_year.any() and series.field == "indices":
        yield replace(
            series.part(is_in_year), heading=series.heading._replace(field="in_year_indices"), keys={}
        )
    elif is_in_year.any():
        reading.unused.append(f"{series.label} in the year of advice")


def _fill(
    arrays: dict[str, Floats], series: Series, earlier: list[Series], axes: Axes, reading: Reading
) -> None:
    dims = DIMS[series.field]
    array = arrays.setdefault(series.field, _blank(dims, axes))
    places = [_places(series, dim, axes[dim]) for dim in dims]
    for cell, value, *place in zip(series.cells, series.values, *places, strict=True):
        if None in place:
            first = axes["age"][0]
            reading.unused.append(
                "age 0 (to use it, state first_age as 0)" if first == 1 else f"ages below {first}"
            )
        elif np.isnan(array[tuple(place)]).all():
            array[tuple(place)] = value
        else:
            raise series.error(cell, _second_value(series, earlier, dims))


def _blank(dims: tuple[str, ...], axes: Axes) -> Floats:
    return np.full([len(axes[dim]) - (dim == "length") for dim in dims], np.nan)


def _fill_pooled(arrays: dict[str, Floats], series: Series, axes: Axes, reading: Reading) -> None:
    """Lengths by fleet, where the catch is not by fleet, are added up."""
    own: dict[str, Floats] = {}
    _fill(own, replace(series, heading=series.heading._replace(field="catch_at_length")), [], axes, reading)
    before, added = arrays.get("catch_at_length", np.nan), own["catch_at_length"]
    arrays["catch_at_length"] = np.where(np.isnan(added), before, np.nan_to_num(before) + added)
    reading.notes.append("The fleets' length samples are added up, since the catch is not given by fleet.")


def _second_value(series: Series, earlier: list[Series], dims: tuple[str, ...]) -> str:
    fault = f"has a second value for the same {' and '.join(dims)}."
    for other in earlier:
        is_alike = (other.field, heading_key(other.name)) == (series.field, heading_key(series.name))
        if is_alike and other.head.text != series.head.text and series.heading.at is None:
            remedy = how_to_say(series.head.text, IGNORE)
            return f"{fault} {other.head.text} gives the first. Name each, or leave one out: {remedy}."
    if "fleet" in dims:
        return (
            f"{fault} Remove one, add them up, or name the column of fleets: {how_to_say('Gear', 'fleet')}."
        )
    return f"{fault} Remove one, or add them up if they are parts of one."


def _places(series: Series, dim: str, labels: Sequence[Any]) -> list[Any]:
    """Where each cell lies along a dimension: a position, all of it, or None for too young an age."""
    if dim in ("fleet", "survey"):
        return [_place_of_name(series, dim, labels)] * len(series.cells)
    if dim not in series.keys:
        return [slice(None)] * len(series.cells)
    keys = series.keys[dim]
    if dim == "length":
        return (np.searchsorted(labels, keys + 10.0 ** (2 - DIGITS)) - 1).tolist()
    if not labels or keys.max() > labels[-1]:
        fault = f"goes past the oldest age, {max(labels, default=0)}. Pool the older fish, or raise max_age."
        raise series.error(series.cells[int(keys.argmax())], fault)
    return [int(key - labels[0]) if key >= labels[0] else None for key in keys]


def _place_of_name(series: Series, axis: str, known: Sequence[str]) -> int | slice:
    keys, name, cell = [heading_key(each) for each in known], series.name, series.cells[0]
    if heading_key(name) in keys:
        return keys.index(heading_key(name))
    if "" in keys and heading_key(name) == "index":
        return keys.index("")
    if known and not name and (len(known) == 1 or series.field in BIOLOGY):
        return slice(None)
    if known and not name:
        raise series.error(
            cell, f"does not say which {axis} it is of. Add a column {axis}: {', '.join(known)}."
        )
    kind = "catch" if axis == "fleet" else "index"
    hint = suggestion(name, known) if any(known) else f"Add a column {kind}_{name}".rstrip("_") + "."
    raise series.error(cell, f"is of the {axis} {name!r}, which has no {kind}. {hint}")


def _note_origin(series: Series, reading: Reading, is_one_of_many: bool) -> None:
    origin = series.label + f" in {series.sheet.name}" * is_one_of_many
    first = reading.origins.setdefault((series.field, heading_key(series.name)), origin)
    if first != origin and not first.endswith("..."):
        reading.origins[series.field, heading_key(series.name)] += ", ..."


def _add_labels(reading: Reading, axes: Axes) -> None:
    fields = reading.fields
    fields["year"] = np.array(axes["year"])
    if axes["age"]:
        fields["age"], fields["max_age"] = np.array(axes["age"]), axes["age"][-1]
    if any(axes["fleet"]):
        fields["fleet_names"] = axes["fleet"]
    if axes["survey"]:
        fields["survey_names"] = [name or "index" for name in axes["survey"]]
        fields["in_numbers"] = fields.get("in_numbers", np.zeros(len(axes["survey"]))) == 1
    if axes["length"]:
        fields["length_bins"] = np.array(axes["length"])
    if "catch_by_fleet" in fields:
        blank = np.isnan(fields["catch_by_fleet"])
        for year in fields["year"][blank.any(axis=1) & ~blank.all(axis=1)][:1]:
            reading.notes.append(
                f"A fleet's catch is blank in {year}, so the total counts as missing in such years. "
                "Write 0 where a fleet caught nothing."
            )


def _add_survey_times(series: list[Series], axes: Axes, reading: Reading) -> None:
    """An index that is given by time is taken at its mean fraction of the year, unless that is stated."""
    for each in (each for each in series if each.field == "indices" and "time" in each.keys):
        times = reading.fields.setdefault("survey_time", np.full(len(axes["survey"]), np.nan))
        at = _place_of_name(each, "survey", axes["survey"])
        times[at] = np.where(np.isnan(times[at]), (each.keys["time"] % 1).mean().round(DIGITS), times[at])


def _pool_lengths(reading: Reading, axes: Axes) -> None:
    """The fleets' samples make that of the catch. A sample of the catch, with an ess, is its one fleet's."""
    fields = reading.fields
    if "catch_at_length_by_fleet" in fields and "catch_at_length" not in fields:
        fields["catch_at_length"] = np.nansum(fields["catch_at_length_by_fleet"], axis=1)
        if np.isfinite(fields["catch_at_length_by_fleet"]).any(axis=(0, 2)).sum() > 1:
            reading.notes.append(
                "Rules that take one length sample get the fleets' fish added up, unweighted."
            )
    elif "catch_length_ess" in fields and "catch_at_length_by_fleet" not in fields:
        if "catch_at_length" not in fields or len(axes["fleet"]) > 1:
            raise InputError(f"{reading.source} has an ess of lengths, but no length samples of that fleet.")
        fields["catch_at_length_by_fleet"] = fields["catch_at_length"][:, np.newaxis]
