"""What the procedures' own models made of the stock, beside the truth."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.presentation.plots.bands import (
    BAND_KEYS,
    Spread,
    band_key,
    bands_readout,
    median_key,
    note_overflow,
    shared_top,
)
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, as_figure, size_for
from mse.presentation.plots.series import RATIOS, as_run, axis_label, history, settings, yearly
from mse.presentation.plots.style import BLUE, REFERENCE, VERMILION, counting_axis, literal, ratio_axis
from operating_models.core.errors import InputError, suggestion

ESTIMATED = (*RATIOS, "ssb", "f")

_ESTIMATE = median_key(VERMILION) | {"linestyle": (0, (3, 1))}
_RANGE: dict[str, Any] = {"color": VERMILION, "linewidth": 0.9, "linestyle": (0, (1, 1.3))}


@dataclass(frozen=True)
class Reported:
    """What one model within one procedure reported: (sim, year), for the last year of its data."""

    mp: str
    model: str
    values: xr.DataArray

    @property
    def title(self) -> str:
        return f"{self.mp}: {self.model}" if self.model not in ("", self.mp) else self.mp


def plot_perceived(result: xr.Dataset, variables: Iterable[str] | str = RATIOS, *, ax: Ax = None) -> Figure:
    """Each procedure's estimates beside the true values of the same years, with 90% ranges.

    `variables` are among "ssb_ssbmsy", "f_fmsy", "ssb" and "f".
    """
    names = [variables] if isinstance(variables, str) else list(variables)
    for name in (name for name in names or [""] if name not in ESTIMATED):
        raise InputError(f"Procedures do not estimate {name!r}. {suggestion(str(name), ESTIMATED)}")
    return as_figure(*(perceived(as_run(result), name) for name in names), ax=ax)


def plot_rho(result: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Mohn's rho of SSB through the projection, for each assessment that reported it."""
    return as_figure(rho(as_run(result)), ax=ax)


def reported(run: xr.Dataset, name: str) -> list[Reported]:
    """A procedure with several models gives `<name>_<model>` for each, and repeats the first as `name`."""
    if name not in run:
        return []
    models = {str(key).removeprefix(f"{name}_"): values for key, values in run.items()}
    by_model = {
        model: yearly(run, str(values.name))
        for model, values in models.items()
        if values.name != model and values.attrs.get("long_name", "").endswith(f", by {model}")
    }
    plain, found = yearly(run, name), []
    data_year = run.year.values - settings(run).get("data_lag", 0) - 1
    for position, mp in enumerate(run.mp.values):
        own = {model: values[position] for model, values in by_model.items()}
        if not any(np.array_equal(plain[position], each, equal_nan=True) for each in own.values()):
            own = {"": plain[position]} | own
        found += [
            Reported(str(mp), model, values.assign_coords(year=data_year))
            for model, values in own.items()
            if values.notnull().any()
        ]
    return found


def beside_truth(run: xr.Dataset, name: str) -> list[tuple[Reported, xr.DataArray]]:
    """Each model's estimates of a variable, and its true values in the same simulations and years."""
    future, past, pairs = yearly(run, name), history(run, name), []
    for each in reported(run, f"estimated_{name}"):
        parts = [part for part in (past, future.sel(mp=each.mp, drop=True)) if part is not None]
        truth = xr.concat([part.reset_coords(drop=True) for part in parts], "year")
        pairs.append((each, truth.reindex(year=each.values.year).where(each.values.notnull())))
    return pairs


def perceived(run: xr.Dataset, name: str) -> Chart:
    pairs = beside_truth(run, name)
    spreads = [[Spread.of(truth), Spread.of(each.values)] for each, truth in pairs]
    top = shared_top([spread for pair in spreads for spread in pair], 1.2 * (name in RATIOS))

    def draw(position: int, axes: Axes) -> None:
        truth, estimate = spreads[position]
        truth.draw(axes, BLUE, inner=False)
        lone: Any = {"marker": "_", "markersize": 12} if estimate.year.size == 1 else {}
        for values, style in ((estimate.q05, _RANGE), (estimate.q95, _RANGE), (estimate.median, _ESTIMATE)):
            axes.plot(estimate.year, values, zorder=4, **style, **lone)
        axes.set(ylabel=literal(axis_label(run[name]), 32), ylim=(0, top))
        if name in RATIOS:
            ratio_axis(axes)
        counting_axis(axes, "Last year of data", estimate.year[0], estimate.year[-1])
        note_overflow(axes, spreads[position], top)

    keys = {
        "True median": median_key(BLUE),
        "True 90% range": band_key(BLUE),
        "Estimated median": _ESTIMATE,
        "Estimated 90% range": _RANGE,
    }
    panels = []
    for position, ((each, _), (truth, estimate)) in enumerate(zip(pairs, spreads, strict=True)):
        rows = {"True median": truth.median_in(estimate.year), "Estimated median": estimate.median}
        panels.append(
            Panel(each.title, partial(draw, position), Readout(estimate.year, rows), ("mp", each.mp))
        )
    return Chart(panels, keys, size_for(len(panels)), "No procedure reported an estimate of this.")


def rho(run: xr.Dataset) -> Chart:
    found = reported(run, "mohn_rho")
    spreads = [Spread.of(each.values) for each in found]
    top = shared_top(spreads, 0.25)
    bottom = 1.08 * min([-0.1, *(spread.q05.min() for spread in spreads)])

    def draw(spread: Spread, axes: Axes) -> None:
        axes.axhline(0, **REFERENCE)
        spread.draw(axes, BLUE)
        axes.set(ylabel="Mohn's rho of SSB", ylim=(bottom, top))
        counting_axis(axes, "Last year of data", spread.year[0], spread.year[-1])
        note_overflow(axes, [spread], top)

    panels = [
        Panel(each.title, partial(draw, spread), bands_readout([spread], {}), ("mp", each.mp))
        for each, spread in zip(found, spreads, strict=True)
    ]
    return Chart(panels, BAND_KEYS, size_for(len(panels)), "No procedure reported Mohn's rho.")
