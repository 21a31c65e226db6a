"""Performance metrics: each gives every simulation a score, and `performance` averages the scores."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np
import xarray as xr

from operating_models.core.errors import InputError, suggestion

Years = int | tuple[int, int] | None
"""The first k projection years, the last -k, or the calendar years (first, last). None is all of them."""

_ON_THE_LINE = 1e-9
"""A ratio this close to its threshold is on it, so that rounding never decides a score."""


@dataclass(frozen=True)
class Metric:
    """A measure of performance.

    `function` gets the result, cut to the window `years`, and returns a value by simulation, or by
    simulation and year. Years are then averaged or, with `over_years="worst"`, the year with the highest
    mean over simulations is taken.
    """

    name: str
    function: Callable[[xr.Dataset], xr.DataArray]
    years: Years = None
    description: str = ""
    units: str = "1"
    over_years: Literal["mean", "worst"] = "mean"

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and callable(self.function)):
            raise InputError("A Metric takes its name, and then its function.")
        if self.over_years not in ("mean", "worst"):
            raise InputError(f"over_years must be 'mean' or 'worst', not {self.over_years!r}.")


def as_metric(metric: Metric | str | Callable[[xr.Dataset], xr.DataArray]) -> Metric:
    """A metric from its name or its function."""
    if isinstance(metric, Metric):
        return metric
    if callable(metric):
        return Metric(
            getattr(metric, "__name__", "metric"), metric, description=(metric.__doc__ or "").strip()
        )
    if not isinstance(metric, str) or metric not in STANDARD:
        raise InputError(f"There is no metric {metric!r}. {suggestion(str(metric), STANDARD)}")
    return STANDARD[metric]


def window(result: xr.Dataset, years: Years) -> xr.Dataset:
    """The result in some projection years. A count longer than the projection takes all of it."""
    if years is None:
        return result
    if isinstance(years, Integral) and not isinstance(years, bool) and years != 0:
        return result.isel(year=slice(years) if years > 0 else slice(years, None))
    first, last = result.year.values[[0, -1]]
    pair: list[Any] = list(years) if isinstance(years, tuple | list) else []
    is_pair = len(pair) == 2 and all(isinstance(year, Integral) for year in pair)
    if not (is_pair and first <= pair[0] <= pair[1] <= last):
        raise InputError(
            f"years must be a count (10 for the first ten, -10 for the last) or a pair (first, last) within "
            f"{first} to {last}, not {years!r}."
        )
    return result.sel(year=slice(*pair))


def above(values: xr.DataArray, threshold: float) -> xr.DataArray:
    return (values > threshold * (1 + _ON_THE_LINE)).where(values.notnull())


def below(values: xr.DataArray, threshold: float) -> xr.DataArray:
    return (values < threshold * (1 - _ON_THE_LINE)).where(values.notnull())


def _relative_yield(result: xr.Dataset) -> xr.DataArray:
    return result.catch / result.reference_yield.where(result.reference_yield > 0)


def _variability(series: xr.DataArray) -> xr.DataArray:
    """The mean of |x_y - x_(y+1)| / x_(y+1). Two zeros are no change, and a closure is an infinite one."""
    change = abs(series - series.shift(year=1))
    return (change / series).where(change != 0, 0.0).mean("year")


def _geometric_mean(series: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(np.exp, xr.apply_ufunc(np.log, series, dask="allowed").mean("year"), dask="allowed")


STANDARD = {
    metric.name: metric
    for metric in (
        Metric("P10", lambda r: above(r.ssb_ssbmsy, 0.1), None, "P(SSB > 0.1 SSBMSY)"),
        Metric("P50", lambda r: above(r.ssb_ssbmsy, 0.5), None, "P(SSB > 0.5 SSBMSY)"),
        Metric("P100", lambda r: above(r.ssb_ssbmsy, 1), None, "P(SSB > SSBMSY)"),
        Metric("PNOF", lambda r: below(r.f_fmsy, 1), None, "P(F < FMSY)"),
        Metric(
            "PGK",
            lambda r: above(r.ssb_ssbmsy, 1) * below(r.f_fmsy, 1),
            None,
            "P(SSB > SSBMSY and F < FMSY)",
        ),
        Metric(
            "Risk3",
            lambda r: below(r.ssb_ssbmsy, 0.5),
            None,
            "highest yearly P(SSB < 0.5 SSBMSY)",
            over_years="worst",
        ),
        Metric("STY", lambda r: above(_relative_yield(r), 0.5), 10, "P(catch > 0.5 reference yield)"),
        Metric("LTY", lambda r: above(_relative_yield(r), 0.5), -10, "P(catch > 0.5 reference yield)"),
        Metric("Yield", _relative_yield, None, "mean catch / reference yield"),
        Metric(
            "AAVY", lambda r: below(_variability(r.catch), 0.2), None, "P(mean yearly change in catch < 20%)"
        ),
        Metric(
            "AAVE",
            lambda r: below(_variability(r.effort), 0.2),
            None,
            "P(mean yearly change in effort < 20%)",
        ),
        Metric(
            "PY75",
            lambda r: above(r.catch / r.yield_75, 1),
            None,
            "P(catch > equilibrium yield at 0.75 FMSY)",
        ),
        Metric("Catch", lambda r: r.catch, None, "mean catch", "catch"),
        Metric(
            "EarlyCatch",
            lambda r: _geometric_mean(r.observed_catch),
            10,
            "geometric mean of reported catch",
            "catch",
        ),
    )
}
"""Units of "catch" stand for those of the result's catch."""

HEADLINE = ("P50", "P100", "PNOF", "PGK", "Risk3", "STY", "LTY", "Yield", "AAVY")
"""What tables show if the scenario names no metrics."""
