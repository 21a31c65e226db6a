"""The figure of a mean-length fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse._mean_length.result import MeanLengthFit
from operating_models._types import Floats, Ints

# From the palette of Okabe and Ito.
_OBSERVED, _FITTED, _REFERENCE = "#0072B2", "#D55E00", "#009E73"


def plot_mean_length(fit: MeanLengthFit) -> Figure:
    """Each series with its fit and standardised residuals, and below them Z with a 95% interval."""
    rows = [
        ["length", "length residuals"],
        *([["cpue", "cpue residuals"]] * (fit.cpue is not None)),
        ["z", "z"],
    ]
    figure = Figure(figsize=(9, 2.7 * len(rows)), layout="constrained")
    panels = figure.subplot_mosaic(rows, sharex=True)  # type: ignore[arg-type]
    _series(panels["length"], fit.year, fit.mean_length, fit.predicted, "Mean length (unit of the data)")
    _residuals(panels["length residuals"], fit.year, fit.residuals)
    if fit.cpue is not None and fit.predicted_cpue is not None and fit.cpue_residuals is not None:
        label = f"Catch rate ({fit.settings['cpue_units']} per effort)"
        _series(panels["cpue"], fit.year, fit.cpue, fit.predicted_cpue, label)
        _residuals(panels["cpue residuals"], fit.year, fit.cpue_residuals)
    _mortality(panels["z"], fit)
    for panel in panels.values():
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        panel.tick_params(labelbottom=True)
    figure.suptitle(f"{fit.model} fit, AIC {fit.aic:.1f}")
    return figure


def _series(panel: Axes, year: Ints, observed: Floats, predicted: Floats, label: str) -> None:
    panel.plot(year, observed, "o", markersize=4, color=_OBSERVED, label="Observed")
    panel.plot(year, predicted, color=_FITTED, label="Fitted")
    panel.set_ylabel(label)
    panel.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0.0, 1.0), borderaxespad=0.0)


def _residuals(panel: Axes, year: Ints, residuals: Floats) -> None:
    panel.axhline(0.0, color="grey", linewidth=0.8)
    panel.vlines(year, 0.0, np.nan_to_num(residuals), color=_OBSERVED, linewidth=1)
    panel.plot(year, residuals, "o", markersize=4, color=_OBSERVED)
    reach = max(3.0, 1.1 * np.nanmax(np.abs(residuals)))
    panel.set(ylabel="Standardised residual", ylim=(-reach, reach))


def _mortality(panel: Axes, fit: MeanLengthFit) -> None:
    """The interval is normal in ln Z, and is cut off where it would dwarf the estimates."""
    changes = fit.change_points if fit.q is None else fit.year[1:]
    edges = np.hstack([fit.year[0], changes, fit.year[-1] + 1])
    spread = np.exp(np.minimum(1.96 * fit.z_se / fit.z, 20.0))
    upper, lower = fit.z * spread, fit.z / spread
    panel.stairs(fit.z, edges, baseline=None, color=_FITTED, linewidth=1.5, label="Z")
    panel.stairs(upper, edges, baseline=lower, fill=True, color=_FITTED, alpha=0.2, label="95% interval")
    top = min(upper.max(), 2.0 * fit.z.max())
    if fit.m is not None:
        panel.axhline(fit.m, color="grey", linestyle=":", label="M")
        if fit.f_spr is not None and np.isfinite(fit.f_spr):
            label = f"M + F{100 * fit.settings['spr_target']:g}%"
            panel.axhline(fit.m + fit.f_spr, color=_REFERENCE, linestyle="--", label=label)
        top = np.nanmax([top, fit.m, fit.m + (fit.f_spr or 0.0)])
    panel.set(xlabel="Year", ylabel="Total mortality (per year)", ylim=(0.0, 1.3 * top))
    panel.legend(frameon=False, ncols=4, loc="upper left")
