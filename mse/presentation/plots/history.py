"""The whole history in absolute units, and medians side by side."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.undefined import allowing_gaps
from mse.presentation.plots.bands import BAND_KEYS, Spread, bands_readout, note_overflow, shared_top
from mse.presentation.plots.chart import LARGE, Ax, Chart, Panel, Readout, as_figure, keyed, size_for
from mse.presentation.plots.ensemble import Ensemble, Series
from mse.presentation.plots.levels import STYLES, level, level_names, within_reach
from mse.presentation.plots.series import RATIOS, as_result, axis_label, history, yearly
from mse.presentation.plots.style import BLUE, counting_axis, line, literal, ratio_axis
from operating_models.core.types import Floats

MOST_LINES = 28

_TITLES = {
    "ssb": "Spawning stock",
    "catch": "Landings",
    "f": "Fishing mortality",
    "recruitment": "Recruitment",
}


def plot_history(result: xr.Dataset, *, ax: Ax = None) -> Figure:
    """SSB, landings, F and recruitment before the projection. A sweep has each scenario's median."""
    return as_figure(whole_history(Ensemble.as_stated(as_result(result))), ax=ax)


def whole_history(ensemble: Ensemble) -> Chart:
    found = {name: ensemble.gathered(partial(history, name=name)) for name in _TITLES}
    series = {name: each for name, each in found.items() if each is not None}
    is_one = all(
        np.array_equal(each.values[0], other, equal_nan=True)
        for each in series.values()
        for other in each.values
    )
    if is_one:
        drawn = [_banded(ensemble, name, each) for name, each in series.items()]
        is_fixed = all(
            np.allclose(each.values, each.values[:, :, :1], rtol=1e-3, equal_nan=True)
            for each in series.values()
        )
        keys = ({} if is_fixed else BAND_KEYS) | {
            label: style for _, lines in drawn for label, style in lines.items()
        }
        return Chart([panel for panel, _ in drawn], keys, LARGE)
    names = [model.name for model in ensemble.models[:MOST_LINES]]
    panels = []
    for name, each in series.items():
        medians = _medians(each)[:MOST_LINES, 0]
        draw = partial(_draw_lines, each.year, medians, _label(ensemble, name), None, False)
        panels.append(Panel(_TITLES[name], draw, Readout(each.year, dict(zip(names, medians, strict=True)))))
    return _with_lines(panels, "om", names)


def medians_by_model(ensemble: Ensemble, name: str, chosen: Sequence[int]) -> Chart:
    """A panel for each of some operating models, with a line for each procedure."""
    series = ensemble.gathered(partial(yearly, name=name))
    assert series is not None
    medians, is_ratio = _medians(Series(series.year, series.values[list(chosen)])), name in RATIOS
    top = 1.08 * max(medians[np.isfinite(medians)].max(initial=0), 1.2) if is_ratio else None
    panels = []
    for model, own in zip((ensemble.models[each] for each in chosen), medians, strict=True):
        draw = partial(_draw_lines, series.year, own, axis_label(model.run[name]), top, is_ratio)
        readout = Readout(series.year, dict(zip(ensemble.mps, own, strict=True)))
        panels.append(Panel(model.name, draw, readout, ("om", model.name)))
    return _with_lines(panels, "mp", ensemble.mps, size_for(len(panels)))


def _with_lines(panels: list[Panel], kind: str, names: list[str], size: tuple[float, float] = LARGE) -> Chart:
    keys = {name: line(position) for position, name in enumerate(names)}
    return Chart(panels, keys, size, owners=[(kind, name) for name in names])


def _banded(ensemble: Ensemble, name: str, series: Series) -> tuple[Panel, dict[str, Any]]:
    """With the keys of its lines, which are the median reference points where the projection starts."""
    spread = Spread.pooled(series.year, series.values[:1, 0])
    labels = level_names(ensemble, name)
    run = ensemble.runs[0]
    found = {kind: level(run, name, kind) for kind in labels if name != "catch"}
    lines = {
        kind: Spread.of(each.isel(year=0, drop=True).expand_dims(year=series.year))
        for kind, each in found.items()
        if each is not None
    }
    top = within_reach(
        shared_top([spread], np.nanmax(spread.q75, initial=0)), [each.median for each in lines.values()]
    )

    def draw(axes: Axes) -> None:
        spread.draw(axes, BLUE)
        for kind, each in lines.items():
            each.draw_median(axes, STYLES[kind])
        axes.set(ylabel=literal(_label(ensemble, name), 32), ylim=(0, top))
        counting_axis(axes, "Year", *series.year[[0, -1]])
        note_overflow(axes, [spread], top)

    readout = bands_readout([spread], {labels[kind]: each for kind, each in lines.items()})
    return Panel(_TITLES[name], draw, readout), {labels[kind]: STYLES[kind] for kind in lines}


def _label(ensemble: Ensemble, name: str) -> str:
    return axis_label(ensemble.result[name]) if name in ensemble.result else _TITLES[name]


def _medians(series: Series) -> Floats:
    with allowing_gaps():
        return np.nanmedian(series.values, axis=2)


def _draw_lines(
    years: Floats, lines: Floats, label: str, top: float | None, is_ratio: bool, axes: Axes
) -> None:
    for position, values in enumerate(lines):
        keyed(position, axes.plot(years, values, marker="_" * (years.size == 1), **line(position)))
    axes.set(ylabel=literal(label, 32), ylim=(0, top))
    if is_ratio:
        ratio_axis(axes)
    counting_axis(axes, "Year", *years[[0, -1]])
