"""Yearly mean lengths, from a table of them or from records of single fish or length classes."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from management_procedures.framework.series import ratio
from mse.io.choices import Columns, how_to_say, with_columns
from mse.io.formats.plain.headings import COUNTS
from mse.io.formats.plain.layout import STOCKS, stock_names
from mse.io.formats.plain.lengths import check_single_fish
from mse.io.sheets import Cell, Sheet, read_sheets
from mse.io.tables import IGNORE, Table, find_table, heading_key, read_table
from mse.io.values import MAX_YEARS
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Bools, Floats, Ints

_COLUMNS = {
    "year": ("yr", "years"),
    "mean_length": ("mean_len", "lbar", "mean_length_above_lc"),
    "length": ("len", "lengths", "length_class", "length_mid", "length_cm", "length_mm"),
    "sample_size": ("ss", "n_above_lc", *COUNTS),
    "stock": STOCKS[:2],
    "cpue": ("index", "catch_rate"),
    "effort": (),
}


@dataclass(frozen=True)
class LengthSeries:
    """Arrays by consecutive year, with NaN for missing values."""

    source: str
    year: Ints
    mean_length: Floats
    sample_size: Floats
    auxiliary: Floats
    """The catch rates or effort that were asked for."""
    warnings: tuple[str, ...]


def read_length_series(
    data: Any, *, lc: float, linf: float, auxiliary: str | None = None, columns: Columns | None = None
) -> LengthSeries:
    """Read a file, a DataFrame or a mapping of columns. `auxiliary` is "cpue", "effort" or None."""
    if isinstance(data, str | PathLike):
        table = read_table(data, _COLUMNS, ["year"], with_columns(read_sheets(data), columns))
    else:
        table = _as_table(data, columns)
    _check_columns(table, auxiliary)
    years = _years(table)
    position = years - years.min()
    mean_length, sample_size = (
        _yearly_means(table, position, lc, linf)
        if "mean_length" in table
        else _means_of_records(table, position, lc)
    )
    series = LengthSeries(
        source=table.sheet.source,
        year=np.arange(years.min(), years.max() + 1),
        mean_length=mean_length,
        sample_size=sample_size,
        auxiliary=_one_per_year(table, position, auxiliary) if auxiliary else np.empty(0),
        warnings=_warnings(table),
    )
    _check_means(series, lc, linf)
    return replace(series, mean_length=np.where(sample_size > 0, mean_length, np.nan))


class _InMemory(Sheet):
    def where(self, cell: Cell) -> str:
        return f"{self.source}, row {cell.line}"


def _as_table(data: Any, columns: Columns | None) -> Table:
    import pandas as pd

    try:
        frame = pd.DataFrame(data)
    except (TypeError, ValueError):
        raise InputError("data must be a path, a DataFrame or a dict of columns of equal length.") from None
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index()
    lines = [[str(name) for name in frame.columns], *frame.itertuples(index=False)]
    rows = tuple(
        tuple(_as_cell(value, line, column) for column, value in enumerate(values, 1))
        for line, values in enumerate(lines)
    )
    filled = tuple(row for row in rows if not all(cell.is_missing for cell in row))
    table = find_table(with_columns([_InMemory("data", "The table", filled)], columns)[0], _COLUMNS, ["year"])
    if table is None or not table.rows:
        raise InputError("data needs rows under named columns: year, and mean_length or length.")
    return table


def _as_cell(value: Any, line: int, column: int) -> Cell:
    is_number = isinstance(value, Real) and math.isfinite(value)
    return Cell(str(value).strip(), line, column, float(value) if is_number else None)


def _check_columns(table: Table, auxiliary: str | None) -> None:
    for cell in (table.header[at] for at in table.others if table.header[at].stated):
        hint = suggestion(cell.stated, [*_COLUMNS, "count", IGNORE])
        raise InputError(f"{how_to_say(cell.text, cell.stated)}: there is no such heading. {hint}")
    if len(stocks := {heading_key(name): name for name in stock_names(table) if name}) > 1:
        first, second, *_ = stocks.values()
        raise InputError(f"{table.sheet.source} holds {first} and {second}. Give the rows of one stock.")
    found = ", ".join(repr(cell.text) for cell in table.header if cell.text)
    if "mean_length" not in table and "length" not in table:
        raise InputError(
            f"{table.sheet.source} needs a column mean_length (a row for each year) or length (a row for "
            f"each fish or length class). It has {found}."
        )
    if auxiliary and auxiliary not in table:
        raise InputError(f"{table.sheet.source} needs a column {auxiliary} for this model. It has {found}.")


def _refuse(table: Table, name: str, wrong: Bools, fault: str) -> None:
    """Stop at the first row that is `wrong`."""
    for row in np.flatnonzero(wrong)[:1]:
        text = table.cells(name)[row].text or "missing"
        raise InputError(f"{table.where(row)}: {name} is {text}, {fault}")


def _years(table: Table) -> Ints:
    years = table.numbers("year")
    _refuse(
        table, "year", (years != np.round(years)) | (abs(years) > 9999), "but must be a year such as 2020."
    )
    far = abs(years - np.median(years))
    _refuse(
        table,
        "year",
        (far == far.max()) & (np.ptp(years) >= MAX_YEARS),
        f"which makes the series longer than the limit of {MAX_YEARS} years. Correct it.",
    )
    return years.astype(np.int64)


def _not_negative(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    _refuse(table, name, values < 0, "but cannot be negative. Leave a missing value blank.")
    return values


def _sample_sizes(table: Table, lengths: Floats) -> Floats:
    if "sample_size" not in table:
        return np.isfinite(lengths).astype(float)
    sizes = _not_negative(table, "sample_size")
    _refuse(
        table, "sample_size", np.isnan(sizes) & np.isfinite(lengths), "but the length beside it needs one."
    )
    return np.where(np.isfinite(lengths), sizes, 0.0)


def _yearly_means(table: Table, position: Ints, lc: float, linf: float) -> tuple[Floats, Floats]:
    repeated = np.ones(position.size, dtype=bool)
    repeated[np.unique(position, return_index=True)[1]] = False
    _refuse(table, "year", repeated, "as in an earlier row. Give one mean length for each year.")
    lengths = table.numbers("mean_length")
    sizes = _sample_sizes(table, lengths)
    _refuse(table, "mean_length", (sizes > 0) & ((lengths <= lc) | (lengths >= linf)), _outside(lc, linf))
    by_year = np.full(position.max() + 1, np.nan)
    by_year[position] = lengths
    return by_year, _yearly_sum(position, sizes)


def _means_of_records(table: Table, position: Ints, lc: float) -> tuple[Floats, Floats]:
    lengths = _not_negative(table, "length")
    if "sample_size" not in table:
        others = [at for at in table.others if any(map(table.sheet.is_number, table.cells(at)))]
        check_single_fish(table, position, lengths, others)
    else:
        is_lost = np.isnan(lengths) & (table.numbers("sample_size") > 0)
        _refuse(table, "length", is_lost, "but the fish beside it need one. Fill it in, or remove the row.")
    counts = np.where(lengths >= lc, _sample_sizes(table, lengths), 0.0)
    if not counts.any():
        raise InputError(
            f"{table.sheet.source} has no fish as long as Lc ({lc:g}). Check that the units agree."
        )
    sizes = _yearly_sum(position, counts)
    return ratio(_yearly_sum(position, counts * np.nan_to_num(lengths)), sizes), sizes


def _yearly_sum(position: Ints, values: Floats) -> Floats:
    return np.bincount(position, values).astype(float)


def _check_means(series: LengthSeries, lc: float, linf: float) -> None:
    outside = (series.sample_size > 0) & ((series.mean_length <= lc) | (series.mean_length >= linf))
    for year, length in zip(series.year[outside], series.mean_length[outside], strict=True):
        raise InputError(f"{series.source}: the mean length of {year} is {length:g}, {_outside(lc, linf)}")


def _outside(lc: float, linf: float) -> str:
    return (
        f"but must lie between Lc ({lc:g}) and Linf ({linf:g}). Check those two, that the units agree, "
        "and that the mean is of fish from Lc up."
    )


def _one_per_year(table: Table, position: Ints, name: str) -> Floats:
    """A yearly value, which records may give once or repeat."""
    values = _not_negative(table, name)
    known = np.isfinite(values)
    by_year = np.full(position.max() + 1, np.nan)
    by_year[position[known]] = values[known]
    _refuse(table, name, known & (values != by_year[position]), "but a later row of that year differs.")
    return by_year


def _warnings(table: Table) -> tuple[str, ...]:
    unused, remarks = table.unused, []
    if "mean_length" in table:
        unused += ["length"] if "length" in table else []
        if "sample_size" not in table:
            remarks.append("There is no column sample_size, so every year has the same weight.")
        elif np.any((table.numbers("sample_size") == 0) & (table.numbers("mean_length") > 0)):
            remarks.append("Mean lengths with a sample size of zero were left out.")
    elif "sample_size" not in table and unused:
        remarks.append("Each row is taken as one fish.")
    if unused:
        remarks.append(f"Columns not used: {', '.join(map(repr, unused))}.")
    return tuple(remarks)
