"""The stock and the fishery through time, under each procedure."""

from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.weights import Weights
from mse.presentation.plots.bands import (
    BAND_KEYS,
    bands_readout,
    median_key,
    note_overflow,
    shared_top,
    spreads,
)
from mse.presentation.plots.chart import Ax, Chart, Panel, View, as_figure, size_for
from mse.presentation.plots.ensemble import Ensemble, Series
from mse.presentation.plots.levels import STYLES, level, level_names, within_reach
from mse.presentation.plots.series import RATIOS, axis_label, history, yearly
from mse.presentation.plots.style import BLUE, GREY, PURPLE, counting_axis, literal, ratio_axis
from operating_models.core.errors import InputError

VARIABLES = ("ssb_ssbmsy", "f_fmsy", "catch")
SINGLES = 3

_SINGLE: dict[str, Any] = {"color": PURPLE, "linewidth": 0.6, "alpha": 0.9}


def plot_trajectories(
    result: xr.Dataset,
    variables: Iterable[str] | str = VARIABLES,
    *,
    singles: int = SINGLES,
    weights: Weights = None,
    ax: Ax = None,
) -> Figure:
    """Each variable by procedure: its median, its 50% and 90% ranges, and the first `singles` simulations.

    With `weights`, as for `performance`, they are those of a sweep's scenarios together.
    """
    names = [variables] if isinstance(variables, str) else list(variables)
    if not names:
        raise InputError("Name at least one variable, such as 'ssb'.")
    if not isinstance(singles, Integral) or singles < 0:
        raise InputError(f"singles must be a whole number, 0 or more, not {singles!r}.")
    ensemble = Ensemble.of(result, weights)
    return as_figure(*(trajectories(ensemble, name, singles) for name in names), ax=ax)


def trajectories(ensemble: Ensemble, name: str, singles: int = SINGLES) -> Chart:
    labels, is_ratio = level_names(ensemble, name), name in RATIOS
    series = _series(ensemble, name, labels)
    pooled = {part: spreads(ensemble, each) for part, each in series.items()}
    futures, pasts = pooled["future"], pooled.get("past", [])
    levels = {kind: pooled[kind] for kind in labels if kind in pooled}
    top = shared_top(futures, max([1.2 * is_ratio, *(np.nanmax(past.q75, initial=0) for past in pasts)]))
    top = within_reach(top, [each.median for several in levels.values() for each in several])
    bottom = 1.08 * min(np.nanmin(future.q05, initial=0) for future in futures)
    years, values = series["future"].year, series["future"].values[0]
    shown = singles if values.shape[1] > 1 and not ensemble.is_pooled else 0

    def draw(position: int, axes: Axes) -> None:
        if pasts:
            pasts[position].draw(axes, GREY)
            axes.axvline(years[0] - 0.5, color=GREY, linewidth=0.6)
        futures[position].draw(axes, BLUE)
        for single in values[position, :shown]:
            known = np.isfinite(single)
            axes.plot(years[known], single[known], marker="_" * int(known.sum() == 1), **_SINGLE)
        for kind, several in levels.items():
            several[position].draw_median(axes, STYLES[kind])
        axes.set(ylabel=literal(axis_label(ensemble.result[name]), 32), ylim=(bottom, top))
        if is_ratio:
            ratio_axis(axes)
        counting_axis(axes, "Year", min(each.year[0] for each in series.values()), years[-1])
        note_overflow(axes, [*pasts[position : position + 1], futures[position]], top)

    def panel(position: int, mp: str) -> Panel:
        lines = {labels[kind]: several[position] for kind, several in levels.items()}
        readout = bands_readout([*pasts[position : position + 1], futures[position]], lines)
        view = View("trajectory", name, {"mp": position, "isRatio": is_ratio, "levels": labels}, series)
        return Panel(mp, partial(draw, position), readout, ("mp", mp), view)

    keys = dict(BAND_KEYS)
    keys |= {"Single simulations": _SINGLE} if shown else {}
    keys |= {"History": median_key(GREY)} if pasts else {}
    keys |= {label: STYLES[kind] for kind, label in labels.items() if kind in levels or is_ratio}
    return Chart([panel(*each) for each in enumerate(ensemble.mps)], keys, size_for(len(ensemble.mps)))


def _series(ensemble: Ensemble, name: str, kinds: Iterable[str]) -> dict[str, Series]:
    """The past is enough to show where the projection starts from, and leaves it most of the room."""
    recent = slice(-max(10, ensemble.result.sizes["year"] // 3), None)

    def past(run: xr.Dataset) -> xr.DataArray | None:
        return None if (whole := history(run, name)) is None else whole.isel(year=recent)

    is_lacking = not any(name in run for run in ensemble.runs)  # then `yearly` refuses it
    found = {
        "future": ensemble.gathered(lambda run: yearly(run, name) if name in run or is_lacking else None),
        "past": ensemble.gathered(past),
        **{kind: ensemble.gathered(partial(level, name=name, kind=kind)) for kind in kinds},
    }
    return {part: each for part, each in found.items() if each is not None}
