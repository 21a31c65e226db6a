"""The figure of a mean-length fit."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.pooling import Z95
from mse.presentation.plots.chart import Ax, Chart, Panel, as_figure
from mse.presentation.plots.fits import FIT_KEYS, draw_fit, draw_residuals
from mse.presentation.plots.style import GREEN, GREY, VERMILION, counting_axis
from mse.studies.mean_length.result import MeanLengthFit

_SIZE = (4.5, 2.5)


def plot_mean_length(fit: MeanLengthFit, *, ax: Ax = None) -> Figure:
    """Each series with its fit and standardised residuals, and below them Z with a 95% interval."""
    series = [("Mean length", "Length (unit of the data)", fit.mean_length, fit.predicted, fit.residuals)]
    if fit.cpue is not None and fit.predicted_cpue is not None and fit.cpue_residuals is not None:
        label = f"{fit.settings['cpue_units']} per effort".capitalize()
        series.append(("Catch rate", label, fit.cpue, fit.predicted_cpue, fit.cpue_residuals))
    rows = [
        [
            Panel(title, partial(draw_fit, year=fit.year, observed=observed, fitted=fitted, label=label)),
            Panel(f"{title}: residuals", partial(draw_residuals, year=fit.year, residuals=residuals)),
        ]
        for title, label, observed, fitted, residuals in series
    ]
    rows.append([Panel(f"Mortality by {fit.model}, AIC {fit.aic:.1f}", partial(_mortality, fit=fit))])
    return as_figure(*(Chart(panels, FIT_KEYS, _SIZE) for panels in rows), ax=ax)


def _mortality(panel: Axes, fit: MeanLengthFit) -> None:
    """The interval is normal in ln Z, and is cut off where it would dwarf the estimates."""
    changes = fit.change_points if fit.q is None else fit.year[1:]
    edges = np.hstack([fit.year[0], changes, fit.year[-1] + 1])
    spread = np.exp(np.minimum(Z95 * fit.z_se / fit.z, 20.0))
    upper, lower = fit.z * spread, fit.z / spread
    panel.stairs(fit.z, edges, baseline=None, color=VERMILION, linewidth=1.5, label="Z")
    panel.stairs(upper, edges, baseline=lower, fill=True, color=VERMILION, alpha=0.2, label="95% interval")
    top = min(upper.max(), 2.0 * fit.z.max())
    if fit.m is not None:
        panel.axhline(fit.m, color=GREY, linestyle=":", label="M")
        if fit.f_spr is not None and np.isfinite(fit.f_spr):
            label = f"M + F{100 * fit.settings['spr_target']:g}%"
            panel.axhline(fit.m + fit.f_spr, color=GREEN, linestyle="--", label=label)
        top = np.nanmax([top, fit.m, fit.m + (fit.f_spr or 0.0)])
    counting_axis(panel, "Year", edges[0], edges[-1])
    panel.set(ylabel="Total mortality (per year)", ylim=(0.0, 1.3 * top))
    panel.legend(frameon=False, ncols=4, loc="upper left", columnspacing=1, handlelength=1.5)
