"""Fishery data in plain tables: by year, by age, of surveys and of single values. See docs/files.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse.io.formats.plain.columns import Heading, parsed_heading, tables_in
from mse.io.formats.plain.values import read_parameters, survey_units
from mse.io.tables import Cell, Sheet, Table, heading_key
from mse.io.values import (
    MAX_AGES,
    MAX_LENGTH_CLASSES,
    MAX_SERIES,
    Reading,
    check_count,
    checked_number,
    required_numbers,
    year_span,
)
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints
from operating_models.interface.fields import FIELDS

_DIMS = {name: field.dims for name, field in FIELDS.items()} | {
    "cv": ("year", "survey"),
    "in_numbers": ("survey",),
}
_BIOLOGY = ("m_at_age", "maturity", "stock_weight", "spawning_weight", "catch_weight", "survey_weight")
_SAMPLED = {"ages": ("catch_at_age", "survey_at_age"), "ess": ("catch_age_ess", "survey_age_ess")}
_TOTALS = ("total", "all", "sum")


@dataclass(frozen=True, eq=False)
class _Column:
    table: Table
    position: int
    heading: Heading
    keys: dict[str, Ints]
    """The table's years and ages, by row."""

    @property
    def label(self) -> str:
        return self.table.header[self.position].text

    @property
    def is_of_one_age(self) -> bool:
        return self.heading.field.endswith("_at_age") and self.heading.field not in _BIOLOGY

    @cached_property
    def filled(self) -> list[tuple[int, Cell]]:
        """The cells that hold a value, with their rows."""
        return [
            (row, cell) for row, cell in enumerate(self.table.cells(self.position)) if not cell.is_missing
        ]

    def names(self, axis: str) -> list[str]:
        """The fleet or survey of each row; "" where none is named."""
        if self.heading.name or axis not in self.table:
            return [self.heading.name] * len(self.table.rows)
        return [cell.text for cell in self.table.cells(axis)]

    def error(self, cell: Cell, fault: str) -> InputError:
        return InputError(f"{self.table.sheet.where(cell)}: {self.label} {fault}")


def read_plain(sheets: Sequence[Sheet], source: str) -> Reading:
    reading = Reading(source)
    columns: list[_Column] = []
    for table in [table for sheet in sheets for table in tables_in(sheet, reading.unused)]:
        if "parameter" in table and "value" in table:
            read_parameters(table, reading)
        else:
            columns += _columns(table, reading)
    totals = _totals(columns)
    columns = [column for column in columns if column not in totals]
    axes = _axes(columns, reading)
    arrays: dict[str, Floats] = {}
    for column in columns:
        _fill(arrays, column, axes, reading)
    for name, array in arrays.items():
        reading.keep(name, array)
    _add_labels(reading, axes)
    for total in totals:
        _check_total(total, reading)
    reading.unused[:] = dict.fromkeys(reading.unused)
    return reading


def _columns(table: Table, reading: Reading) -> Iterator[_Column]:
    keys = {name: _key(table, name) for name in ("year", "age") if name in table}
    for position, cell in enumerate(table.header):
        if position in table.positions.values():
            continue
        heading = _in_context(parsed_heading(cell.text), table)
        column = _Column(table, position, heading or Heading(""), keys)
        if heading:
            yield column
        elif column.filled:
            reading.unused.append(
                cell.text or f"column {position + 1} of {table.sheet.name!r}, without a heading"
            )


def _key(table: Table, name: str) -> Ints:
    """An age may be written as a plus group: 10+."""
    cells = [
        cell._replace(text=cell.text[:-1]) if cell.text.endswith("+") else cell for cell in table.cells(name)
    ]
    return required_numbers(table.sheet, cells, name)


def _in_context(heading: Heading | None, table: Table) -> Heading | None:
    """The heading with the field that it fills in this table, if the table has the keys for it."""
    if heading is None or (heading.field == "catch_at_length" and "survey" in table):
        return None
    if heading.field in _SAMPLED:
        heading = heading._replace(field=_SAMPLED[heading.field]["survey" in table])
    if heading.field in _BIOLOGY:
        return heading if "age" in table else None
    fits = "age" not in table and ("year" in table or "year" not in _DIMS[heading.field])
    return heading if fits else None


def _totals(columns: list[_Column]) -> list[_Column]:
    """Columns of total catch beside those of the fleets, which would count the catch twice."""
    catches = [column for column in columns if column.heading.field == "catch_by_fleet"]
    totals = [each for each in catches if {*map(heading_key, each.names("fleet"))} <= {"", *_TOTALS}]
    return totals if any(each.filled and each not in totals for each in catches) else []


def _check_total(total: _Column, reading: Reading) -> None:
    """A total must be the sum of the fleets, within 1% for rounding."""
    sums = dict(zip(reading.fields["year"], reading.fields["catch_by_fleet"].sum(axis=1), strict=True))
    for row, cell in total.filled:
        stated = checked_number(total.table.sheet, cell, total.label)
        if not np.isclose(stated, sums.get(total.keys["year"][row], np.nan), rtol=0.01):
            raise total.error(
                cell,
                f"is not the sum of the fleets {', '.join(reading.fields['fleet_names'])}. Give each fleet's "
                "whole catch, remove the total, or rename the columns that are no fleet's catch.",
            )


def _axes(columns: list[_Column], reading: Reading) -> dict[str, Sequence[Any]]:
    """The labels along each dimension of `Data`."""
    years = _years_with_data(columns)
    if not years.size:
        raise InputError(
            f"{reading.source} needs a table with a column year and data, such as catch or index."
        )
    lengths = sorted({column.heading.at for column in columns if column.heading.field == "catch_at_length"})
    check_count(reading.source, len(lengths), "length classes", MAX_LENGTH_CLASSES)
    return {
        "year": year_span(reading.source, years).tolist(),
        "age": range(1, _max_age(columns, reading) + 1),
        "length": lengths,
        "fleet": _names(columns, "catch_by_fleet", "fleet", reading.source) or [""],
        "survey": _names(columns, "indices", "survey", reading.source),
    }


def _years_with_data(columns: list[_Column]) -> Ints:
    """Blank rows for years to come do not move the year of advice."""
    by_year = (column for column in columns if "year" in column.keys)
    return np.array([column.keys["year"][row] for column in by_year for row, _ in column.filled])


def _max_age(columns: list[_Column], reading: Reading) -> int:
    """As stated, or else the oldest age of the biology, or else that of the samples."""
    of_biology = [column.keys["age"].max() for column in columns if "age" in column.keys and column.filled]
    of_samples = [column.heading.at for column in columns if column.is_of_one_age]
    max_age = int(reading.fields.get("max_age", max(of_biology or of_samples, default=0)))
    check_count(reading.source, max_age, "ages", MAX_AGES)
    for column in columns:
        at = column.heading.at
        if column.is_of_one_age and (at != round(at) or (column.heading.is_plus_group and at != max_age)):
            fault = f"must be a whole age, and a plus group must be the stock's oldest age, {max_age}."
            raise column.error(column.table.header[column.position], fault)
    return max_age


def _names(columns: list[_Column], field: str, axis: str, source: str) -> list[str]:
    """The fleets that have a catch, or the surveys that have an index, as first spelt."""
    names: dict[str, str] = {}
    for column in columns:
        if column.heading.field == field:
            by_row = column.names(axis)
            for name in dict.fromkeys(by_row[row] for row, _ in column.filled):
                names.setdefault(heading_key(name), name)
    check_count(source, len(names), f"{axis}s", MAX_SERIES)
    return list(names.values())


def _fill(
    arrays: dict[str, Floats], column: _Column, axes: dict[str, Sequence[Any]], reading: Reading
) -> None:
    field, sheet = column.heading.field, column.table.sheet
    if not column.filled:
        return
    if field not in arrays:
        arrays[field] = np.full([len(axes[dim]) for dim in _DIMS[field]], np.nan)
    places = [_places(column, dim, axes[dim]) for dim in _DIMS[field]]
    for (_, cell), *place in zip(column.filled, *places, strict=True):
        if -1 in place:
            reading.unused.append("age 0")
            continue
        if not np.isnan(arrays[field][tuple(place)]).all():
            raise column.error(
                cell, f"has a second value for the same {' and '.join(_DIMS[field])}. Remove one."
            )
        arrays[field][tuple(place)] = (
            survey_units(sheet, cell)
            if field == "in_numbers"
            else checked_number(sheet, cell, column.label, field)
        )


def _places(column: _Column, dim: str, labels: Sequence[Any]) -> list[Any]:
    """Where each filled cell lies along a dimension: a position, all of it, or -1 for age 0."""
    rows = [row for row, _ in column.filled]
    if dim in ("fleet", "survey"):
        names = column.names(dim)
        first_cells = {names[row]: cell for row, cell in reversed(column.filled)}
        places = {name: _place_of_name(column, cell, name, dim, labels) for name, cell in first_cells.items()}
        return [places[names[row]] for row in rows]
    if dim == "length":
        return [labels.index(column.heading.at)] * len(rows)
    if dim == "year":
        return (
            (column.keys[dim][rows] - labels[0]).tolist() if dim in column.keys else [slice(None)] * len(rows)
        )
    ages = [int(column.heading.at)] * len(rows) if column.is_of_one_age else column.keys[dim][rows].tolist()
    if max(ages) > len(labels):
        fault = f"goes past the oldest age, {len(labels)}. Pool the older fish, or raise the oldest age."
        raise column.error(column.filled[int(np.argmax(ages))][1], fault)
    return [age - 1 for age in ages]


def _place_of_name(column: _Column, cell: Cell, name: str, axis: str, known: Sequence[str]) -> int | slice:
    keys = [heading_key(each) for each in known]
    if heading_key(name) in keys:
        return keys.index(heading_key(name))
    if known and not name and (len(known) == 1 or column.heading.field in _BIOLOGY):
        return slice(None)
    if known and not name:
        raise column.error(
            cell, f"does not say which {axis} it is of. Add a column {axis}: {', '.join(known)}."
        )
    series = "catch" if axis == "fleet" else "index"
    hint = suggestion(name, known) if any(known) else f"Add a column {series}_{name}".rstrip("_") + "."
    raise column.error(cell, f"is of the {axis} {name!r}, which has no {series}. {hint}")


def _add_labels(reading: Reading, axes: dict[str, Sequence[Any]]) -> None:
    fields = reading.fields
    fields["year"] = np.array(axes["year"])
    if axes["age"]:
        fields["max_age"] = len(axes["age"])
    if any(axes["fleet"]):
        fields["fleet_names"] = axes["fleet"]
    if axes["survey"]:
        fields["survey_names"] = [name or "index" for name in axes["survey"]]
        fields["in_numbers"] = fields.get("in_numbers", np.zeros(len(axes["survey"]))) == 1
    if "catch_at_length" in fields:
        lower = axes["length"]
        if len(lower) < 2:
            raise InputError(f"{reading.source} has one length class. Give two or more, or mean_length.")
        fields["length_bins"] = np.array([*lower, 2 * lower[-1] - lower[-2]])
    if "catch_by_fleet" in fields:
        blank = np.isnan(fields["catch_by_fleet"])
        for year in fields["year"][blank.any(axis=1) & ~blank.all(axis=1)][:1]:
            reading.notes.append(
                f"A fleet's catch is blank in {year}, so the total counts as missing in such years. "
                "Write 0 where a fleet caught nothing."
            )
