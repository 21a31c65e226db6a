"""Kobe plots: fishing pressure against stock size, both relative to their targets."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.basis import References
from mse.evaluation.metrics import above, below
from mse.presentation.plots.bands import band_key
from mse.presentation.plots.chart import Chart, Panel, as_figure, size_for
from mse.presentation.plots.series import allowing_gaps, as_run, history, yearly
from mse.presentation.plots.style import BLUE, FONT_SIZE, GREEN, GREY, INK, VERMILION, YELLOW, literal
from operating_models.core.errors import InputError

MOST_POINTS = 200

_TINT = 0.2
_ZONES = {(True, True): GREEN, (True, False): YELLOW, (False, True): YELLOW, (False, False): VERMILION}
"""Each zone's colour, by whether SSB is above its target and whether F is below its own."""
_POINT: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3, "markeredgewidth": 0, "ls": "none"}
_PATH: dict[str, Any] = {"color": INK, "linewidth": 1}
_START: dict[str, Any] = {"color": INK, "marker": "s", "markersize": 5, "mfc": "white", "ls": "none"}
_END: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 7, "mec": "white", "ls": "none"}


def plot_kobe(result: xr.Dataset, *, year: int | None = None) -> Figure:
    """Where each procedure leaves the stock in `year`, by default the last, and the median path there.

    The corners give each zone's share of the simulations.
    """
    return as_figure(kobe(as_run(result), year))


def kobe(run: xr.Dataset, year: int | None = None) -> Chart:
    first, last = run.year.values[[0, -1]]
    year = last if year is None else year
    if year not in run.year.values:
        raise InputError(f"year must be a projection year, {first} to {last}, not {year!r}.")
    stock, fishing = (yearly(run, name).sel(year=slice(year)) for name in ("ssb_ssbmsy", "f_fmsy"))
    paths = [_median_path(run, values) for values in (stock, fishing)]
    ends = [values.isel(year=-1) for values in (stock, fishing)]
    right, top = (_limit(end.values, path) for end, path in zip(ends, paths, strict=True))

    references = References.of(run)
    across, up = (literal(references.fill(ratio)) for ratio in ("SSB / {ssb}", "F / {f}"))

    def draw(position: int, axes: Axes) -> None:
        x, y = (end[position] for end in ends)
        _draw_zones(axes, zone_shares(x, y), right, top)
        points = np.minimum(x.values, right)[:MOST_POINTS], np.minimum(y.values, top)[:MOST_POINTS]
        axes.plot(*points, alpha=0.55, clip_on=False, in_layout=False, **_POINT)
        path = np.minimum(paths[0][position], right), np.minimum(paths[1][position], top)
        for part, style in ((slice(None), _PATH), (slice(1), _START), (slice(-1, None), _END)):
            axes.plot(path[0][part], path[1][part], clip_on=False, in_layout=False, zorder=3, **style)
        axes.set(xlabel=across, ylabel=up, xlim=(0, right), ylim=(0, top))

    keys = {
        f"A simulation in year {year}": _POINT,
        f"Median in year {run.hist_year.values[-1]}": _START,
        "Median path": _PATH,
        f"Median in year {year}": _END,
        f"Within both {references.level}s": band_key(GREEN, _TINT),
        "Past one": band_key(YELLOW, _TINT),
        "Past both": band_key(VERMILION, _TINT),
    }
    panels = [Panel(str(mp), partial(draw, position)) for position, mp in enumerate(run.mp.values)]
    width, height = size_for(len(panels))
    return Chart(panels, keys, (width, height + 0.4))


def zone_shares(stock: xr.DataArray, fishing: xr.DataArray) -> dict[tuple[bool, bool], float]:
    """Of the simulations with both values. One on a line is past it, as in the metric PGK."""
    known = stock.notnull() & fishing.notnull()
    is_high, is_light = above(stock, 1), below(fishing, 1)
    with allowing_gaps():
        return {
            (high, light): float(((is_high == high) & (is_light == light)).where(known).mean())
            for high, light in _ZONES
        }


def _median_path(run: xr.Dataset, values: xr.DataArray) -> np.ndarray:
    """(mp, year), from the last historical year."""
    past = history(run, str(values.name))
    with allowing_gaps():
        start = np.nan if past is None else np.nanmedian(past.values[:, -1])
        return np.insert(np.nanmedian(values.values, axis=1), 0, start, axis=1)


def _limit(ends: np.ndarray, paths: np.ndarray) -> float:
    """Wide enough for most points, but never so wide that the zones beside the axis shrink to a line."""
    with allowing_gaps():
        points, medians = 1.15 * np.nanquantile(ends, 0.98), 1.15 * np.nanmax(paths)
        return float(np.nanmax([2.0, np.minimum(points, 3.0), np.minimum(medians, 6.0)]))


def _draw_zones(axes: Axes, shares: dict[tuple[bool, bool], float], right: float, top: float) -> None:
    axes.grid(False)
    for (high, light), colour in _ZONES.items():
        span, heights = (1, right) if high else (0, 1), (0, 1) if light else (1, top)
        axes.fill_between(span, *heights, color=colour, alpha=_TINT, linewidth=0)
        share = shares[high, light]
        if np.isfinite(share):
            axes.text(
                0.98 if high else 0.02,
                0.02 if light else 0.98,
                "<1%" if 0 < share < 0.005 else f"{share:.0%}",
                transform=axes.transAxes,
                ha="right" if high else "left",
                va="bottom" if light else "top",
                fontsize=FONT_SIZE - 0.5,
                fontweight="bold",
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 1},
                zorder=4,
            )
    axes.axhline(1, color=GREY, linewidth=0.6)
    axes.axvline(1, color=GREY, linewidth=0.6)
