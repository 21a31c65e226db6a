"""One metric against others: what each procedure gives up for what it gains."""

from collections.abc import Mapping
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.metrics import is_probability
from mse.evaluation.objective import Objective
from mse.evaluation.objectives import Objectives, remembered
from mse.evaluation.performance import Metrics, metric_names, scores, warned
from mse.evaluation.verdict import judged
from mse.evaluation.weights import Weights
from mse.evaluation.windows import Years
from mse.presentation.numbers import with_units
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, View, as_figure, keyed, mp_owners
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.labels import label_points
from mse.presentation.plots.series import chosen_metrics
from mse.presentation.plots.style import FAINT, VERMILION, dot, literal
from mse.presentation.words import sentence_case
from operating_models.core.types import Floats

_YIELDS = ("Yield", "Catch", "EarlyCatch", "LTY", "PY75", "STY")
_RISKS = ("P100", "PNOF", "AAVY", "PGK", "P50", "Risk3")
_MOST_LETTERS = 90
"""In all the names together. Beyond it, a panel has numbers in their place."""
_FAILS: dict[str, Any] = {"color": VERMILION, "alpha": 0.1}


def plot_tradeoffs(
    result: xr.Dataset,
    metrics: Metrics = None,
    *,
    years: Years = None,
    weights: Weights = None,
    ax: Ax = None,
) -> Figure:
    """The first of `metrics` against each of the others, with 95% Monte Carlo intervals.

    By default, yield against three of the scenario's other metrics. The values that fail an objective are
    shaded. `years` and `weights` are as for `performance`.
    """
    ensemble = Ensemble.of(result, weights)
    chosen, objectives = chosen_metrics(ensemble.result, metrics), remembered(ensemble.result)
    table = judged(ensemble.by_procedure(warned(scores(ensemble.result, chosen, years, ensemble.table))), {})
    names = metric_names(table) if metrics else key_metrics(table)
    return as_figure(tradeoffs(table, names, objectives if years is None else {}), ax=ax)


def key_metrics(table: xr.Dataset) -> list[str]:
    """Up to four metrics of a performance table: a yield, and then what it is usually weighed against."""
    names = [name for name in metric_names(table) if table[name].notnull().any()] or metric_names(table)
    gain = [name for name in _YIELDS if name in names][:1]
    return list(dict.fromkeys([*gain, *(name for name in _RISKS if name in names), *names]))[:4]


def metric_label(values: xr.DataArray, width: int = 40) -> str:
    text = with_units(sentence_case(values.attrs["long_name"]), values.attrs["units"])
    return fill(literal(text, 100) + "; lower is better" * (values.attrs.get("better") == "lower"), width)


def tradeoffs(table: xr.Dataset, names: list[str], objectives: Objectives) -> Chart:
    """From the table of `judge`, over `mp`."""
    mps, y = [str(mp) for mp in table.mp.values], names[0]
    is_crowded = sum(map(len, mps)) > _MOST_LETTERS or max(map(len, mps)) > 18
    labels = [str(number) for number in range(1, len(mps) + 1)] if is_crowded else mps
    limits = {name: each for name, each in objectives.items() if each.is_judged and name in names}

    def draw(x: str, axes: Axes) -> None:
        points = np.column_stack([table[x].values, table[y].values])
        arms = np.array([_arms(table, x), _arms(table, y)])
        for position in np.flatnonzero(np.isfinite(points).all(axis=1)).tolist():
            style, (across, up) = dot(position), arms[..., [position]]
            bars = axes.errorbar(
                points[position, 0], points[position, 1], xerr=across, yerr=up, elinewidth=0.9, **style
            )
            keyed(position, bars.get_children())
        axes.margins(0.14)
        axes.grid(axis="x", color=FAINT, linewidth=0.6)
        axes.set(xlabel=metric_label(table[x], 46), ylabel=metric_label(table[y], 38))
        _shade_failing(axes, {side: limits[name] for side, name in (("x", x), ("y", y)) if name in limits})
        for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
            if is_probability(table[name]):
                low, high = axis.get_view_interval()
                axis.set_ticks(
                    [tick for tick in axis.get_majorticklocs() if max(low, 0) <= tick <= min(high, 1.001)]
                )
        label_points(axes, labels, points, arms.max(axis=1).T)

    def panel(x: str) -> Panel:
        readout = Readout(
            table[x].values, {name: table[name].values for name in (y, x)}, table[y].values, mps
        )
        view = View("tradeoff", x, {"x": x, "y": y, "labels": labels})
        return Panel(f"{y} against {x}", partial(draw, x), readout, view=view)

    keys = {f"{i + 1}: {mp}" if is_crowded else mp: dot(i) for i, mp in enumerate(mps)}
    keys |= {"Fails an objective": _FAILS | {"linewidth": 8, "solid_capstyle": "butt"}} if limits else {}
    if_empty = "A trade-off needs two metrics or more."
    return Chart([panel(x) for x in names[1:]], keys, (3.7, 3.3), if_empty, mp_owners(mps))


def _arms(table: xr.Dataset, name: str) -> Floats:
    """(2, mp): down to the lower end of the interval, and up to the upper."""
    arms = [table[name] - table[f"{name}_lower"], table[f"{name}_upper"] - table[name]]
    return np.abs(np.nan_to_num(arms, posinf=0, neginf=0))


def _shade_failing(axes: Axes, objectives: Mapping[str, Objective]) -> None:
    """`objectives` are by axis, "x" or "y". The axis reaches to what passes."""
    for side, objective in objectives.items():
        low, high = getattr(axes, f"get_{side}lim")()
        bounds = [each for each in (objective.at_least, objective.at_most) if each is not None]
        margin = 0.05 * np.ptp([low, high, *bounds])
        low, high = min(low, min(bounds) - margin), max(high, max(bounds) + margin)
        for ends in ((low, objective.at_least), (objective.at_most, high)):
            if None not in ends:
                (axes.axvspan if side == "x" else axes.axhspan)(*ends, linewidth=0, **_FAILS)
        axes.set(**{f"{side}lim": (low, high)})
