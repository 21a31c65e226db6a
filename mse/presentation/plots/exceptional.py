"""Real data against the envelope of the simulated ones."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.presentation.plots.bands import band_key, median_key
from mse.presentation.plots.chart import Ax, Chart, Panel, as_figure
from mse.presentation.plots.style import BLUE, INK, VERMILION, counting_axis
from mse.presentation.words import sentence_case
from operating_models.core.errors import InputError

_INSIDE: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 5, "ls": "none"}
_OUTSIDE: dict[str, Any] = {"color": VERMILION, "marker": "X", "markersize": 9, "mec": "white", "ls": "none"}


def plot_exceptional(found: xr.Dataset, *, ax: Ax = None) -> Figure:
    """A panel for each series of `exceptional_circumstances`, which marks the values outside the envelope."""
    if getattr(found, "attrs", {}).get("kind") != "exceptional circumstances" or found.outside.ndim != 2:
        raise InputError("This needs the result of mse.exceptional_circumstances, by series and year.")
    years, band = found.year.values, band_key(BLUE)

    def draw(own: xr.Dataset, axes: Axes) -> None:
        edges = (years[:, np.newaxis] + [-0.5, 0.5]).ravel()
        lower, median, upper = (np.repeat(own[name].values, 2) for name in ("lower", "median", "upper"))
        axes.fill_between(edges, lower, upper, color=BLUE, alpha=band["alpha"], linewidth=0)
        axes.plot(edges, median, **median_key(BLUE))
        for is_shown, style in ((~own.outside.values, _INSIDE), (own.outside.values, _OUTSIDE)):
            axes.plot(years[is_shown], own.observed.values[is_shown], zorder=4, **style)
        counting_axis(axes, "Year", years[0], years[-1])

    panels = [
        Panel(sentence_case(str(meaning)), partial(draw, found.isel(series=position)))
        for position, meaning in enumerate(found.meaning.values)
    ]
    keys = {f"{100 * found.attrs['level']:g}% of simulations": band, "Median": median_key(BLUE)}
    return as_figure(Chart(panels, keys | {"Observed": _INSIDE, "Outside": _OUTSIDE}), ax=ax)
