"""The spread of simulations through time, drawn as a median within bands."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.presentation.plots.series import allowing_gaps
from mse.presentation.plots.style import BLUE, FONT_SIZE, GREY
from operating_models.core.types import Floats

_OUTER, _INNER = 0.16, 0.24
"""How opaque each band is. The inner lies on top of the outer."""
_FAR = 1e100


@dataclass(frozen=True)
class Spread:
    """Quantiles over simulations, each (year,)."""

    year: Floats
    q05: Floats
    q25: Floats
    median: Floats
    q75: Floats
    q95: Floats

    @classmethod
    def of(cls, values: xr.DataArray) -> Self:
        """From (sim, year). Years without any value, such as those between assessments, are left out.

        An infinite value keeps its rank, and a quantile that it reaches is a gap.
        """
        kept = values.transpose("sim", "year").dropna("year", how="all")
        if not kept.size:
            return cls(*np.empty((6, 0)))
        with allowing_gaps():
            levels = np.nanquantile(np.minimum(kept.values, _FAR**2), [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
        return cls(kept.year.values, *np.where(levels < _FAR, levels, np.nan))

    def draw(self, axes: Axes, colour: str, inner: bool = True) -> None:
        is_lone = self.year.size == 1
        span = self.year + np.array([-0.3, 0.3]) if is_lone else self.year
        for low, high, alpha in [(self.q05, self.q95, _OUTER), *[(self.q25, self.q75, _INNER)] * inner]:
            axes.fill_between(span, low, high, color=colour, alpha=alpha, linewidth=0)
        style: Any = median_key(colour) | ({"marker": "o", "markersize": 4} if is_lone else {})
        axes.plot(self.year, self.median, zorder=3, **style)


def median_key(colour: str) -> dict[str, Any]:
    return {"color": colour, "linewidth": 1.8}


def band_key(colour: str, alpha: float = _OUTER) -> dict[str, Any]:
    return {"color": colour, "alpha": alpha, "linewidth": 8, "solid_capstyle": "butt"}


BAND_KEYS = {
    "Median": median_key(BLUE),
    "50% of simulations": band_key(BLUE, 1 - (1 - _OUTER) * (1 - _INNER)),
    "90% of simulations": band_key(BLUE),
}


def shared_top(spreads: list[Spread], at_least: float = 0.0) -> float:
    """The top of an axis that several panels share.

    Runaway simulations, and procedures that are an order of magnitude out, do not flatten the rest.
    """
    filled = [spread for spread in spreads if spread.year.size]
    if not filled:
        return at_least or 1.0
    medians = np.array([np.nanmax(spread.median, initial=0) for spread in filled])
    typical, highest = (
        np.median(medians),
        max(np.nanmax([each.median, each.q95], initial=0) for each in filled),
    )
    room = 1.2 * medians[medians < 8 * typical].max(initial=2.5 * typical) if typical > 0 else highest
    return 1.08 * max(min(highest, room), at_least) or 1.0


def note_overflow(axes: Axes, spreads: list[Spread], top: float) -> None:
    """Say how far the bands reach where the axis cuts them off."""
    highest = max(np.nanmax(spread.q95, initial=-np.inf) for spread in spreads)
    if highest > top:
        reach = f"{highest:,.0f}" if highest >= 10 else f"{highest:.2g}"
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        style: Any = {"color": GREY, "fontsize": FONT_SIZE - 1, "ha": "right", "va": "top", "bbox": box}
        axes.text(0.99, 0.99, f"↑ to {reach}", transform=axes.transAxes, zorder=5, **style)
