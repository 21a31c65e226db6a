"""From the columns of tables to series."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from mse.io.choices import how_to_say
from mse.io.formats.plain.headings import HEADINGS, Heading, is_other_quantity, parsed_heading
from mse.io.formats.plain.layout import LENGTH_KEYS, is_key, meaning_of, stock_names, year_of
from mse.io.formats.plain.lengths import counted_records, lower_edges
from mse.io.formats.plain.series import BIOLOGY, DIMS, Series
from mse.io.sheets import Cell
from mse.io.tables import IGNORE, Table, heading_key
from mse.io.units import is_amount, without_brackets
from mse.io.values import Reading, required_numbers
from operating_models.core.errors import InputError, suggestion

_SAMPLED = {  # of the catch, of a fleet, of a survey
    "ages": ("catch_at_age", "catch_at_age", "survey_at_age"),
    "age_ess": ("catch_age_ess", "catch_age_ess", "survey_age_ess"),
    "lengths": ("catch_at_length", "catch_at_length_by_fleet", "survey_at_length"),
    "length_ess": ("catch_length_ess", "catch_length_ess", "survey_length_ess"),
}
_KINDS = {"catch": "catch", "landings": "catch", "cpue": "index", "index": "index", "se": "sd", "cv": "cv"}
_KIND_IN_NAME = re.compile(rf"^({'|'.join(_KINDS)})(?=[A-Z])|(?i:(?<![a-z])({'|'.join(_KINDS)})(?![a-z]))")
_ERRORS = ("index_sd", "cv")
Headings = dict[int, Heading | None]
"""By the position of each column that is no key."""


def series_in(tables: Sequence[Table], reading: Reading) -> list[Series]:
    """Columns that are not understood are added to the reading's `unused`."""
    parsed = [_headings(table) for table in tables]
    found: list[Series] = []
    for table, headings in zip(tables, parsed, strict=True):
        others = [pair for pair in zip(tables, parsed, strict=True) if pair[0] is not table]
        if table.sheet.stated or _name_counts(table, headings, others):
            headings = _by_kind_of_sheet(table, headings, reading)
        found += _series(table, headings, reading)
    return found


def _headings(table: Table) -> Headings:
    keys = {at for name, at in table.positions.items() if _is_in_use(table, name)}
    return {
        at: _heading(table, at)
        for at, cell in enumerate(table.header)
        if at not in keys and cell.stated != IGNORE
    }


def _is_in_use(table: Table, key: str) -> bool:
    """Whether a column labels the rows. In a table of other things, `length` or `value` does not."""
    if key in LENGTH_KEYS:
        return _is_by_length(table)
    return any(stock_names(table)) if key == "stock" else key not in ("parameter", "value")


def _is_by_length(table: Table) -> bool:
    if "age" in table or not any(key in table for key in LENGTH_KEYS):
        return False
    headings = filter(None, (parsed_heading(cell.heading) for cell in table.header))
    return all(
        each.field in ("lengths", "ess", "length_ess", "stock_weight", "maturity") for each in headings
    )


def _heading(table: Table, position: int) -> Heading | None:
    cell = table.header[position]
    if _is_by_length(table) and "year" not in table:
        return Heading("lengths") if year_of(cell) else None
    heading = parsed_heading(meaning_of(table, position))
    if heading is None and cell.stated and not is_key(cell.stated):
        hint = suggestion(cell.stated, [*HEADINGS, "year", IGNORE])
        raise InputError(f"{how_to_say(cell.text, cell.stated)}: there is no such heading. {hint}")
    if heading is None or (is_other_quantity(heading) and not cell.stated):
        return None
    return heading._replace(unit=heading.unit or without_brackets(cell.text)[1])


def _kind_by_name(table: Table) -> str:
    """JABBA's files are named for what they hold: catchSWO.csv, cpueSWO.csv and seSWO.csv."""
    kinds = {_KINDS["".join(each).casefold()] for each in _KIND_IN_NAME.findall(table.sheet.name)}
    if kinds > {"index"} and "catch" not in kinds:
        kinds.remove("index")
    return kinds.pop() if len(kinds) == 1 else ""


def _name_counts(table: Table, headings: Headings, others: list[tuple[Table, Headings]]) -> bool:
    """Whether the sheet's name says what it holds: no heading says otherwise, and no other table has that."""
    field = HEADINGS.get(_kind_by_name(table))
    own = [each for each in headings.values() if each]
    kinds = [HEADINGS.get(_kind_by_name(other)) for other, _ in others]
    elsewhere = {
        each.field
        for (_, parsed), kind in zip(others, kinds, strict=True)
        for each in parsed.values()
        if each and (kind not in _ERRORS or each.field != "indices")
    }
    if field in _ERRORS:
        return (
            "indices" in kinds
            and elsewhere.isdisjoint(_ERRORS)
            and all(each.field == "indices" for each in own)
        )
    is_all_named = all(each.field == field == "indices" and each.name for each in own)
    return field is not None and field not in elsewhere and is_all_named


def _by_kind_of_sheet(table: Table, headings: Headings, reading: Reading) -> Headings:
    """Where the sheet as a whole holds catches, indices or their errors, its headings are only names."""
    sheet = table.sheet
    kind = _KINDS.get(sheet.stated, sheet.stated) or _kind_by_name(table)
    if kind not in _KINDS.values():
        raise InputError(f"{sheet.source} as a whole can hold catch, index, sd or cv, not {sheet.stated!r}.")
    if "year" not in table or "age" in table or _is_by_length(table):
        return headings
    field = HEADINGS[kind]
    named = {
        at: each.name if each else without_brackets(table.header[at].text)[0]
        for at, each in headings.items()
        if (each is None or (field in _ERRORS and each.field == "indices")) and _holds_numbers(table, at)
    }
    if named and not sheet.stated:
        words = "SD of the log index" if kind == "sd" else kind
        reading.notes.append(f"By its name, {sheet.name!r} is taken to hold the {words}.")
    for at, name in named.items():
        unit = without_brackets(table.header[at].text)[1]
        is_sole_catch = kind == "catch" and len(named) == 1
        heading = parsed_heading(f"{kind}_{name}" if name and not is_sole_catch else kind) or Heading(field)
        heading = heading._replace(unit=unit or heading.unit)
        headings = headings | {at: None if is_other_quantity(heading) else heading}
    return headings


def _holds_numbers(table: Table, position: int) -> bool:
    return bool(table.header[position].text) and any(map(table.sheet.is_number, table.cells(position)))


def _series(table: Table, headings: Headings, reading: Reading) -> Iterator[Series]:
    _check_classes(table, headings)
    keys = _keys(table)
    fields = {heading.field for heading in headings.values() if heading}
    if _is_by_length(table) and "lengths" in fields:
        keys["length"] = lower_edges(table, reading)
    elif _is_by_length(table) and "year" in keys and np.unique(keys["year"]).size < len(table.rows):
        others = [at for at in headings if _holds_numbers(table, at)]
        table, keys = counted_records(table, keys, others, reading)
        headings = {0: Heading("lengths")}
    elif _is_by_length(table):
        reading.unused += [table.header[table.positions[key]].text for key in LENGTH_KEYS if key in table]
    for position, heading in headings.items():
        head, cells = table.header[position], table.cells(position)
        rows = [row for row, cell in enumerate(cells) if not cell.is_missing]
        heading = heading and _in_context(heading, table, fields, keys)
        if heading:
            yield from _split(table, position, heading, _with_own_keys(keys, heading, head, len(cells)), rows)
        elif rows:
            reading.unused.append(
                head.text or f"column {head.column} of {table.sheet.name!r}, without a heading"
            )


def _check_classes(table: Table, headings: Headings) -> None:
    """A column among the classes of a sample is one of them, whose fish must not be lost."""
    samples = {at: each.field for at, each in headings.items() if each and each.at is not None}
    for at in (at for at, each in headings.items() if each is None and at - 1 in samples):
        if samples[at - 1] == samples.get(at + 1) and any(map(table.sheet.is_number, table.cells(at))):
            head = table.header[at]
            raise InputError(
                f"{table.sheet.where(head)}: {head.text!r} in column {head.column} stands among classes, "
                f"but is not written as they are, like {table.header[at - 1].text}. Correct it, or move it."
            )


def _keys(table: Table) -> dict[str, np.ndarray]:
    """An age may be written as a plus group, 10+, and a time has a fraction of the year."""
    keys: dict[str, np.ndarray] = {}
    for name in (name for name in ("year", "age") if name in table):
        cells = [cell._replace(text=cell.text.removesuffix("+")) for cell in table.cells(name)]
        if name == "year" and "time" in table:
            keys["time"] = table.numbers("time")
            years = np.floor(keys["time"]).tolist()
            cells = [
                cell._replace(value=None if np.isnan(y) else y) for cell, y in zip(cells, years, strict=True)
            ]
        keys[name] = required_numbers(table.sheet, cells, name)
    return keys


def _in_context(
    heading: Heading, table: Table, fields: set[str], keys: dict[str, np.ndarray]
) -> Heading | None:
    """The heading with the field that it fills in this table, if the table has the keys for it."""
    field = heading.field
    if field == "lengths" and heading.at is None and "length" not in keys:
        return None
    if field == "ess":
        field = "length_ess" if "lengths" in fields and "ages" not in fields else "age_ess"
    if field in _SAMPLED:
        field = _SAMPLED[field][2 if "survey" in table else "fleet" in table]
    if field in BIOLOGY:
        return heading if "age" in table else None
    fits = "age" not in table and ("year" in table or "length" in keys or "year" not in DIMS[field])
    return heading._replace(field=field) if fits else None


def _with_own_keys(
    keys: dict[str, np.ndarray], heading: Heading, head: Cell, size: int
) -> dict[str, np.ndarray]:
    """With the age, length or year that the heading gives to all its rows."""
    if heading.at is not None:
        return keys | {DIMS[heading.field][-1]: np.full(size, heading.at)}
    return keys | {"year": np.full(size, year_of(head))} if "length" in keys and "year" not in keys else keys


def _split(
    table: Table, position: int, heading: Heading, keys: dict[str, np.ndarray], rows: list[int]
) -> Iterator[Series]:
    """A series for each fleet or survey that the rows name, and for each unit of catch."""
    axis = next((dim for dim in DIMS[heading.field] if dim in ("fleet", "survey") and dim in table), None)
    names = table.cells(axis) if axis and not heading.name else None
    units = table.cells("unit") if "unit" in table and heading.field == "catch_by_fleet" else None
    groups: dict[tuple[str, str], list[int]] = {}
    for row in rows:
        unit = units[row].text if units and is_amount(units[row].text) else heading.unit
        groups.setdefault((heading_key(names[row].heading) if names else "", unit), []).append(row)
    cells = table.cells(position)
    for (_, unit), own in groups.items():
        named_by = names[own[0]] if names and names[own[0]].text else None
        yield Series(
            table.sheet,
            table.header[position],
            heading._replace(name=named_by.heading if named_by else heading.name, unit=unit),
            tuple(cells[row] for row in own),
            {name: values[own] for name, values in keys.items()},
            named_by,
        )
