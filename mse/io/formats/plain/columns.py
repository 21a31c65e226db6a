"""The tables of the plain layout, and what their headings mean."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from mse.io.tables import Row, Sheet, Table, check_widths, heading_key, is_comment
from operating_models.core.errors import InputError

_KEYS = {
    **{name: name for name in ("year", "age", "fleet", "survey", "parameter", "value")},
    **{"yr": "year", "years": "year", "ages": "age", "parameters": "parameter", "values": "value"},
}
HEADINGS = {
    "catch": "catch_by_fleet",
    "landings": "catch_by_fleet",
    "index": "indices",
    "cpue": "indices",
    "cv": "cv",
    "sd": "index_sd",
    "ess": "ess",
    "time": "survey_time",
    "units": "in_numbers",
    "m": "m_at_age",
    "weight": "stock_weight",
    **{name: name for name in ("effort", "recruitment", "mean_length", "mean_length_above_lc", "n_above_lc")},
    **{
        name: name
        for name in ("maturity", "stock_weight", "spawning_weight", "catch_weight", "survey_weight")
    },
}
"""The field that a column fills, by its heading."""
_TAKE_A_NAME = ("catch_weight", "survey_weight", "catch", "landings", "index", "cpue", "cv", "sd")
_BY_KEY = {heading_key(heading): field for heading, field in HEADINGS.items()}
_UNIT = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$")
_CLASS = re.compile(r"(age|length|len)[\s_.-]*([0-9]{1,9}(?:[.,][0-9]+)?)\s*(\+?)", re.IGNORECASE)
_GAP = r"[\s_.:-]+"
_ERROR_OF_INDEX = re.compile(rf"(?:index|cpue)(?:{_GAP}(.*?))??{_GAP}(cv|sd)(?:{_GAP}(.*))?", re.IGNORECASE)
_NOT_A_SERIES = re.compile(  # such as catch_cv, catch_rate or catch_age_3, which are no fleets
    rf"(^|{_GAP})(cv|sd|se|lower|upper)$|^(catch|rate|limit|numbers?|n)$|^(per|at|age|length)({_GAP}|[0-9]|$)",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    """What a column holds. `name` is that of a fleet or survey; `at` is an age, or a class's lower length."""

    field: str
    name: str = ""
    at: float = 0.0
    is_plus_group: bool = False


def parsed_heading(text: str) -> Heading | None:
    """The meaning of a heading such as `catch_trawl (t)`, `cv_spring` or `age_10+`, if it has one."""
    if heading_key(text) in _BY_KEY:
        return Heading(_BY_KEY[heading_key(text)])
    words = _UNIT.sub("", unicodedata.normalize("NFKC", text)).strip()
    if match := _CLASS.fullmatch(words):
        field = "ages" if match[1].casefold() == "age" else "catch_at_length"
        return Heading(field, at=float(match[2].replace(",", ".")), is_plus_group=bool(match[3]))
    if match := _ERROR_OF_INDEX.fullmatch(words):
        return Heading(HEADINGS[match[2].casefold()], match[1] or match[3] or "")
    for start in _TAKE_A_NAME:
        pattern = rf"{start.replace('_', _GAP)}(?:{_GAP}|(?=[0-9]))(.+)"
        if match := re.fullmatch(pattern, words, re.IGNORECASE):
            is_of_the_index = start in ("cv", "sd") and match[1].casefold() in ("index", "cpue")
            name = "" if is_of_the_index else match[1]
            return None if _NOT_A_SERIES.search(name) else Heading(HEADINGS[start], name)
    return None


def is_header(row: Row) -> bool:
    """Whether the row starts a table: by year, by age, of parameters or of surveys."""
    keys = [heading_key(cell.text) for cell in row if cell.text and cell.value is None]
    if sum(bool(cell.text) for cell in row) < 2 or (is_comment(row) and keys[0] not in _KEYS):
        return False
    if "survey" in keys and {"time", "units"} & {*keys}:
        return True
    names = {_KEYS.get(key) for key in keys}
    return bool(names & {"year", "age"}) or {"parameter", "value"} <= names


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
        check_widths(sheet, header, rows)
        yield Table(sheet, header, rows, _key_positions(sheet, header))


def _may_be_header(row: Row) -> bool:
    """A quick test, which spares rows of numbers the full one."""
    return not row[0].text[:1].isdigit()


def _is_remark(row: Row) -> bool:
    """A comment, or a title: text alone in its row."""
    texts = [cell.text for cell in row if cell.text]
    return is_comment(row) or (len(texts) == 1 and not texts[0][0].isdigit())


def _key_positions(sheet: Sheet, header: Row) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, cell in enumerate(header):
        name = _KEYS.get(heading_key(cell.text))
        if name and positions.setdefault(name, position) != position:
            raise InputError(
                f"{sheet.where(cell)}: there are two columns {name}. Put each table below the other, or on "
                "a sheet of its own."
            )
        if sheet.is_number(cell):
            raise InputError(
                f"{sheet.where(cell)}: the heading {cell.text} does not say what its column holds. Write "
                f"age_{cell.text} or length_{cell.text}."
            )
    return positions
