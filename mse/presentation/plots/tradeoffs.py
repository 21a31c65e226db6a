"""One metric against others: what each procedure gives up for what it gains."""

from functools import partial
from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.metrics import is_probability
from mse.evaluation.performance import Metrics, metric_names, performance
from mse.evaluation.windows import Years
from mse.presentation.plots.chart import Chart, Panel, as_figure, dot_keys
from mse.presentation.plots.labels import label_points
from mse.presentation.plots.series import Z95, as_run, chosen_metrics, sentence_case
from mse.presentation.plots.style import FAINT, dot, literal, with_units

_YIELDS = ("Yield", "Catch", "EarlyCatch", "LTY", "PY75", "STY")
_RISKS = ("P100", "PNOF", "AAVY", "PGK", "P50", "Risk3")


def plot_tradeoffs(result: xr.Dataset, metrics: Metrics = None, *, years: Years = None) -> Figure:
    """The first of `metrics` against each of the others, with 95% Monte Carlo intervals.

    By default, yield against three of the scenario's other metrics. `years` is as for `performance`.
    """
    run = as_run(result)
    table = performance(run, chosen_metrics(run, metrics), years=years)
    return as_figure(tradeoffs(table, metric_names(table) if metrics else key_metrics(table)))


def key_metrics(table: xr.Dataset) -> list[str]:
    """Up to four metrics of a performance table: a yield, and then what it is usually weighed against."""
    names = [name for name in metric_names(table) if table[name].notnull().any()] or metric_names(table)
    gain = [name for name in _YIELDS if name in names][:1]
    return list(dict.fromkeys([*gain, *(name for name in _RISKS if name in names), *names]))[:4]


def metric_label(values: xr.DataArray, width: int = 40) -> str:
    text = with_units(sentence_case(values.attrs["long_name"]), values.attrs["units"])
    return fill(literal(text), width)


def tradeoffs(table: xr.Dataset, names: list[str]) -> Chart:
    """From a performance table over `mp`."""
    mps, y = [str(mp) for mp in table.mp.values], names[0]

    def draw(x: str, axes: Axes) -> None:
        points = np.column_stack([table[x].values, table[y].values])
        reaches = Z95 * np.nan_to_num(np.column_stack([table[f"{x}_se"], table[f"{y}_se"]]), posinf=0)
        for position in np.flatnonzero(np.isfinite(points).all(axis=1)).tolist():
            style = dot(position)
            bars = {"ecolor": style["color"], "elinewidth": 0.9}
            (at_x, at_y), (reach_x, reach_y) = points[position], reaches[position]
            axes.errorbar(at_x, at_y, xerr=reach_x, yerr=reach_y, **style, **bars)
        axes.margins(0.14)
        axes.grid(axis="x", color=FAINT, linewidth=0.6)
        axes.set(xlabel=metric_label(table[x], 46), ylabel=metric_label(table[y], 36))
        for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
            if is_probability(table[name]):
                low, high = axis.get_view_interval()
                axis.set_ticks(
                    [tick for tick in axis.get_majorticklocs() if max(low, 0) <= tick <= min(high, 1.001)]
                )
        label_points(axes, mps, points, reaches)

    panels = [Panel(f"{y} against {x}", partial(draw, x)) for x in names[1:]]
    return Chart(panels, dot_keys(mps), (3.7, 3.2), "A trade-off needs two metrics or more.")
