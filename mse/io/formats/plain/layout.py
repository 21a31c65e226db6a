"""Finding the tables of the plain layout, and the columns that label their rows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mse.io.formats.plain.headings import parsed_heading
from mse.io.sheets import Cell, Row, Sheet
from mse.io.tables import IGNORE, Table, check_widths, heading_key, is_comment
from mse.io.units import is_only_amount, tonnes_in, without_brackets
from operating_models.core.errors import InputError, suggestion

STOCKS = ("stock", "species", "stock_name", "stock_id", "fish_stock", "stock_key_label")
"""Headings of a column that says which stock a row is of."""
_SPELLINGS = {
    "year": ("yr", "years"),
    "age": ("ages",),
    "fleet": (),
    "survey": (),
    "parameter": ("parameters",),
    "value": ("values",),
    "unit": (),
    "stock": STOCKS,
    "length": ("len", "lengths", "length_class", "length_cm", "length_mm"),
    "length_mid": ("mid_length", "midpoint", "length_midpoint", "lmids", "lmid"),
    "length_lower": ("lower_length",),
}
_KEYS = {heading_key(each): name for name, others in _SPELLINGS.items() for each in (name, *others)}
LENGTH_KEYS = ("length_lower", "length_mid", "length")
_YEAR = re.compile(r"(?:[^\W\d]{1,8}[ .]?)?((?:1[89]|2[01])[0-9]{2})")
_SPICT = re.compile(r"(time|obs)([cie])([0-9]*)")
_SPICT_SERIES = {"c": "catch", "i": "index", "e": "effort"}
_CMSY_SERIES = {"ct": "catch", "bt": "index"}


def year_of(cell: Cell) -> int | None:
    """The year that a heading such as 2010, X2010 or n_2010 names."""
    match = _YEAR.fullmatch(cell.heading)
    return int(match[1]) if match else None


def is_key(heading: str) -> bool:
    return heading_key(heading) in _KEYS


def is_header(row: Row) -> bool:
    """Whether the row starts a table: by year, by age, by length, of parameters or of surveys."""
    filled = [cell for cell in row if cell.text]
    keys = [heading_key(cell.heading) for cell in filled]
    if len(filled) < 2 or (keys[0] not in _KEYS and (is_comment(row) or _is_of_values(filled))):
        return False
    if "survey" in keys and {"time", "units", "inyearindices"} & {*keys}:
        return True
    names = {_KEYS.get(key) for key in keys}
    if names & {*LENGTH_KEYS} and any(map(year_of, filled)):
        return True
    return bool(names & {"year", "age"} or _times(row)) or {"parameter", "value"} <= names


def tables_in(sheet: Sheet, unused: list[str]) -> Iterator[Table]:
    """Each header with the rows down to the next, less comments and titles. Strays are added to `unused`."""
    starts = [at for at, row in enumerate(sheet.rows) if _may_be_header(row) and is_header(row)]
    above = sheet.rows[: starts[0]] if starts else sheet.rows
    strays = [row[0].line for row in above if not is_comment(row) and any(map(sheet.is_number, row[1:]))]
    if strays:
        lines = f"line {strays[0]}" if len(strays) == 1 else f"lines {strays[0]} to {strays[-1]}"
        unused.append(f"{lines} of {sheet.name!r}, under no header with year, age or parameter")
    for start, end in zip(starts, [*starts[1:], len(sheet.rows)], strict=False):
        header = sheet.rows[start]
        rows = tuple(row for row in sheet.rows[start + 1 : end] if not _is_remark(row))
        header, rows = _with_units(sheet, header, sheet.rows[start + 1 : end][:1], rows)
        if {"yr", "ct"} <= {heading_key(cell.text) for cell in header}:  # CMSY's own file has stray cells
            width = max(map(len, rows), default=0)
            header += tuple(Cell("", header[0].line, at + 1) for at in range(len(header), width))
        check_widths(sheet, header, rows)
        rows = tuple(row for row in rows if not any(cell.stated == IGNORE for cell in row))
        yield from _by_time(_with_unit_column(Table(sheet, header, rows, _key_positions(sheet, header))))


def _with_unit_column(table: Table) -> Table:
    """Beside catches by year, a column that holds only units of weight gives theirs, whatever its heading."""
    fields = {heading.field for cell in table.header if (heading := parsed_heading(cell.heading))}
    if "unit" in table or "year" not in table or "survey" in table or "catch_by_fleet" not in fields:
        return table
    for at in (at for at, cell in enumerate(table.header) if at not in table.positions.values()):
        texts = {cell.text for cell in table.cells(at) if not cell.is_missing}
        if texts and all(map(tonnes_in, texts)) and not table.header[at].stated:
            return replace(table, positions={**table.positions, "unit": at})
    return table


def _with_units(
    sheet: Sheet, header: Row, below: Sequence[Row], rows: tuple[Row, ...]
) -> tuple[Row, tuple[Row, ...]]:
    """A row of units under a header of years becomes part of it, also if it is a comment."""
    keys = [_KEYS.get(heading_key(cell.heading)) for cell in header]
    units = below[0] if below and "year" in keys else ()
    if len(units) < 2 or any(map(sheet.is_number, units)) or not any(is_only_amount(c.text) for c in units):
        return header, rows
    named = (
        cell._replace(text=f"{cell.text} ({unit.text.strip('()[]')})")
        if not (key or unit.is_missing or without_brackets(cell.text)[1])
        else cell
        for cell, unit, key in zip(header, units, keys, strict=False)
    )
    return (*named, *header[len(units) :]), tuple(row for row in rows if row is not units)


def meaning_of(table: Table, position: int) -> str:
    """A column's heading, in the plain layout's words where it has those of SPiCT or CMSY."""
    heading, key = table.header[position].heading, heading_key(table.header[position].heading)
    if (match := _SPICT.fullmatch(key)) and match[1] == "obs":
        return _SPICT_SERIES[match[2]] + match[3]
    keys = {heading_key(cell.heading) for cell in table.header}
    is_of_cmsy = "ct" in keys and keys.isdisjoint(("catch", "landings", "index", "cpue"))
    return _CMSY_SERIES.get(key, heading) if is_of_cmsy else heading


def of_one_stock(tables: Sequence[Table], stock: str | None, source: str) -> tuple[list[Table], str]:
    """The tables without the rows of other stocks, and the stock's name if they give it."""
    by_table = [stock_names(table) for table in tables]
    names = {_stock_key(name): name for each in by_table for name in each if name}
    if stock is None and len(names) > 1:
        listed = ", ".join([*names.values()][:8]) + ", ..." * (len(names) > 8)
        raise InputError(f"{source} holds {len(names)} stocks: {listed}. Choose one with --stock, or stock=.")
    if stock is None:
        return list(tables), next(iter(names.values()), "")
    wanted = _stock_key(str(stock))
    if wanted not in names:
        raise InputError(f"{source} has no stock {stock!r}. {suggestion(str(stock), names.values())}")
    kept = []
    for table, each in zip(tables, by_table, strict=True):
        if any(each) and not all(each):
            raise InputError(f"{table.where(each.index(''))}: the stock is missing. Name it in every row.")
        rows = (row for row, name in zip(table.rows, each, strict=True) if _stock_key(name) in ("", wanted))
        kept.append(replace(table, rows=tuple(rows)))
    return kept, names[wanted]


def stock_names(table: Table) -> list[str]:
    """The stock of each row, or "". Numbers that never repeat are a stock's size, not its name."""
    cells = table.cells("stock") if "stock" in table else []
    texts = ["" if cell.is_missing else cell.text for cell in cells]
    if all(table.sheet.is_number(cell) or cell.is_missing for cell in cells):
        years = [cell.text for cell in table.cells("year")] if "year" in table else []
        if not cells or len({*years}) == len(years):
            return [""] * len(table.rows)
    return texts


def _stock_key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _is_of_values(filled: list[Cell]) -> bool:
    """Such as `max_age,20,years`, where a key is only the unit."""
    return filled[1].text.lstrip("-.")[:1].isdigit() and not filled[1].stated


def _may_be_header(row: Row) -> bool:
    """A quick test, which spares rows of numbers the full one."""
    return not row[0].heading[:1].isdigit()


def _is_remark(row: Row) -> bool:
    """A comment, or a title: text alone in its row."""
    texts = [cell.text for cell in row if cell.text]
    return is_comment(row) or (len(texts) == 1 and not texts[0][0].isdigit())


def _times(header: Row) -> list[int]:
    """The positions of SPiCT's time, timeC, timeI1 and the like, in a table without years."""
    keys = [heading_key(cell.heading) for cell in header]
    found = [
        at for at, key in enumerate(keys) if key[:4] == "time" and (not key[4:] or _SPICT.fullmatch(key))
    ]
    if not found or any(_KEYS.get(key) == "year" for key in keys):
        return []
    fields = {heading.field for cell in header if (heading := parsed_heading(cell.heading))}
    has_series = fields & {"catch_by_fleet", "indices", "effort"} or any(key[:3] == "obs" for key in keys)
    return found if has_series else []


def _by_time(table: Table) -> Iterator[Table]:
    """A table for each column of times. obsI2 goes with timeI2, and other columns with the time before."""
    times = _times(table.header)
    if not times:
        yield table
    keys = [heading_key(cell.heading) for cell in table.header]
    by_ending = {keys[at][4:]: at for at in times}

    def time_of(position: int) -> int:
        before = max((at for at in times if at <= position), default=times[0])
        return by_ending.get(keys[position].removeprefix("obs"), before)

    for time in times:
        own = [at for at in range(len(keys)) if time_of(at) == time or at in table.positions.values()]
        rows = zip(*map(table.cells, own), strict=True)
        positions = {name: own.index(at) for name, at in {**table.positions, "year": time}.items()}
        header = tuple(table.header[at] for at in own)
        filled = tuple(row for row in rows if not all(cell.is_missing for cell in row))
        yield Table(table.sheet, header, filled, positions | {"time": positions["year"]})


def _key_positions(sheet: Sheet, header: Row) -> dict[str, int]:
    positions: dict[str, int] = {}
    names = [_KEYS.get(heading_key(cell.heading)) for cell in header]
    for position, (cell, name) in enumerate(zip(header, names, strict=True)):
        if name in ("unit", *LENGTH_KEYS) and names.count(name) > 1:
            continue
        if name and positions.setdefault(name, position) != position and name != "stock":
            raise InputError(
                f"{sheet.where(cell)}: there are two columns {name}. Put each table below the other, or on "
                "a sheet of its own."
            )
    is_by_length = "year" not in positions and not positions.keys().isdisjoint(LENGTH_KEYS)
    for cell in header:
        if sheet.is_number(cell) and not cell.stated and not (is_by_length and year_of(cell)):
            raise InputError(
                f"{sheet.where(cell)}: the heading {cell.text} does not say what its column holds. Write "
                f"age_{cell.text} or length_{cell.text}."
            )
    return positions
