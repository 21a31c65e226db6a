"""Names beside points, kept clear of the points and of each other."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from mse.presentation.plots.style import FONT_SIZE, GREY, literal
from operating_models.core.types import Floats

_DISTANCES = np.repeat([6.0, 13.0, 22.0, 33.0, 46.0, 60.0, 78.0], 16)
"""From a point to each place that its name may take, in printer's points. Diagonals come first."""
_ANGLES = np.tile(np.pi / 8 * np.array([2, 6, 14, 10, 4, 12, 0, 8, 1, 3, 5, 7, 9, 11, 13, 15]), 7)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def label_points(axes: Axes, names: list[str], points: Floats, reaches: Floats) -> None:
    """`points` and the half-widths of their error bars are (name, 2), in the units of the data."""
    is_drawn = np.isfinite(points).all(axis=1)
    labels = [
        axes.annotate(
            literal(name, 18),
            tuple(point),
            (0, 0),
            textcoords="offset points",
            fontsize=FONT_SIZE - 1,
            ha="center",
            va="center",
            in_layout=False,
            zorder=5,
        )
        for name, point in zip(np.array(names)[is_drawn], points[is_drawn], strict=True)
    ]
    if labels:
        axes.add_artist(_Placer(axes, labels, reaches[is_drawn]))


class _Placer(Artist):
    """Moves the labels just before they are drawn, when the size of the axes is known."""

    def __init__(self, axes: Axes, labels: list[Annotation], reaches: Floats) -> None:
        super().__init__()
        self._frame, self._labels, self._reaches = axes, labels, reaches
        self.set(in_layout=False, zorder=4)

    def draw(self, renderer: RendererBase) -> None:
        scale = float(renderer.points_to_pixels(1.0))  # type: ignore[arg-type]
        values = np.array([label.xy for label in self._labels])
        points, tips = (
            self._frame.transData.transform(xy) / scale for xy in (values, values + self._reaches)
        )
        arms = [np.maximum((tips - points) * direction, 0.5) for direction in np.eye(2)]
        bars = np.vstack([np.hstack([points - arm, points + arm]) for arm in arms])
        frame = np.array([self._frame.bbox.extents]) / scale
        taken = np.hstack([points - 4, points + 4])
        for label, point in zip(self._labels, points, strict=True):
            half = np.array(label.get_window_extent(renderer).size) / scale / 2 + 0.5
            to_edge = np.clip(1.5 * _DIRECTIONS, -1, 1)
            centres = point + _DISTANCES[:, np.newaxis] * _DIRECTIONS + to_edge * half
            boxes = np.hstack([centres - half, centres + half])
            outside = 4 * half.prod() - _overlap(boxes, frame)
            cost = _overlap(boxes, taken) + _overlap(boxes, bars) + outside + 0.2 * _DISTANCES
            best = np.argmin(cost.round(3))
            label.xyann = tuple(centres[best] - point)
            if _DISTANCES[best] > _DISTANCES[0]:
                ends = scale * (point + np.outer([4, _DISTANCES[best]], _DIRECTIONS[best]))
                Line2D(*ends.T, color=GREY, linewidth=0.5, figure=self.figure).draw(renderer)
            taken = np.vstack([taken, boxes[best]])


def _overlap(boxes: Floats, others: Floats) -> Floats:
    """The area that each box shares with all the others. A box is (left, bottom, right, top)."""
    low = np.maximum(boxes[:, np.newaxis, :2], others[:, :2])
    high = np.minimum(boxes[:, np.newaxis, 2:], others[:, 2:])
    return np.clip(high - low, 0, None).prod(axis=2).sum(axis=1)
