"""Means that add up, year by year: the zones of the Kobe plot, and the fleets' landings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.undefined import allowing_gaps
from mse.evaluation.weights import Weights
from mse.presentation.numbers import with_units
from mse.presentation.plots.bands import band_key, widened
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, View, as_figure, size_for
from mse.presentation.plots.ensemble import Ensemble, Getter
from mse.presentation.plots.style import counting_axis, literal, shade
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_OPACITY = 0.8


@dataclass(frozen=True)
class Layers:
    """Means over simulations, (model, procedure, layer, year)."""

    year: Floats
    values: Floats

    @classmethod
    def of(cls, ensemble: Ensemble, getters: list[Getter]) -> Self:
        found = [each for get in getters if (each := ensemble.gathered(get)) is not None]
        return cls(found[0].year, np.concatenate([each.values for each in found], axis=2))

    def pooled(self, weights: Floats) -> Floats:
        """In each year, the operating models that have it share all the weight."""
        shares = weights.reshape(-1, 1, 1, 1) * ~np.isnan(self.values)
        with allowing_gaps():
            return np.nansum(shares * self.values, axis=0) / shares.sum(axis=0)


def plot_fleets(result: xr.Dataset, *, weights: Weights = None, ax: Ax = None) -> Figure:
    """Each fleet's mean landings by year, under each procedure. `weights` is as for `performance`."""
    ensemble = Ensemble.of(result, weights)
    if "catch_by_fleet" not in ensemble.result:
        raise InputError('The result has no catches by fleet. Run it with detail = ["fleet"].')
    return as_figure(fleet_landings(ensemble), ax=ax)


def fleet_landings(ensemble: Ensemble) -> Chart:
    def landings(fleet: str, run: xr.Dataset) -> xr.DataArray | None:
        if "catch_by_fleet" not in run:
            return None
        return run.catch_by_fleet.reindex(fleet=[fleet], fill_value=0).squeeze("fleet").mean("sim")

    fleets = ensemble.result.fleet.values.tolist()
    layers = Layers.of(ensemble, [partial(landings, fleet) for fleet in fleets])
    colours = {str(fleet): shade(position) for position, fleet in enumerate(fleets)}
    return stacked(
        ensemble, layers, colours, with_units("Mean landings", ensemble.result.catch.attrs["units"])
    )


def stacked(
    ensemble: Ensemble, layers: Layers, colours: Mapping[str, str], label: str, is_share: bool = False
) -> Chart:
    """`colours` names the layers, from the bottom up."""
    means = layers.pooled(ensemble.weights)
    top = 1.0 if is_share else 1.08 * np.nansum(means, axis=1).max() or 1.0

    def draw(position: int, axes: Axes) -> None:
        edges = np.vstack([np.zeros(layers.year.size), means[position].cumsum(axis=0)])
        for low, high, colour in zip(edges, edges[1:], colours.values(), strict=False):
            axes.fill_between(widened(layers.year), low, high, color=colour, alpha=_OPACITY, linewidth=0)
        axes.set(ylabel=literal(label, 32), ylim=(0, top))
        counting_axis(axes, "Year", *layers.year[[0, -1]])

    def panel(position: int, mp: str) -> Panel:
        rows = dict(reversed(list(zip(colours, means[position], strict=True))))
        settings = {"mp": position, "year": layers.year, "layers": list(colours.items()), "isShare": is_share}
        view = View("stack", label, settings, {"means": layers.values})
        return Panel(
            mp, partial(draw, position), Readout(layers.year, rows, is_share=is_share), ("mp", mp), view
        )

    keys = {name: band_key(colour, _OPACITY) for name, colour in colours.items()}
    return Chart([panel(*each) for each in enumerate(ensemble.mps)], keys, size_for(len(ensemble.mps)))
