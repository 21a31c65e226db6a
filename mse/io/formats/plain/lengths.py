"""Length classes: from their labels to their edges."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.io.choices import how_to_say
from mse.io.formats.plain.headings import LENGTH_RANGE
from mse.io.formats.plain.layout import LENGTH_KEYS
from mse.io.sheets import Cell
from mse.io.tables import IGNORE, Table
from mse.io.units import length_unit
from mse.io.values import MAX_LENGTH_CLASSES, Reading, check_count, checked_number
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

DIGITS = 6
"""Edges are rounded to these, so that equal ones compare as equal."""
_CLASSES_OF_RECORDS = 40
_MOST_GROUPS = 12


def class_edges(lower: Floats, reading: Reading) -> Floats:
    """All edges, from the sorted lower ones. Classes that an even grid lacks are empty."""
    check_count(reading.source, lower.size, "length classes", MAX_LENGTH_CLASSES)
    if lower.size < 2:
        raise InputError(f"{reading.source} has one length class. Give two or more, or mean_length.")
    widths = np.diff(lower).round(DIGITS)
    width = widths.min()
    widens = (np.diff(widths) >= 0).all() and np.unique(widths, return_counts=True)[1].min() > 1
    if widths.max() > width and (widens or not _is_whole(widths / width)):
        reading.notes.append(
            f"The length classes are {width:g} to {widths.max():g} wide: each is taken to reach the next. "
            "If some are left out for being empty, add them with 0."
        )
        return np.append(lower, lower[-1] + widths[-1])
    count = round(np.ptp(lower) / width) + 1
    check_count(reading.source, count, "length classes", MAX_LENGTH_CLASSES)
    if count > lower.size:
        reading.notes.append(
            f"The length classes are taken as {width:g} wide, and the {count - lower.size} that are not "
            "listed as empty."
        )
    return (lower[0] + width * np.arange(count + 1)).round(DIGITS)


def lower_edges(table: Table, reading: Reading) -> Floats:
    """Of each row's class. Unless the heading says, a label such as 7.5 among classes of 5 is a midpoint.

    So is any label in LBSPR's layout, which has a column for each year.
    """
    key, labels = _labels(table, reading)
    steps = np.diff(np.unique(labels)).round(DIGITS)
    if key == "length_lower" or not steps.size:
        return labels
    width, head = steps.min(), table.header[table.positions[key]]
    is_middle = key == "length_mid" or _is_whole(labels / width - 0.5)
    is_middle |= "year" not in table and labels.min() >= width / 2
    if is_middle and not _is_whole(steps / width):
        raise InputError(
            f"{table.sheet.where(head)}: the midpoints in {head.text} are not evenly spaced, so the edges "
            "are unknown. Give the lower edges, in a column length_lower."
        )
    if key == "length":
        taken, other = ("midpoint", "length_lower") if is_middle else ("lower edge", "length_mid")
        reading.notes.append(
            f"{head.text} is taken as the {taken} of each class. If not, say {how_to_say(head.text, other)}."
        )
    return labels - width / 2 if is_middle else labels


def counted_records(
    table: Table, keys: dict[str, np.ndarray], others: Sequence[int], reading: Reading
) -> tuple[Table, dict[str, np.ndarray]]:
    """A row for each fish, as a table whose first column counts them by class. `others` hold numbers."""
    lengths = _labels(table, reading)[1]
    check_single_fish(table, keys["year"], lengths, others)
    width = _class_width(lengths)
    lower = np.floor((lengths / width).round(DIGITS)) * width
    axes = [axis for axis in ("fleet", "survey") if axis in table]
    names = [[cell.heading for cell in table.cells(axis)] for axis in axes]
    counts = Counter(zip(keys["year"].tolist(), lower.tolist(), *names, strict=True))
    head = table.header[table.positions[_key(table)]]
    reading.notes.append(f"Each row of {head.text} is taken as one fish, in classes {width:g} wide.")
    reading.unused += [
        cell.text for at, cell in enumerate(table.header) if at not in table.positions.values()
    ]
    rows = tuple(
        (Cell(str(count), head.line, 1, count), *(Cell(name, head.line, 2) for name in group[2:]))
        for group, count in counts.items()
    )
    positions = {axis: at for at, axis in enumerate(axes, 1)}
    years, edges = (np.array([group[at] for group in counts]) for at in (0, 1))
    return replace(table, header=(head,), rows=rows, positions=positions), {"year": years, "length": edges}


def check_single_fish(table: Table, years: np.ndarray, lengths: Floats, others: Sequence[int]) -> None:
    """Where no length recurs within a year, sex, quarter or the like, the rows may be counted classes."""
    texts = {at: [cell.text for cell in table.cells(at)] for at in range(len(table.header))}
    groups = [at for at, each in texts.items() if len({*each}) <= min(_MOST_GROUPS, len(each) / 2)]
    for counter in sorted(others, key=lambda at: at in groups):
        labels = (texts[at] for at in groups if at != counter)
        if len(set(zip(years.tolist(), lengths.tolist(), *labels, strict=True))) < len(lengths):
            continue
        head = table.header[counter]
        raise InputError(
            f"{table.sheet.where(head)}: each row could be one fish, or a length class whose fish "
            f"{head.text!r} counts. Rename that column, or say {how_to_say(head.text, 'count')} or "
            f"{how_to_say(head.text, IGNORE)}."
        )


def _key(table: Table) -> str:
    return next(key for key in LENGTH_KEYS if key in table)


def _labels(table: Table, reading: Reading) -> tuple[str, Floats]:
    """What kind they are, and their values. A range, such as 10-14, gives its lower edge."""
    key = _key(table)
    head = table.header[table.positions[key]]
    cells = [cell._replace(text=cell.text.removesuffix("+")) for cell in table.cells(key)]
    ranges = [LENGTH_RANGE.fullmatch(cell.text) for cell in cells]
    cells = [cell._replace(text=each[1]) if each else cell for cell, each in zip(cells, ranges, strict=True)]
    for cell in (cell for cell in cells if cell.is_missing):
        raise InputError(f"{table.sheet.where(cell)}: {head.text} is missing. Fill it in, or remove the row.")
    reading.note_length_unit(length_unit(head.text), head.text)
    labels = np.array([checked_number(table.sheet, cell, head.text) for cell in cells])
    return "length_lower" if any(ranges) else key, labels


def _class_width(lengths: Floats) -> float:
    """A round width that gives at most about `_CLASSES_OF_RECORDS`, and is no finer than the records."""
    steps = np.diff(np.unique(lengths))
    finest = steps.min().round(DIGITS) if steps.size else 1.0
    wanted = max(lengths.max(initial=1.0) / _CLASSES_OF_RECORDS, finest)
    widths = 10.0 ** np.floor(np.log10(wanted)) * np.array([1.0, 2.0, 5.0, 10.0])
    is_on_grid = _is_whole(lengths / finest)
    fitting = [each for each in widths if each >= wanted and (not is_on_grid or _is_whole(each / finest))]
    return float(fitting[0] if fitting else finest * np.ceil(wanted / finest))


def _is_whole(values: Floats) -> bool:
    return bool(np.all(np.abs(values - np.round(values)) < 1e-4))
