"""Whether the metrics have settled as simulations were added."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.performance import Metrics, metric_names, scores, summarised, warned
from mse.evaluation.undefined import allowing_gaps
from mse.evaluation.windows import Years
from mse.presentation.numbers import with_units
from mse.presentation.plots.chart import (
    Ax,
    Chart,
    Panel,
    Readout,
    as_figure,
    dot_keys,
    keyed,
    mp_owners,
    size_for,
)
from mse.presentation.plots.series import as_run, chosen_metrics
from mse.presentation.plots.style import counting_axis, dot, literal
from mse.presentation.plots.tradeoffs import key_metrics

_MOST_STEPS = 150


def plot_convergence(
    result: xr.Dataset, metrics: Metrics = None, *, years: Years = None, ax: Ax = None
) -> Figure:
    """Each metric as it stood after each further simulation. Lines that still wander call for more."""
    run = as_run(result)
    by_sim = scores(run, chosen_metrics(run, metrics), years)
    table = warned(summarised(by_sim))
    names = metric_names(table) if metrics else key_metrics(table)
    return as_figure(convergence(by_sim[names]), ax=ax)


def convergence(by_sim: xr.Dataset) -> Chart:
    """From scores (sim, mp)."""
    nsim = by_sim.sizes["sim"]
    counts = np.unique(np.linspace(1 + nsim // 20, nsim, _MOST_STEPS).round().astype(int))

    def running(values: xr.DataArray) -> dict[str, Any]:
        scores = values.transpose("mp", "sim").values
        with allowing_gaps():
            means = np.nancumsum(scores, axis=1) / np.cumsum(~np.isnan(scores), axis=1)
        return dict(zip(map(str, values.mp.values), means[:, counts - 1], strict=True))

    def draw(values: xr.DataArray, axes: Axes) -> None:
        for position, means in enumerate(running(values).values()):
            style: Any = dot(position) | {
                "linestyle": "-",
                "linewidth": 1.1,
                "markevery": [-1],
                "clip_on": False,
            }
            keyed(position, axes.plot(counts, means, in_layout=False, **style))
        axes.set_ylabel(literal(with_units("Running mean", values.attrs["units"]), 32))
        counting_axis(axes, "Simulations", 0 if nsim > 1 else 1, nsim)

    panels = [
        Panel(f"{name}: {values.attrs['long_name']}", partial(draw, values), Readout(counts, running(values)))
        for name, values in by_sim.items()
    ]
    return Chart(
        panels, dot_keys(list(by_sim.mp.values)), size_for(len(panels)), owners=mp_owners(by_sim.mp.values)
    )
