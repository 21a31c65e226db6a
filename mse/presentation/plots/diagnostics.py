"""How well an assessment fits its data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.evaluation.pooling import Z95
from mse.evaluation.undefined import allowing_gaps
from mse.presentation.numbers import with_units
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, as_figure
from mse.presentation.plots.fits import (
    CLASS_LABELS,
    FIT_KEYS,
    FITTED,
    OBSERVED,
    class_axis,
    draw_fit,
    draw_residuals,
)
from mse.presentation.plots.series import as_assessment, gears
from mse.presentation.plots.style import BLUE, VERMILION, counting_axis
from operating_models.core.types import Floats

_LARGEST_RESIDUAL = 6
_AREA = 16
"""Of the bubble for a residual of 1, in square points."""
_ABOVE: dict[str, Any] = {"facecolor": BLUE, "alpha": 0.65, "linewidth": 0}
_BELOW: dict[str, Any] = {"facecolor": "none", "edgecolor": VERMILION, "linewidth": 0.7}


@dataclass(frozen=True)
class Composition:
    """Proportions (year, age or length) of one fleet or survey, and the effective sample size (year, 1)."""

    title: str
    observed: Floats
    fitted: Floats
    size: Floats

    def pooled(self, proportions: Floats) -> Floats:
        """The mean over years, weighted by sample size."""
        return np.nansum(self.size * proportions, axis=0) / np.nansum(self.size)

    @property
    def residuals(self) -> Floats:
        """Pearson's: (observed - fitted) / sqrt(fitted (1 - fitted) / size)."""
        with allowing_gaps():
            return (self.observed - self.fitted) / np.sqrt(self.fitted * (1 - self.fitted) / self.size)


def plot_fits(assessment: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Observed and fitted catches, indices, and age and length compositions over all years together."""
    fit = as_assessment(assessment)
    return as_figure(series_fits(fit), *(composition_fits(fit, by) for by in CLASS_LABELS), ax=ax)


def plot_residuals(assessment: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Standardised residuals of the log indices, and Pearson residuals of the compositions."""
    fit = as_assessment(assessment)
    return as_figure(index_residuals(fit), *(composition_residuals(fit, by) for by in CLASS_LABELS), ax=ax)


def series_fits(fit: xr.Dataset) -> Chart:
    year = fit.year.values

    def draw_catch(part: xr.Dataset, axes: Axes) -> None:
        label = with_units("Catch", fit.catch.attrs["units"])
        draw_fit(axes, year, part.catch.values, part.predicted_catch.values, label)
        axes.set_ylim(bottom=0)

    def readout(part: xr.Dataset, name: str) -> Readout:
        return Readout(year, {"Observed": part[name].values, "Fitted": part[f"predicted_{name}"].values})

    def draw_index(part: xr.Dataset, axes: Axes) -> None:
        observed = part["index"].values
        draw_fit(axes, year, observed, part.predicted_index.values, "Index (units of the data)")
        axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
        with allowing_gaps():
            factor = np.exp(Z95 * part.index_sd.values)
        axes.vlines(
            year, observed / factor, observed * factor, color=BLUE, alpha=0.35, linewidth=0.9, zorder=1
        )

    panels = [
        Panel(title, partial(draw_catch, part), readout(part, "catch")) for title, part in gears(fit, "fleet")
    ]
    panels += [
        Panel(title, partial(draw_index, part), readout(part, "index")) for title, part in indices(fit)
    ]
    return Chart(panels, FIT_KEYS)


def composition_fits(fit: xr.Dataset, by: str) -> Chart:
    """`by` is "age" or "length"."""

    def draw(each: Composition, axes: Axes) -> None:
        axes.plot(fit[by].values, each.pooled(each.observed), zorder=3, **OBSERVED)
        axes.plot(fit[by].values, each.pooled(each.fitted), **FITTED)
        axes.set(ylabel="Proportion", ylim=(0, None))
        class_axis(axes, fit[by])

    panels = [Panel(each.title, partial(draw, each)) for each in compositions(fit, by)]
    return Chart(panels, FIT_KEYS, if_empty=f"No {by} compositions were fitted.")


def index_residuals(fit: xr.Dataset) -> Chart:
    panels = [
        Panel(title, partial(draw_residuals, year=fit.year.values, residuals=standardised(part).values))
        for title, part in indices(fit)
    ]
    return Chart(panels, if_empty="No index was fitted.")


def composition_residuals(fit: xr.Dataset, by: str) -> Chart:
    def draw(residuals: Floats, axes: Axes) -> None:
        year, classes = np.meshgrid(fit.year.values, fit[by].values, indexing="ij")
        for signed, style in ((residuals, _ABOVE), (-residuals, _BELOW)):
            shown = signed > 0
            axes.scatter(
                year[shown], classes[shown], area * np.minimum(signed[shown], _LARGEST_RESIDUAL), **style
            )
        margin = 0.7 * (np.ptp(classes) / max(classes.shape[1] - 1, 1) or 1)
        axes.set(ylabel=CLASS_LABELS[by], ylim=(classes.min() - margin, classes.max() + margin))
        axes.yaxis.set_major_locator(MaxNLocator(9, integer=by == "age", steps=[1, 2, 5, 10]))
        counting_axis(axes, "Year", year.min() - 0.5, year.max() + 0.5)

    area = _AREA if by == "age" else _AREA / 4
    bubble = {"marker": "o", "linestyle": "none", "markersize": np.sqrt(2 * area)}
    keys = {
        "More than fitted, by 2 SD": bubble | {"color": BLUE, "alpha": 0.65, "mew": 0},
        "Fewer than fitted, by 2 SD": bubble | {"color": VERMILION, "mfc": "none", "mew": 0.7},
    }
    panels = [Panel(each.title, partial(draw, each.residuals)) for each in compositions(fit, by)]
    return Chart(panels, keys if panels else {}, if_empty=f"No {by} compositions were fitted.")


def indices(fit: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """The surveys that have an index."""
    return [(title, part) for title, part in gears(fit, "survey") if part["index"].notnull().any()]


def standardised(survey: xr.Dataset) -> xr.DataArray:
    return (survey.index_residual / survey.index_sd).where(survey["index"].notnull())


def compositions(fit: xr.Dataset, by: str) -> Iterator[Composition]:
    """Of the fleets and surveys that were sampled. Other years are NaN."""
    for kind, prefix in (("fleet", "catch"), ("survey", "survey")):
        for title, part in gears(fit, kind) if by in fit.dims else ():
            size = part[f"{prefix}_{by}_ess"].where(lambda each: each > 0).values[:, np.newaxis]
            if np.isfinite(size).any():
                observed, fitted = (part[f"{each}{prefix}_at_{by}"].values for each in ("", "predicted_"))
                yield Composition(title, observed, fitted, size)
