"""Kobe plots: fishing pressure against stock size, both relative to their targets."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.metrics import above, below
from mse.evaluation.undefined import allowing_gaps
from mse.evaluation.weights import Weights
from mse.presentation.numbers import percent
from mse.presentation.plots.bands import band_key, spreads
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, View, as_figure, size_for
from mse.presentation.plots.ensemble import Ensemble, Series
from mse.presentation.plots.series import RATIOS, history, yearly
from mse.presentation.plots.stacks import Layers, stacked
from mse.presentation.plots.style import BLUE, FONT_SIZE, GREEN, GREY, INK, ORANGE, VERMILION, YELLOW, literal
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

MOST_POINTS = 200

_TINT = 0.2
_ZONES = {(True, True): GREEN, (False, True): YELLOW, (True, False): ORANGE, (False, False): VERMILION}
"""Each zone's colour, by whether SSB is above its target and whether F is below its own."""
_POINT: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3, "markeredgewidth": 0, "ls": "none"}
_PATH: dict[str, Any] = {"color": INK, "linewidth": 1}
_START: dict[str, Any] = {"color": INK, "marker": "s", "markersize": 5, "mfc": "white", "ls": "none"}
_END: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 7, "mec": "white", "ls": "none"}


def plot_kobe(
    result: xr.Dataset, *, year: int | None = None, weights: Weights = None, ax: Ax = None
) -> Figure:
    """Where each procedure leaves the stock in `year`, by default the last, and the median path there.

    The corners give each zone's share of the simulations. `weights` is as for `performance`.
    """
    return as_figure(Kobe(Ensemble.of(result, weights)).in_year(year), ax=ax)


def plot_kobe_by_year(result: xr.Dataset, *, weights: Weights = None, ax: Ax = None) -> Figure:
    """The probability of each zone of the Kobe plot in each year. `weights` is as for `performance`."""
    return as_figure(Kobe(Ensemble.of(result, weights)).by_year(), ax=ax)


class Kobe:
    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        ssb, f, _ = ensemble.references
        is_limit = ensemble.references.marks_overfishing
        fishing = {
            True: "no overfishing" if is_limit else f"F below {f}",
            False: "overfishing" if is_limit else f"F above {f}",
        }
        self._colours = {
            f"SSB {'above' if high else 'below'} {ssb}, {fishing[light]}": colour
            for (high, light), colour in _ZONES.items()
        }

    def by_year(self) -> Chart:
        return stacked(self._ensemble, self._shares, self._colours, "Probability", is_share=True)

    def in_year(self, year: int | None = None) -> Chart:
        """By default in the last year that all operating models reach."""
        ensemble, known = self._ensemble, self._shares.year
        year = min(run.year.values[-1] for run in ensemble.runs) if year is None else year
        if year not in known:
            raise InputError(f"year must be a projection year, {known[0]} to {known[-1]}, not {year!r}.")
        series = {name: self._up_to(name, year) for name in RATIOS}
        years = series[RATIOS[0]].year
        paths = np.array(
            [[each.median_in(years) for each in spreads(ensemble, series[key])] for key in series]
        )
        ends = np.array([each.values[:, :, :MOST_POINTS, -1] for each in series.values()])
        counts = np.floor(
            min(MOST_POINTS, ends.shape[-1] / ensemble.weights.max()) * ensemble.weights + 0.5
        ).astype(int)
        points = np.concatenate([ends[:, model, :, :count] for model, count in enumerate(counts)], axis=-1)
        limits = np.array([_limit(*each) for each in zip(points, paths, strict=True)])
        zones = Layers(known[known == year], self._shares.values[..., known == year])
        shares = zones.pooled(ensemble.weights)[..., 0]
        ratios = [ensemble.references.fill(ratio) for ratio in ("SSB / {ssb}", "F / {f}")]

        def draw(position: int, axes: Axes) -> None:
            _draw_zones(axes, shares[position], *limits)
            style: Any = {"clip_on": False, "in_layout": False}
            axes.plot(*np.minimum(points[:, position], limits[:, np.newaxis]), alpha=0.55, **style, **_POINT)
            path = np.minimum(paths[:, position], limits[:, np.newaxis])
            for part, look in ((slice(None), _PATH), (slice(1), _START), (slice(-1, None), _END)):
                axes.plot(*path[:, part], zorder=3, **style, **look)
            axes.set(xlabel=literal(ratios[0]), ylabel=literal(ratios[1]))
            axes.set(xlim=(0, limits[0]), ylim=(0, limits[1]))

        def panel(position: int, mp: str) -> Panel:
            x, y = paths[:, position]
            readout = Readout(
                x, dict(zip(ratios, (x, y), strict=True)), y, [f"Median in {each}" for each in years]
            )
            settings = {
                "mp": position,
                "ratios": ratios,
                "colours": list(_ZONES.values()),
                "points": MOST_POINTS,
            }
            view = View("kobe", "kobe", settings, series | {"ends": ends, "shares": zones.values})
            return Panel(mp, partial(draw, position), readout, ("mp", mp), view)

        keys = {
            f"A simulation in year {year}": _POINT,
            f"Median in year {years[0]}": _START,
            "Median path": _PATH,
            f"Median in year {year}": _END,
        } | {name: band_key(colour, _TINT) for name, colour in self._colours.items()}
        width, height = size_for(len(ensemble.mps))
        return Chart([panel(*each) for each in enumerate(ensemble.mps)], keys, (width, height + 0.4))

    @cached_property
    def _shares(self) -> Layers:
        known = {id(run): _zone_shares(run) for run in self._ensemble.runs}
        getters: Any = [lambda run, zone=zone: known[id(run)][zone] for zone in _ZONES]
        return Layers.of(self._ensemble, getters)

    def _up_to(self, name: str, year: int) -> Series:
        """From the last historical year."""

        def path(run: xr.Dataset) -> xr.DataArray:
            future, past = yearly(run, name).sel(year=slice(year)), history(run, name)
            if past is None:
                return future
            parts = [past.isel(year=[-1]).broadcast_like(run.mp), future]
            return xr.concat([part.reset_coords(drop=True) for part in parts], "year")

        series = self._ensemble.gathered(path)
        assert series is not None
        return series


def _zone_shares(run: xr.Dataset) -> dict[tuple[bool, bool], xr.DataArray]:
    """(mp, year), of the simulations with both values. One on a line is past it, as in the metric PGK."""
    stock, fishing = (yearly(run, name) for name in RATIOS)
    is_high, is_light = above(stock, 1), below(fishing, 1)
    with allowing_gaps():
        return {
            (high, light): ((is_high if high else 1 - is_high) * (is_light if light else 1 - is_light)).mean(
                "sim"
            )
            for high, light in _ZONES
        }


def _limit(ends: Floats, paths: Floats) -> float:
    """Wide enough for most points, but never so wide that the zones beside the axis shrink to a line."""
    with allowing_gaps():
        points, medians = 1.15 * np.nanquantile(np.minimum(ends, 3), 0.98), 1.15 * np.nanmax(paths)
        return float(np.nanmax([2.0, np.minimum(points, 3.0), np.minimum(medians, 6.0)]))


def _draw_zones(axes: Axes, shares: Floats, right: float, top: float) -> None:
    axes.grid(False)
    for ((high, light), colour), share in zip(_ZONES.items(), shares, strict=True):
        span, heights = (1, right) if high else (0, 1), (0, 1) if light else (1, top)
        axes.fill_between(span, *heights, color=colour, alpha=_TINT, linewidth=0)
        if np.isfinite(share):
            axes.text(
                0.98 if high else 0.02,
                0.02 if light else 0.98,
                percent(share),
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
