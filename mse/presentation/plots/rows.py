"""Panels with a row for each of several things, and in each row a dot for each procedure."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mse.presentation.plots.chart import Readout, keyed
from mse.presentation.plots.style import FAINT, FONT_SIZE, dot, literal
from operating_models.core.types import Floats


def size_for_rows(n_rows: int, n_mps: int) -> tuple[float, float]:
    return 3.7, 0.75 + n_rows * (0.34 + 0.025 * min(n_mps, 12))


def rows_readout(labels: list[str], mps: list[str], values: Floats, meaning: str) -> Readout:
    heights = np.arange(len(labels))[:, np.newaxis] + _offsets(len(mps))
    headings = [f"{mp}, {label}" for label in labels for mp in mps]
    return Readout(values.ravel(), {meaning: values.ravel()}, heights.ravel(), headings)


def draw_rows(axes: Axes, labels: list[str], values: Floats, reaches: Floats | None = None) -> None:
    """`values` and the half-widths `reaches` are (row, mp). Labels sit above their rows, to save width."""
    n_rows, n_mps = values.shape
    for position, offset in enumerate(_offsets(n_mps)):
        style, reach = dot(position), None if reaches is None else np.nan_to_num(reaches[:, position])
        bars = axes.errorbar(
            values[:, position], np.arange(n_rows) + offset, xerr=reach, elinewidth=0.9, **style
        )
        keyed(position, bars.get_children())
    for row, label in enumerate(labels):
        axes.axhline(row, color=FAINT, linewidth=0.8)
        place: Any = {"transform": axes.get_yaxis_transform(), "va": "top", "in_layout": False}
        axes.text(0.0, row + 0.07, literal(label, 54), fontsize=FONT_SIZE - 0.5, **place)
    axes.set(ylim=(n_rows, 0), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color=FAINT, linewidth=0.6)


def _offsets(n_mps: int) -> Floats:
    return np.linspace(0.46, 0.86, n_mps) if n_mps > 1 else np.array([0.66])
