"""A search's metric over its grid, with the passing region and the best cell."""

import json
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mse.evaluation.performance import metric_names
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, as_figure
from mse.presentation.plots.style import INK, VERMILION, literal
from mse.presentation.plots.tradeoffs import metric_label
from mse.presentation.words import name_in_words, setting_in_words, value_in_words
from operating_models.core.errors import InputError

_MOST_TICKS = 8
_REGION: dict[str, Any] = {"color": INK, "linewidth": 1.8}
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


def plot_search(found: xr.Dataset, *, ax: Ax = None) -> Figure:
    """The metric over the first two parameters. Any others are at the best cell's values, or their first."""
    return as_figure(heat_maps(as_search(found), [found.attrs["metric"]], (6.0, 4.0)), ax=ax)


def is_search(found: Any) -> bool:
    return getattr(found, "attrs", {}).get("kind") == "search"


def as_search(found: Any) -> xr.Dataset:
    if not is_search(found) or not found.is_best.dims:
        raise InputError("This needs the result of mse.search, with at least one of its parameters.")
    return found


def cell_in_words(cell: dict[str, Any]) -> str:
    return ", ".join(setting_in_words(name, value) for name, value in cell.items())


def heat_maps(found: xr.Dataset, names: list[str], size: tuple[float, float]) -> Chart:
    """The search's own metric has the region that meets every objective, and any other its own."""
    best, dims = json.loads(found.attrs["best"]), [str(dim) for dim in found.is_best.dims]
    held = {dim: found[dim].values.tolist()[0] for dim in dims[2:]}
    held |= {dim: best[dim] for dim in held if dim in best and best[dim] in found[dim].values}
    plane = found.sel(held)

    def grid(name: str) -> Any:
        return np.atleast_2d(plane[name].values.T)

    def draw(name: str, axes: Axes) -> None:
        is_aim = name == found.attrs["metric"]
        passes = grid("meets_all" if is_aim else f"{name}_passes")
        is_close = grid("within_error" if is_aim else f"{name}_within_error")
        colours = "Oranges" if found[name].attrs.get("better") == "lower" else "YlGnBu"
        axes.grid(False)
        look: Any = {"alpha": 0.55, "origin": "lower", "aspect": "auto", "interpolation": "none"}
        shading = axes.imshow(np.ma.masked_invalid(grid(name)), cmap=colours, **look)
        axes.figure.colorbar(shading, ax=axes, label=metric_label(found[name], int(11 * size[1])))
        axes.add_collection(LineCollection(_outline(passes), clip_on=False, capstyle="projecting", **_REGION))
        scale = min(1, 12 / max(passes.shape))
        for is_marked, style in ((~passes, _FAILS), (is_close, _CLOSE), (grid("is_best"), _BEST)):
            shrunk = {} if style is _BEST else {"markersize": scale * style["markersize"]}
            axes.plot(*np.nonzero(is_marked)[::-1], **style | shrunk)
        axes.set_yticks([])
        for axis, dim in zip((axes.xaxis, axes.yaxis), dims, strict=False):
            labels = found[dim].values.tolist()
            shown = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
            axis.set_ticks(shown, [literal(value_in_words(labels[i]), 12) for i in shown])
            axis.set_label_text(literal(name_in_words(dim)))

    down, across = (each.ravel() for each in np.indices(grid("is_best").shape))
    headings = [
        cell_in_words({dim: found[dim].values[i].item() for dim, i in zip(dims[:2], place, strict=False)})
        + f": {verdict}"
        for *place, verdict in zip(across, down, grid("verdict").ravel(), strict=True)
    ]
    readout = Readout(across, {name: grid(name).ravel() for name in metric_names(found)}, down, headings)
    where = f", at {cell_in_words(held)}" * bool(held)
    panels = [Panel(f"{found.attrs['mp']}: {name}{where}", partial(draw, name), readout) for name in names]
    keys = {"Passing region": _REGION, "Fails": _FAILS, "Within simulation error": _CLOSE, "Best": _BEST}
    return Chart(panels, keys, size)


def _outline(is_inside: Any) -> list[Any]:
    """The sides that a cell inside shares with one outside."""
    padded = np.pad(is_inside, 1)
    upright = np.argwhere(np.diff(padded[1:-1], axis=1)) - 0.5
    level = np.argwhere(np.diff(padded[:, 1:-1], axis=0)) - 0.5
    return [[(x, y), (x, y + 1)] for y, x in upright] + [[(x, y), (x + 1, y)] for y, x in level]
