"""A search's metric over its grid, with the passing region and the best cell."""

import json
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.presentation.plots.chart import Chart, Panel, as_figure
from mse.presentation.plots.style import INK, VERMILION, literal
from mse.presentation.plots.tradeoffs import metric_label
from operating_models.core.errors import InputError

_MOST_TICKS = 8
_FAILS: dict[str, Any] = {"marker": "x", "markersize": 5, "color": INK, "ls": "none"}
_CLOSE: dict[str, Any] = {
    "marker": "o",
    "markersize": 9,
    "color": INK,
    "mfc": "none",
    "mew": 0.7,
    "ls": "none",
}
_BEST: dict[str, Any] = {"marker": "*", "markersize": 14, "color": VERMILION, "mec": "white", "ls": "none"}


def plot_search(found: xr.Dataset) -> Figure:
    """The metric over the first two parameters. Any others are at the best cell's values, or their first."""
    if getattr(found, "attrs", {}).get("kind") != "search" or not found.is_best.dims:
        raise InputError("This needs the result of mse.search, with at least one of its parameters.")
    best, dims = json.loads(found.attrs["best"]), [str(dim) for dim in found.is_best.dims]
    held = {dim: found[dim].values.tolist()[0] for dim in dims[2:]}
    held |= {dim: best[dim] for dim in held if dim in best and best[dim] in found[dim].values}
    plane, metric = found.sel(held), found.attrs["metric"]

    def draw(axes: Axes) -> None:
        def grid(name: str) -> Any:
            return np.atleast_2d(plane[name].values.T)

        axes.grid(False)
        values = np.ma.masked_invalid(grid(metric))
        shading = axes.imshow(values, cmap="YlGnBu", alpha=0.55, origin="lower", aspect="auto")
        axes.figure.colorbar(shading, ax=axes, label=metric_label(found[metric], 44))
        for is_marked, style in (
            (~grid("meets_all"), _FAILS),
            (grid("within_error"), _CLOSE),
            (grid("is_best"), _BEST),
        ):
            axes.plot(*np.nonzero(is_marked)[::-1], **style)
        axes.set_yticks([])
        for axis, dim in zip((axes.xaxis, axes.yaxis), dims, strict=False):
            labels = found[dim].values.tolist()
            shown = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
            axis.set_ticks(
                shown,
                [literal(f"{labels[i]:g}" if isinstance(labels[i], float) else labels[i], 12) for i in shown],
            )
            axis.set_label_text(literal(dim))

    title = ", ".join([found.attrs["mp"], *(f"{dim} = {value}" for dim, value in held.items())])
    keys = {"Fails an objective": _FAILS, "Within simulation error": _CLOSE, "Best": _BEST}
    return as_figure(Chart([Panel(title, draw)], keys, (6.0, 4.0)))
