"""The parts of a report. They hold plain text; the template escapes all of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mse.presentation.plots.chart import Chart

Format = Callable[[float], str]

MISSING = "\N{EN DASH}"


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Terms:
    meanings: dict[str, str]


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
    """`number` is what the column sorts by, `aside` small print, and `bar` a share from 0 to 1 to draw."""

    text: str
    number: float | None = None
    aside: str = ""
    bar: float | None = None


@dataclass(frozen=True)
class Table:
    """`exact` holds the unrounded numbers that the link `file_name` downloads. `hints` explain headings."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    file_name: str
    exact: pd.DataFrame
    hints: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Folded:
    """Blocks that stay out of sight until asked for, or printed."""

    title: str
    blocks: Sequence["Block"]
    is_open: bool = False


Block = Text | Caution | Code | Terms | Download | Plot | Table | Folded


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


def decimals_for(values: Sequence[float]) -> int:
    """Decimals that give a column's largest value three figures, or two if it is below 1."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    figures = 2 if largest < 1 else 3
    return min(max(0, figures - 1 - math.floor(math.log10(largest or 1))), 8)


def rounded(value: float, decimals: int = 2) -> str:
    if math.isnan(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}").replace("inf", "∞")


def significant(value: float) -> str:
    return rounded(value, decimals_for([value]))


def percent(share: float) -> str:
    """Never 0% or 100% for what is only nearly so."""
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:z,.0%}".replace("-", "\N{MINUS SIGN}")


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def table_of(frame: pd.DataFrame, file_name: str, formats: Mapping[str, Format] | None = None) -> Table:
    """A table whose columns are rounded to suit their values, unless `formats` says how to write them."""
    columns = [_cells(frame.iloc[:, i], (formats or {}).get(name)) for i, name in enumerate(frame.columns)]
    return Table(list(frame.columns), list(zip(*columns, strict=True)), file_name, frame)


def _cells(column: pd.Series, written: Format | None) -> list[Cell]:
    if column.dtype.kind not in "iuf":
        return [Cell(str(value)) for value in column]
    decimals = decimals_for(list(column)) if column.dtype.kind == "f" else 0
    return [Cell(written(value) if written else rounded(value, decimals), value) for value in column]
