"""The parts of a report. They hold plain text; the template escapes all of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mse.presentation.numbers import decimals_for, rounded
from mse.presentation.plots.chart import Chart, Owner

Format = Callable[[float], str]


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Findings:
    """Each line has a kind, such as "pass", a label and its text."""

    headline: str
    lines: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Terms:
    """A list has a line for each. With `kind`, each term is the name of an `Owner` of that kind."""

    meanings: dict[str, str]
    is_list: bool = False
    kind: str = ""


@dataclass(frozen=True)
class Download:
    label: str
    file_name: str
    content: bytes


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    chart: Chart


@dataclass(frozen=True)
class Cell:
    """`number` is what the column sorts by, `aside` small print, and `mark` a pass or a fail.

    `bar` and the five ends of a `box` plot are shares of the cell's width. `kind` holds classes of the style.
    """

    text: str
    number: float | None = None
    aside: str = ""
    bar: float | None = None
    kind: str = ""
    mark: str = ""
    box: tuple[float, ...] = ()


@dataclass(frozen=True)
class Table:
    """`exact` holds the unrounded numbers that the link `file_name` downloads. `hints` explain headings.

    `measures` has the name and the style of each column that follows the reader's weights.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    file_name: str
    exact: pd.DataFrame
    hints: dict[str, str] = field(default_factory=dict)
    row_owners: Sequence[Sequence[Owner]] = ()
    column_owners: Mapping[int, Owner] = field(default_factory=dict)
    measures: Mapping[int, tuple[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Folded:
    """Blocks that stay out of sight until asked for."""

    title: str
    blocks: Sequence["Block"]
    is_open: bool = False
    owner: Owner | None = None
    is_printed: bool = True
    """Whether printing opens it."""


Block = Text | Heading | Findings | Caution | Code | Terms | Download | Plot | Table | Folded


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    description: str
    facts: dict[str, str]
    sections: Sequence[Section]
    cautions: Sequence[str] = field(default_factory=list)


def table_of(frame: pd.DataFrame, file_name: str, formats: Mapping[str, Format] | None = None) -> Table:
    """A table whose columns are rounded to suit their values, unless `formats` says how to write them."""
    columns = [_cells(frame.iloc[:, i], (formats or {}).get(name)) for i, name in enumerate(frame.columns)]
    owners = [[(key.lower(), str(name)) for name in frame[key]] for key in ("OM", "MP") if key in frame]
    rows = list(zip(*columns, strict=True))
    return Table(list(frame.columns), rows, file_name, frame, {}, list(zip(*owners, strict=True)))


def _cells(column: pd.Series, written: Format | None) -> list[Cell]:
    if column.dtype.kind not in "iuf":
        return [Cell(str(value)) for value in column]
    decimals = decimals_for(list(column)) if column.dtype.kind == "f" else 0
    return [Cell(written(value) if written else rounded(value, decimals), value) for value in column]
