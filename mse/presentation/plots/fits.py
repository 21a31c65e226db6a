"""A model's fit to a series, and its residuals."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.presentation.plots.style import BLUE, GREY, VERMILION, counting_axis, literal
from operating_models.core.types import Floats, Ints

OBSERVED: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3.5, "linestyle": "none"}
FITTED: dict[str, Any] = {"color": VERMILION, "linewidth": 1.6}
CLASS_LABELS = {"age": "Age (years)", "length": "Length (units of the data)"}
FIT_KEYS = {"Observed": OBSERVED, "Fitted": FITTED}


def class_axis(axes: Axes, classes: xr.DataArray) -> None:
    """The horizontal axis of something by age, or by length."""
    if classes.name == "age":
        counting_axis(axes, CLASS_LABELS["age"], classes.values[0], classes.values[-1])
    else:
        axes.set_xlabel(CLASS_LABELS["length"])


def draw_fit(axes: Axes, year: Ints, observed: Floats, fitted: Floats, label: str) -> None:
    axes.plot(year, observed, **OBSERVED)
    axes.plot(year, fitted, marker="_" * (len(year) == 1), **FITTED)
    axes.set_ylabel(literal(label, 34))
    counting_axis(axes, "Year", year[0], year[-1])


def draw_residuals(axes: Axes, year: Ints, residuals: Floats) -> None:
    """The axis is even about zero, and reaches at least 3."""
    axes.axhline(0.0, color=GREY, linewidth=0.8)
    axes.vlines(year, 0.0, np.nan_to_num(residuals, posinf=0, neginf=0), color=BLUE, linewidth=0.9)
    axes.plot(year, residuals, **OBSERVED)
    reach = 1.1 * np.abs(residuals[np.isfinite(residuals)]).max(initial=3 / 1.1)
    axes.set(ylabel="Standardised residual", ylim=(-reach, reach))
    counting_axis(axes, "Year", year[0], year[-1])
