"""A chart is a set of panels. Python users get them as one figure; a report lets them flow with the page."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mse.presentation.plots.style import FONT_SIZE, SETTINGS, dot, literal, tidy
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

SMALL, LARGE = (2.5, 1.95), (3.7, 2.5)
"""Sizes of a panel, in inches. Two small ones fit across a phone, or one large one."""

Keys = Mapping[str, Mapping[str, Any]]
"""The entries of a legend: each label, with the properties of the line that stands for it."""
Ax = Axes | Iterable[Any] | None
"""Axes to draw on, one for each panel."""
Owner = tuple[str, str]
"""The kind, "mp" or "om", and the name of what a part of a report is about, and is switched off with."""


@dataclass(frozen=True)
class Readout:
    """What pointing shows: the rows' values at the nearest place. Without `y`, the places are years."""

    x: Any
    rows: Mapping[str, Floats]
    y: Any = None
    headings: Sequence[str] = ()
    is_share: bool = False


@dataclass(frozen=True)
class View:
    """What a report's script needs to draw a panel again. The panels of one `group` share their scale."""

    kind: str
    group: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, Any] = field(default_factory=dict)
    """Each has the operating models apart: a `Series`, or numbers."""


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]
    readout: Readout | None = None
    owner: Owner | None = None
    view: View | None = None


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel] = ()
    keys: Keys = field(default_factory=dict)
    size: tuple[float, float] = LARGE
    if_empty: str = "There is nothing to show."
    owners: Sequence[Owner] = ()
    """Those of the first keys, and of what was drawn with `keyed`."""

    @property
    def is_small(self) -> bool:
        return self.size[0] < 3

    @property
    def columns(self) -> int:
        """How many panels go across a page, so that the last row is not left nearly empty."""
        count, most = len(self.panels), 5 if self.is_small else 3
        if count <= most:
            return max(count, 1)
        if self.is_small:
            return 5 if count in (9, 10) else 4
        return 2 if count == 4 else 3


class NotebookFigure(Figure):
    """Shows itself in a notebook, which a plain `Figure` does only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def size_for(count: int) -> tuple[float, float]:
    """Large panels where they fill one or two rows of three."""
    return LARGE if count <= 3 or count == 6 else SMALL


def dot_keys(names: Sequence[Any]) -> Keys:
    return {str(name): dot(position) for position, name in enumerate(names)}


def mp_owners(names: Iterable[Any]) -> list[Owner]:
    return [("mp", str(name)) for name in names]


def keyed(position: int, artists: Iterable[Artist]) -> None:
    """Mark them as standing for the chart's key at that position."""
    for artist in artists:
        artist.set_gid(f"key-{position}")


def as_figure(*charts: Chart, ax: Ax = None) -> Figure:
    """The charts one below the other, with one legend. Or else on the user's axes, whose figure it gives."""
    drawn = [chart for chart in charts if chart.panels]
    with rc_context(SETTINGS):
        if ax is not None:
            return _on_axes(charts, ax)
        if not drawn:
            figure = NotebookFigure(figsize=(6, 1.2))
            figure.text(0.5, 0.5, fill(literal(charts[0].if_empty, 400), 75), ha="center", va="center")
            return figure
        columns, width = max(chart.columns for chart in drawn), max(chart.size[0] for chart in drawn)
        rows = [
            (chart.panels[start : start + columns], chart.size[1] + 0.25)
            for chart in drawn
            for start in range(0, len(chart.panels), columns)
        ]
        figure = NotebookFigure(layout="constrained")
        heights = [height for _, height in rows]
        keys = {label: style for chart in drawn for label, style in chart.keys.items()}
        figure.set_size_inches(columns * width, sum(heights) + _add_legend(figure, keys, columns * width))
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights)
        for row, (panels, _) in enumerate(rows):
            for column, panel in enumerate(panels):
                _draw(panel, figure.add_subplot(grid[row, column]), width)
    return figure


def _on_axes(charts: Sequence[Chart], ax: Ax) -> Figure:
    """Each gets its chart's keys, which its `legend()` shows."""
    given = list(np.array(ax, dtype=object).ravel())
    panels = [(chart, panel) for chart in charts for panel in chart.panels]
    if len(given) < max(len(panels), 1) or not all(isinstance(each, Axes) for each in given):
        raise InputError(
            f"ax needs matplotlib Axes for each of this figure's {len(panels)} panels. Give a list "
            "of them, or select less, as in result.sel(mp=[...])."
        )
    if not panels:
        given[0].text(0.5, 0.5, fill(literal(charts[0].if_empty, 400), 40), ha="center", va="center")
    for (chart, panel), axes in zip(panels, given, strict=False):
        _draw(panel, axes, chart.size[0])
        for label, style in chart.keys.items():
            axes.add_line(Line2D([], [], label=literal(label, 44), **style))
    return given[0].figure.figure


def _draw(panel: Panel, axes: Axes, width: float) -> None:
    title = fill(literal(panel.title), int(9.5 * width))
    axes.set_title(title, loc="left", fontsize=FONT_SIZE + 0.5, fontweight="bold")
    tidy(axes)
    panel.draw(axes)


def _add_legend(figure: Figure, keys: Keys, width: float) -> float:
    """Returns the height that it takes, in inches."""
    if not keys:
        return 0.0
    labels = [literal(label, 44) for label in keys]
    columns = max(1, min(len(keys), int(width / (0.65 + 0.072 * max(map(len, labels))))))
    handles = [Line2D([], [], **style) for style in keys.values()]
    legend = figure.legend(
        handles, [" "] * len(keys), loc="outside lower center", ncols=columns, frameon=False
    )
    # Set afterwards, because a legend may drop labels that start with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    return 0.15 + 0.2 * math.ceil(len(keys) / columns)
