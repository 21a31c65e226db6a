"""What an assessment estimates: the stock's history, selectivity, and how both change as data are removed."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from mse.evaluation.pooling import Z95
from mse.evaluation.undefined import allowing_gaps
from mse.presentation.numbers import with_units
from mse.presentation.plots.bands import band_key, median_key
from mse.presentation.plots.chart import Ax, Chart, Panel, Readout, as_figure
from mse.presentation.plots.fits import FITTED, OBSERVED, class_axis
from mse.presentation.plots.series import as_assessment, gears
from mse.presentation.plots.style import BLUE, FONT_SIZE, GREY, INK, REFERENCE, counting_axis, dot, literal

SERIES = ("ssb", "f", "recruitment")

_TITLES = {"ssb": "Spawning stock", "f": "Fishing mortality", "recruitment": "Recruitment"}
_AT_MSY = {"ssb": "ssbmsy", "f": "fmsy"}
_MOST_BLOCKS_NAMED = 8


def plot_assessment(assessment: xr.Dataset, *, ax: Ax = None) -> Figure:
    """SSB, F and recruitment, with any 95% intervals; then the recruits' deviations, and the curve."""
    fit = as_assessment(assessment)
    return as_figure(estimates(fit), stock_recruit(fit), ax=ax)


def plot_selectivity(assessment: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Selectivity at age and length of each fleet and survey, with a line for each block of years."""
    return as_figure(selectivity(as_assessment(assessment)), ax=ax)


def plot_retrospective(assessment: xr.Dataset, *, ax: Ax = None) -> Figure:
    """SSB, F and recruitment from each peel, and their relative differences from the full fit."""
    return as_figure(retrospective(as_assessment(assessment)), ax=ax)


def references(fit: xr.Dataset) -> tuple[str, str]:
    """The names of the SSB and the F that status is measured against."""
    return fit.ssbmsy.attrs.get("reference", "SSBMSY"), fit.fmsy.attrs.get("reference", "FMSY")


def series_name(fit: xr.Dataset, name: str) -> str:
    if name == "f" and "over ages" in (meaning := fit.f.attrs["long_name"]):
        return f"Mean F, ages {meaning.split()[-1]}"
    return {"ssb": "SSB", "f": "Apical F", "recruitment": "Recruits"}[name]


def interval(fit: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The ends of a 95% interval that is normal on the log scale."""
    with allowing_gaps():
        factor = np.exp(Z95 * fit[f"{name}_log_se"].values)
    return fit[name] / factor, fit[name] * factor


def estimates(fit: xr.Dataset) -> Chart:
    year = fit.year.values

    def draw(name: str, axes: Axes) -> None:
        top = _highest(fit[name])
        if f"{name}_log_se" in fit:
            low, high = interval(fit, name)
            axes.fill_between(year, low, high, color=BLUE, alpha=0.16, linewidth=0)
            top = min(max(top, _highest(high)), 2 * top)
        if name in _AT_MSY and np.isfinite(level := fit[_AT_MSY[name]].item()):
            axes.axhline(level, **REFERENCE)
            top = max(top, level)
        axes.plot(year, fit[name], marker="_" * (year.size == 1), **median_key(BLUE))
        axes.set(ylabel=_label(fit, name), ylim=(0, 1.08 * top))
        counting_axis(axes, "Year", year[0], year[-1])

    def readout(name: str) -> Readout:
        ends = zip(("2.5%", "97.5%"), interval(fit, name), strict=True) if f"{name}_log_se" in fit else ()
        return Readout(year, {"Estimate": fit[name].values} | {label: each.values for label, each in ends})

    def draw_deviations(axes: Axes) -> None:
        axes.bar(year, np.nan_to_num(fit.recruitment_deviation, posinf=0, neginf=0), color=BLUE, width=0.7)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel("Log deviation from the curve")
        counting_axis(axes, "Year", year[0], year[-1])

    keys = {"Estimate": median_key(BLUE), " and ".join(references(fit)): REFERENCE}
    keys |= {"95% interval": band_key(BLUE)} if "ssb_log_se" in fit else {}
    panels = [Panel(title, partial(draw, name), readout(name)) for name, title in _TITLES.items()]
    return Chart([*panels, Panel("Recruitment deviations", draw_deviations)], keys)


def stock_recruit(fit: xr.Dataset) -> Chart:
    """Each year's recruits against the SSB that spawned them, shaded by the year of spawning."""
    if "curve_ssb" not in fit:
        return Chart(if_empty="This fit was saved without its stock-recruit curve.")
    lag = int(fit.age[0])
    recruits = fit.recruitment.values[lag:]
    ssb, years = fit.ssb.values[: recruits.size], fit.year.values[: recruits.size]
    shades = [_shade(position, recruits.size) for position in range(recruits.size)]

    def draw(axes: Axes) -> None:
        axes.plot(fit.curve_ssb, fit.curve_recruitment, **FITTED)
        axes.scatter(ssb, recruits, 16, shades, linewidth=0, zorder=3)
        axes.set(xlabel=_label(fit, "ssb").replace("\n", " "), ylabel=_label(fit, "recruitment"))
        axes.set(xlim=(0, 1.08 * _highest(fit.ssb)), ylim=(0, 1.08 * _highest(fit.recruitment)))

    keys = {"Fitted curve": FITTED}
    keys |= {f"Spawned in {years[at]}": OBSERVED | {"color": shades[at]} for at in (0, -1) if shades}
    return Chart([Panel("Stock and recruitment", draw)], keys)


def selectivity(fit: xr.Dataset) -> Chart:
    def draw(by_year: xr.DataArray, axes: Axes) -> None:
        blocks, axis = _blocks(by_year), fit["length" if "length" in by_year.dims else "age"]
        is_few = len(blocks) <= _MOST_BLOCKS_NAMED
        for position, (years, curve) in enumerate(blocks.items()):
            style: Any = (
                dot(position) | {"markersize": 5} if is_few else {"color": _shade(position, len(blocks))}
            )
            label = years if is_few or position in (0, len(blocks) - 1) else None
            style |= {"linestyle": "-", "linewidth": 1.3} | ({"marker": ""} if axis.name == "length" else {})
            axes.plot(axis, curve, label=label, **style)
        axes.set(ylabel="Selectivity", ylim=(0, 1.06))
        class_axis(axes, axis)
        if len(blocks) > 1:
            axes.legend(fontsize=FONT_SIZE - 1.5, frameon=False, labelspacing=0.2, handlelength=1.4)

    panels = [
        Panel(title, partial(draw, part[f"{kind}_selectivity"]))
        for kind in ("fleet", "survey")
        for title, part in gears(fit, kind)
    ]
    panels += [
        Panel(f"{title}, by length", partial(draw, part[name]))
        for kind in ("fleet", "survey")
        for title, part in gears(fit, kind)
        if (name := f"{kind}_selectivity_at_length") in fit and (part[name] < 1).any()
    ]
    return Chart(panels)


def retrospective(fit: xr.Dataset) -> Chart:
    if "peel" not in fit.dims:
        return Chart(if_empty="This fit has no retrospective peels. Ask for them with --peels N, or peels=N.")
    year, keys = fit.year.values, {"All the data": median_key(INK)}
    for position, (peel, converged) in enumerate(
        zip(fit.peel.values, fit.peel_converged.values, strict=True)
    ):
        label = f"To {year[-1] - peel}" + ", not converged" * (not converged)
        line = {"color": _shade(position, fit.sizes["peel"]), "linestyle": "-" if converged else ":"}
        keys[label] = line | {"linewidth": 1.2, "marker": "o", "markersize": 4}
    shown = year[-max(20, fit.sizes["peel"] + 10) :]

    def draw(name: str, is_relative: bool, axes: Axes) -> None:
        series = xr.concat([fit[name].expand_dims(peel=[0]), fit[f"peel_{name}"]], "peel").sel(year=shown)
        with allowing_gaps():
            values = 100 * (series.values / series.values[0] - 1) if is_relative else series.values
        for row, style in zip(values, keys.values(), strict=True):
            axes.plot(shown, row, markevery=np.flatnonzero(np.isfinite(row))[-1:].tolist(), **style)
        axes.set_ylabel("Difference from the full fit (%)" if is_relative else _label(fit, name))
        if not is_relative:
            axes.set_ylim(0, 1.08 * _highest(series))
        counting_axis(axes, "Year", shown[0], shown[-1])

    panels = [
        Panel(title + ": revisions" * is_relative, partial(draw, name, is_relative))
        for is_relative in (False, True)
        for name, title in _TITLES.items()
    ]
    return Chart(panels, keys)


def _blocks(by_year: xr.DataArray) -> dict[str, np.ndarray]:
    """The curve of each run of years in which it stays the same."""
    curves, year = by_year.transpose("year", ...).values, by_year.year.values
    changes = np.flatnonzero(~np.isclose(curves[1:], curves[:-1], equal_nan=True).all(axis=1)) + 1
    return {
        f"{year[start]}" + f"\N{EN DASH}{year[stop - 1]}" * int(stop - start > 1): curves[start]
        for start, stop in zip([0, *changes], [*changes, year.size], strict=True)
    }


def _shade(position: int, count: int) -> str:
    """From dark to light, which is an order to colour-blind readers too."""
    return to_hex(colormaps["viridis"](0.2 + 0.7 * position / max(count - 1, 1)))


def _label(fit: xr.Dataset, name: str) -> str:
    label = with_units(series_name(fit, name), fit[name].attrs["units"])
    return literal(label).replace(" (", "\n(", int(len(label) > 30))


def _highest(values: xr.DataArray) -> float:
    return values.values[np.isfinite(values.values)].max(initial=0) or 1.0
