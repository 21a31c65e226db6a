"""How performance changes across the scenarios of a sweep."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.performance import Metrics, scores, summarised, warned
from mse.evaluation.windows import Years
from mse.presentation.plots.chart import Chart, Panel, as_figure, dot_keys
from mse.presentation.plots.rows import draw_rows, size_for_rows
from mse.presentation.plots.series import Z95, as_result, chosen_metrics
from mse.presentation.plots.tradeoffs import key_metrics, metric_label
from mse.results.cells import factors_of
from operating_models.core.errors import InputError

_MOST_LEVELS = 60


def plot_sweep(result: xr.Dataset, metrics: Metrics = None, *, years: Years = None) -> Figure:
    """Each metric at each level of each factor, averaged over the other factors, with 95% intervals."""
    result = as_result(result)
    if not factors_of(result):
        raise InputError("This figure compares scenarios, and needs the result of mse.sweep.")
    by_sim = warned(scores(result, chosen_metrics(result, metrics), years))
    return as_figure(factor_effects(by_sim if metrics else by_sim[key_metrics(summarised(by_sim))]))


def factor_effects(by_sim: xr.Dataset) -> Chart:
    """From scores (sim, mp, factors...). A level with a scenario that failed has no value."""
    factors = [str(dim) for dim in by_sim.dims if dim not in ("sim", "mp")]
    labels = [
        str(level) if factors == ["scenario"] else f"{factor}: {level}"
        for factor in factors
        for level in by_sim[factor].values
    ]
    if len(labels) > _MOST_LEVELS:
        return Chart(if_empty=f"{len(labels)} levels are too many to draw. Select up to {_MOST_LEVELS}.")
    tables = [
        summarised(by_sim.mean({*factors} - {factor}, skipna=False)).transpose(factor, "mp")
        for factor in factors
    ]

    def draw(name: str, axes: Axes) -> None:
        means, errors = (np.vstack([table[key].values for table in tables]) for key in (name, f"{name}_se"))
        draw_rows(axes, labels, means, Z95 * errors)
        axes.set_xlabel(metric_label(by_sim[name], 46))

    panels = [Panel(str(name), partial(draw, str(name))) for name in by_sim.data_vars]
    return Chart(panels, dot_keys(list(by_sim.mp.values)), size_for_rows(len(labels), by_sim.sizes["mp"]))
