"""The age and length compositions of an openMSE Data file, which take a row for each year."""

import re

import numpy as np

from mse.io.formats.openmse.labelled import Entry, Fields
from mse.io.values import MAX_AGES, MAX_LENGTH_CLASSES, Reading, check_count, checked_number
from operating_models.core.errors import InputError
from operating_models.core.types import Floats


def row_numbers(entry: Entry | None, size: int, limit: str, name: str = "") -> Floats:
    """A row's values by position, with NaN for those left out. `limit` says in words what sets `size`."""
    values = np.full(size, np.nan)
    if entry is not None:
        if any(map(entry.sheet.is_number, entry.cells[size:])):
            raise entry.error(f"has {len(entry.cells)} values, more than {limit}. Check that they line up.")
        cells = entry.cells[:size]
        values[: len(cells)] = [checked_number(entry.sheet, cell, entry.label, name) for cell in cells]
    return values


def read_ages(rows: Fields, reading: Reading) -> None:
    """The first column is age 0 if there is one column more than the maximum age, and otherwise age 1."""
    samples = _rows_by_year(rows, reading, "caa")
    if not samples:
        return
    width = max(len(entry.cells) for entry in samples.values())
    check_count(reading.source, width - 1, "ages", MAX_AGES)
    stated = "max_age" in reading.fields
    max_age = int(reading.fields.setdefault("max_age", width))
    counts = _table(samples, reading, max_age + 1, f"ages 0 to the maximum age of {max_age}")
    if width > max_age and np.nansum(counts[:, 0]) > 0:
        reading.unused.append(f"age 0 of CAA ({np.nansum(counts[:, 0]) / np.nansum(counts):.2%} of the fish)")
    if width < max_age or not stated:
        reading.notes.append(f"The {width} columns of CAA are taken as ages 1 to {width}.")
    reading.keep("catch_at_age", (counts[:, 1:] if width > max_age else counts[:, :-1])[:, np.newaxis])


def read_lengths(rows: Fields, reading: Reading) -> None:
    samples = _rows_by_year(rows, reading, "cal")
    if not samples:
        return
    edges = _edges(rows, reading)
    n_classes = edges.size - 1
    limit = f"the {n_classes} length classes (CAL_bins holds their edges, and CAL_mids their midpoints)"
    reading.fields["length_bins"] = edges
    reading.keep("catch_at_length", _table(samples, reading, n_classes, limit))
    width = max(len(entry.cells) for entry in samples.values())
    if width < n_classes:
        reading.notes.append(
            f"CAL fills {width} of the {n_classes} length classes; the rest are taken as empty."
        )


def _rows_by_year(rows: Fields, reading: Reading, prefix: str) -> dict[int, Entry]:
    """Rows such as `CAA 1984`, by the position of their year."""
    years, found = reading.fields["year"], {}
    for key in rows:
        if (match := re.fullmatch(prefix + r"([0-9]{1,9})", key)) and (entry := rows.take(key)):
            if not years[0] <= int(match[1]) <= years[-1]:
                raise entry.error(
                    f"is outside the years {years[0]} to {years[-1]}. Add its year to the row Year."
                )
            found[int(match[1]) - years[0]] = entry
    return found


def _table(samples: dict[int, Entry], reading: Reading, width: int, limit: str) -> Floats:
    counts = np.full((reading.fields["year"].size, width), np.nan)
    for position, entry in samples.items():
        counts[position] = row_numbers(entry, width, limit)
    return counts


def _edges(rows: Fields, reading: Reading) -> Floats:
    bins, mids = rows.take("CAL_bins"), rows.take("CAL_mids")
    if bins is not None:
        edges = _lengths(bins, extra=1)
        if mids is not None and not _same(_lengths(mids), (edges[:-1] + edges[1:]) / 2):
            raise mids.error("does not hold the midpoints of CAL_bins. Correct one, or leave it blank.")
        return edges
    if mids is None:
        raise InputError(f"{reading.source} has rows of CAL but no length classes. Add CAL_bins or CAL_mids.")
    middles = _lengths(mids)
    half = (middles[1] - middles[0]) / 2
    if not _same(middles[1:], middles[:-1] + 2 * half):
        raise mids.error("is not evenly spaced, so the edges are unknown. Give them in CAL_bins.")
    return np.append(middles - half, middles[-1] + half)


def _lengths(entry: Entry, extra: int = 0) -> Floats:
    check_count(entry.where, len(entry.cells) - extra, "length classes", MAX_LENGTH_CLASSES)
    lengths = row_numbers(entry, len(entry.cells), "")
    if lengths.size < 2 or not np.all(np.diff(lengths) > 0):
        raise entry.error("must hold two or more lengths in rising order, without gaps.")
    return lengths


def _same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-4)
