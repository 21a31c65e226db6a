"""openMSE Data files: the old and new layouts, and sheets labelled with the names of the R slots."""

import re

import numpy as np

from mse.io.formats.openmse.compositions import read_ages, read_lengths, row_numbers
from mse.io.formats.openmse.labelled import Entry, Fields, entries
from mse.io.sheets import Row, Sheet
from mse.io.tables import heading_key
from mse.io.values import MAX_SERIES, Reading, check_count, checked_number, required_numbers, year_span
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

# Each field of `Data`, with its label in the new layout and then its other labels.
_SINGLE_VALUES = {
    "last_historical_year": ("Last Historical Year", "LHYear"),
    "previous_tac": ("Previous TAC", "MPrec"),
    "previous_effort": ("Previous TAE", "MPeff"),
    "n_areas": ("nareas",),
    "max_age": ("Maximum age", "MaxAge"),
    "m": ("M", "Mort"),
    "linf": ("Von Bertalanffy Linf parameter", "vbLinf"),
    "k": ("Von Bertalanffy K parameter", "vbK"),
    "t0": ("Von Bertalanffy t0 parameter", "vbt0"),
    "weight_a": ("Length-weight parameter a", "wla"),
    "weight_b": ("Length-weight parameter b", "wlb"),
    "steepness": ("Steepness", "steep"),
    "recruitment_sd": ("sigmaR",),
    "l50": ("Length at 50% maturity", "L50"),
    "l95": ("Length at 95% maturity", "L95"),
    "length_first_capture": ("Length at first capture", "LFC"),
    "length_full_selection": ("Length at full selection", "LFS"),
    "depletion": ("Current stock depletion", "Dep"),
    "abundance": ("Current stock abundance", "Abun"),
    "fmsy_m": ("FMSY/M",),
    "bmsy_b0": ("BMSY/B0",),
    "index_ref": ("Index Reference", "Iref"),
}
_SERIES = {
    "catch": ("Catch", "Cat"),
    "effort": ("Effort",),
    "recruitment": ("Recruitment index", "Recruitment", "Rec"),
    "mean_length": ("Mean length", "ML"),
    "mean_length_above_lc": ("Mean length above Lc", "Mean length Lc", "Lbar"),
    "lc": ("Modal length (Lc)", "Lc"),
}
_INDICES = {
    "abundance": ("Abundance index", "Ind", "Index"),
    "spawning": ("Spawning Abundance index", "SpInd"),
    "vulnerable": ("Vulnerable Abundance index", "VInd"),
}
_SYNONYMS = {
    labels[0]: labels
    for labels in (
        *_SINGLE_VALUES.values(),
        *_SERIES.values(),
        *_INDICES.values(),
        *(tuple(f"CV {label}" for label in labels) for labels in _INDICES.values()),
    )
}
_KNOWN = {heading_key(label) for labels in _SYNONYMS.values() for label in labels} | {"calbins", "calmids"}


def has_year_row(sheet: Sheet) -> bool:
    """Whether years run along a row, and some other row has a label of openMSE."""
    rows = (entry.cells for entry in entries(sheet) if entry.cells and _is_year_label(entry.label))
    return any(sheet.is_number(cell) for cells in rows for cell in cells) and count_labels(sheet) > 0


def _is_year_label(label: str) -> bool:
    return not label[:1].isdigit() and heading_key(label) == "year"


def count_labels(sheet: Sheet) -> int:
    """How many rows have a label that is read."""
    return sum(heading_key(entry.label) in _KNOWN for entry in entries(sheet))


def read_openmse_data(sheet: Sheet) -> Reading:
    rows, reading = Fields([sheet], _SYNONYMS), Reading(sheet.source)
    for name, (label, *_) in _SINGLE_VALUES.items():
        if entry := rows.take(label):
            reading.keep(name, _single_value(entry, name))
    _read_years(rows, reading)
    n_years = reading.fields["year"].size
    for name, (label, *_) in _SERIES.items():
        values = _series(rows.take(label), n_years)
        is_length = name in ("mean_length", "mean_length_above_lc", "lc")  # openMSE writes 0 for no sample
        reading.keep(name, np.where(values > 0, values, np.nan) if is_length else values)
        if name in reading.fields and (entry := rows.take(label)):
            reading.origins["catch_by_fleet" if name == "catch" else name, ""] = entry.label
    if units := rows.take("Units"):
        reading.catch_unit = units.cells[0].text
    _choose_lc(reading)
    _read_indices(rows, reading)
    read_ages(rows, reading)
    read_lengths(rows, reading)
    reading.unused[:0] = rows.unused()
    return reading


def _single_value(entry: Entry, name: str) -> float:
    """Text to the right of the value is a note."""
    if any(map(entry.sheet.is_number, entry.cells[1:2] if entry.cells[0].text else entry.cells)):
        raise entry.error("takes one value, beside its label. If a comma split the number, use a point.")
    return checked_number(entry.sheet, entry.cells[0], entry.label, name)


def _read_years(rows: Fields, reading: Reading) -> None:
    entry = rows.take("Year")
    if entry is None:
        if "last_historical_year" not in reading.fields:
            raise InputError(f"{reading.source} gives no years. Fill in the row labelled Year.")
        reading.fields["year"] = np.array([int(reading.fields["last_historical_year"])])
        return
    years = required_numbers(entry.sheet, _up_to_last_number(entry), "year")
    reading.fields["year"] = year_span(entry.where, years)
    for before in np.flatnonzero(np.diff(years) != 1):
        raise entry.error(
            f"has {years[before + 1]} after {years[before]}. List every year in order, with NA in the other "
            "rows where a year has no data."
        )


def _up_to_last_number(entry: Entry) -> Row:
    """Text to the right of the last number is a note."""
    numbers = (at for at, cell in enumerate(entry.cells, 1) if entry.sheet.is_number(cell))
    return entry.cells[: max(numbers, default=None)]


def _series(entry: Entry | None, n_years: int, name: str = "") -> Floats:
    return row_numbers(entry, n_years, f"the {n_years} of the row Year", name)


def _choose_lc(reading: Reading) -> None:
    """openMSE has an Lc for each year, and `Data` has one."""
    if "lc" in reading.fields:
        by_year = reading.fields["lc"]
        reading.fields |= {"lc": np.nanmedian(by_year), "stated_lc": np.nan}  # the mode is not the Lc of ICES
        if np.nanmin(by_year) < np.nanmax(by_year):
            reading.notes.append(
                f"The modal length varies by year; its median, {np.nanmedian(by_year):g}, is Lc."
            )


def _read_indices(rows: Fields, reading: Reading) -> None:
    n_years = reading.fields["year"].size
    numbers = sorted(int(match[1]) for key in rows if (match := re.fullmatch(r"index([1-9][0-9]{0,3})", key)))
    labels = {name: label for name, (label, *_) in _INDICES.items()} | {
        f"index_{number}": f"Index {number}" for number in numbers
    }
    labels = {name: label for name, label in labels.items() if rows.take(label)}
    if not labels:
        return
    check_count(reading.source, len(labels), "indices", MAX_SERIES)
    in_numbers = _counted_in_numbers(rows.take("AddIunits"))
    reading.fields |= {
        "survey_names": list(labels),
        "indices": np.column_stack([_series(rows.take(label), n_years) for label in labels.values()]),
        "cv": np.column_stack([_cvs(rows.take(f"CV {label}"), n_years) for label in labels.values()]),
        "in_numbers": np.array([name in in_numbers for name in labels]),
    }
    reading.origins |= {("indices", heading_key(name)): label for name, label in labels.items()}
    if "abundance" not in labels:
        reading.notes.append(
            f"There is no Abundance index, so {next(iter(labels.values()))} takes its place."
        )
        if reading.fields.pop("index_ref", None):
            reading.unused.append("Index Reference")


def _cvs(entry: Entry | None, n_years: int) -> Floats:
    """A value in the first column alone holds for every year."""
    values = _series(entry, n_years, "cv")
    return np.full(n_years, values[0]) if entry and len(entry.cells) == 1 else values


def _counted_in_numbers(entry: Entry | None) -> set[str]:
    units = row_numbers(entry, MAX_SERIES, f"the limit of {MAX_SERIES} indices")
    return {f"index_{position + 1}" for position in np.flatnonzero(units == 0)}
