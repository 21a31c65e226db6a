"""The spread of simulations through time, drawn as a median within bands."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.evaluation.pooling import by_simulation, quantile
from mse.evaluation.undefined import allowing_gaps
from mse.presentation.plots.chart import Readout
from mse.presentation.plots.ensemble import Ensemble, Series
from mse.presentation.plots.style import BLUE, FONT_SIZE, GREY
from operating_models.core.types import Floats

_OUTER, _INNER = 0.16, 0.24
"""How opaque each band is. The inner lies on top of the outer."""
_LEVELS = np.array([[0.05], [0.25], [0.5], [0.75], [0.95]])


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
        """From (sim, year)."""
        return cls.pooled(values.year.values, values.transpose("sim", "year").values[np.newaxis])

    @classmethod
    def pooled(cls, years: Floats, values: Floats, weights: Any = (1.0,)) -> Self:
        """Of the mixture of weighted models, from (model, sim, year).

        Years without any value, such as those between assessments, are left out. An infinite value keeps
        its rank, and a quantile that it reaches is a gap.
        """
        parts = [(each.T, weight) for each, weight in zip(values, weights, strict=True) if weight > 0]
        together = np.hstack([each for each, _ in parts])
        masses = np.hstack([by_simulation(each, weight) for each, weight in parts])
        is_known = masses.any(axis=1)
        with allowing_gaps():
            found = quantile(together[np.newaxis, is_known], masses[np.newaxis, is_known], _LEVELS)
        return cls(years[is_known], *np.where(np.isfinite(found), found, np.nan))

    def median_in(self, years: Floats) -> Floats:
        by_year = dict(zip(self.year.tolist(), self.median, strict=True))
        return np.array([by_year.get(year, np.nan) for year in years.tolist()])

    def draw(self, axes: Axes, colour: str, inner: bool = True) -> None:
        for low, high, alpha in [(self.q05, self.q95, _OUTER), *[(self.q25, self.q75, _INNER)] * inner]:
            axes.fill_between(widened(self.year), low, high, color=colour, alpha=alpha, linewidth=0)
        self.draw_median(axes, median_key(colour))

    def draw_median(self, axes: Axes, style: dict[str, Any]) -> None:
        lone: Any = {"marker": "_", "markersize": 12} if self.year.size == 1 else {}
        axes.plot(self.year, self.median, zorder=3, **style, **lone)


def spreads(ensemble: Ensemble, series: Series) -> list[Spread]:
    """For each procedure, over the weighted operating models."""
    by_slot = [Spread.pooled(series.year, each, ensemble.weights) for each in series.values.swapaxes(0, 1)]
    return [by_slot[ensemble.slot(len(by_slot), column)] for column in range(len(ensemble.mps))]


def bands_readout(parts: list[Spread], lines: dict[str, Spread]) -> Readout:
    """Of spreads that follow one another in time, and of the medians of `lines`."""
    years = np.concatenate([part.year for part in parts])
    rows = {
        label: np.concatenate([getattr(part, field) for part in parts])
        for label, field in (
            ("95%", "q95"),
            ("75%", "q75"),
            ("Median", "median"),
            ("25%", "q25"),
            ("5%", "q05"),
        )
    }
    return Readout(years, rows | {label: line.median_in(years) for label, line in lines.items()})


def widened(years: Floats) -> Floats:
    """A lone year gets some width, so that a band shows."""
    return years + np.array([-0.3, 0.3]) if years.size == 1 else years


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
    typical = np.median(medians)
    highest = max(np.nanmax([each.median, each.q95], initial=0) for each in filled)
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
