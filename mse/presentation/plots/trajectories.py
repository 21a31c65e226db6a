"""The stock and the fishery through time, under each procedure."""

from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.basis import References
from mse.presentation.plots.bands import BAND_KEYS, Spread, median_key, note_overflow, shared_top
from mse.presentation.plots.chart import Chart, Panel, as_figure, size_for
from mse.presentation.plots.series import as_run, axis_label, history, is_ratio_to_msy, sentence_case, yearly
from mse.presentation.plots.style import BLUE, GREY, REFERENCE, VERMILION, counting_axis, literal, ratio_axis
from operating_models.core.errors import InputError

VARIABLES = ("ssb_ssbmsy", "f_fmsy", "catch")
SINGLES = 3

_SINGLE: dict[str, Any] = {"color": VERMILION, "linewidth": 0.6, "alpha": 0.8}


def plot_trajectories(
    result: xr.Dataset, variables: Iterable[str] | str = VARIABLES, *, singles: int = SINGLES
) -> Figure:
    """Each variable by procedure: its median, its 50% and 90% ranges, and the first `singles` simulations."""
    names = [variables] if isinstance(variables, str) else list(variables)
    if not names:
        raise InputError("Name at least one variable, such as 'ssb'.")
    if not isinstance(singles, Integral) or singles < 0:
        raise InputError(f"singles must be a whole number, 0 or more, not {singles!r}.")
    return as_figure(*(trajectories(as_run(result), name, singles) for name in names))


def trajectories(run: xr.Dataset, name: str, singles: int = SINGLES) -> Chart:
    values, past = yearly(run, name), _recent_past(run, name)
    futures = [Spread.of(each) for each in values]
    is_ratio = is_ratio_to_msy(name)
    top = shared_top(futures, max(1.2 * is_ratio, 0 if past is None else past.q75.max(initial=0)))
    bottom = 1.08 * min(np.nanmin(future.q05, initial=0) for future in futures)
    shown = singles if run.sizes["sim"] > 1 else 0
    first, last = run.year.values[[0, -1]]

    def draw(position: int, axes: Axes) -> None:
        if past is not None:
            past.draw(axes, GREY)
            axes.axvline(first - 0.5, color=GREY, linewidth=0.6)
        futures[position].draw(axes, BLUE)
        for single in values.values[position, :shown]:
            known = np.isfinite(single)
            axes.plot(run.year.values[known], single[known], marker="_" * int(known.sum() == 1), **_SINGLE)
        axes.set(ylabel=literal(axis_label(values), 32), ylim=(bottom, top))
        if is_ratio:
            ratio_axis(axes)
        counting_axis(axes, "Year", first if past is None else past.year.min(initial=first), last)
        note_overflow(axes, [futures[position]], top)

    keys = dict(BAND_KEYS)
    keys |= {"Single simulations": _SINGLE} if shown else {}
    keys |= {} if past is None else {"History": median_key(GREY)}
    keys |= {sentence_case(References.of(run).level): REFERENCE} if is_ratio else {}
    panels = [Panel(str(mp), partial(draw, position)) for position, mp in enumerate(run.mp.values)]
    return Chart(panels, keys, size_for(len(panels)))


def _recent_past(run: xr.Dataset, name: str) -> Spread | None:
    """Enough of the history to show where the projection starts from, and to leave it most of the room."""
    past = history(run, name)
    return None if past is None else Spread.of(past.isel(year=slice(-max(10, run.sizes["year"] // 3), None)))
