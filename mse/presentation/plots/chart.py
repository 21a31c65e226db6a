"""A chart is a set of panels. Python users get them as one figure; a report lets them flow with the page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from textwrap import fill
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mse.presentation.plots.style import FONT_SIZE, SETTINGS, dot, literal, tidy

SMALL, LARGE = (2.5, 1.95), (3.7, 2.5)
"""Sizes of a panel, in inches. Two small ones fit across a phone, or one large one."""

Keys = Mapping[str, Mapping[str, Any]]
"""The entries of a legend: each label, with the properties of the line that stands for it."""


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel] = ()
    keys: Keys = field(default_factory=dict)
    size: tuple[float, float] = LARGE
    if_empty: str = "There is nothing to show."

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


def as_figure(*charts: Chart) -> Figure:
    """The charts one below the other, with one legend."""
    drawn = [chart for chart in charts if chart.panels]
    with rc_context(SETTINGS):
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
                axes = figure.add_subplot(grid[row, column])
                title = fill(literal(panel.title), int(9.5 * width))
                axes.set_title(title, loc="left", fontsize=FONT_SIZE + 0.5, fontweight="bold")
                tidy(axes)
                panel.draw(axes)
    return figure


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
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(
            label
        )  # Set afterwards, because a legend may drop labels that start with an underscore.
    return 0.15 + 0.2 * math.ceil(len(keys) / columns)
