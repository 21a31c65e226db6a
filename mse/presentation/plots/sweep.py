"""How performance changes across the scenarios of a sweep."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.performance import Metrics, scores, summarised, warned
from mse.evaluation.pooling import Z95
from mse.evaluation.weights import Levels, robustness_tests
from mse.evaluation.windows import Years
from mse.presentation.plots.chart import Ax, Chart, Panel, as_figure, dot_keys, mp_owners
from mse.presentation.plots.ensemble import name_of
from mse.presentation.plots.rows import draw_rows, rows_readout, size_for_rows
from mse.presentation.plots.series import as_result, chosen_metrics
from mse.presentation.plots.tradeoffs import key_metrics, metric_label
from mse.results.cells import factors_of
from operating_models.core.errors import InputError

_MOST_LEVELS = 60


def plot_sweep(result: xr.Dataset, metrics: Metrics = None, *, years: Years = None, ax: Ax = None) -> Figure:
    """Each metric at each level of each factor, averaged over the other factors, with 95% intervals."""
    result = as_result(result)
    if not factors_of(result):
        raise InputError("This figure compares scenarios, and needs the result of mse.sweep.")
    by_sim = warned(scores(result, chosen_metrics(result, metrics), years))
    shown = by_sim if metrics else by_sim[key_metrics(summarised(by_sim))]
    return as_figure(factor_effects(shown, robustness_tests(result)), ax=ax)


def factor_effects(by_sim: xr.Dataset, tests: Levels) -> Chart:
    """From scores (sim, mp, factors...). No mean takes in robustness `tests`, or skips a failed scenario."""
    levels = {str(dim): by_sim[dim].values.tolist() for dim in by_sim.dims if dim not in ("sim", "mp")}
    labels = [
        name_of({factor: level}, in_full=len(levels) > 1) + " (test)" * (level in tests.get(factor, ()))
        for factor, own in levels.items()
        for level in own
    ]
    if len(labels) > _MOST_LEVELS:
        return Chart(if_empty=f"{len(labels)} levels are too many to draw. Select up to {_MOST_LEVELS}.")
    counted = {
        dim: [each for each in own if each not in tests.get(dim, ())] or own for dim, own in levels.items()
    }
    tables = []
    for factor in levels:
        others = {dim: own for dim, own in counted.items() if dim != factor}
        tables.append(summarised(by_sim.sel(others).mean(list(others), skipna=False)).transpose(factor, "mp"))
    mps = [str(mp) for mp in by_sim.mp.values]

    def panel(name: str) -> Panel:
        means, errors = (np.vstack([table[key].values for table in tables]) for key in (name, f"{name}_se"))

        def draw(axes: Axes) -> None:
            draw_rows(axes, labels, means, Z95 * errors)
            axes.set_xlabel(metric_label(by_sim[name], 46))

        return Panel(name, draw, rows_readout(labels, mps, means, name))

    panels = [panel(str(name)) for name in by_sim.data_vars]
    return Chart(panels, dot_keys(mps), size_for_rows(len(labels), len(mps)), owners=mp_owners(mps))
