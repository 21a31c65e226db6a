"""Performance metrics: each gives every simulation a score, and `performance` averages the scores."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_number
from mse.evaluation.windows import Years
from operating_models.core.errors import InputError, suggestion

Better = Literal["higher", "lower"]
OverYears = Literal["mean", "median", "worst", "any", "all", "lowest", "highest"]
OverSims = Literal["mean", "median"] | float

ON_THE_LINE = 1e-9
"""A ratio this close to its threshold is on it, so that rounding never decides a score."""


@dataclass(frozen=True)
class Metric:
    """A measure of performance.

    `function` gets the result, cut to the window `years`, and returns a value by simulation, or by
    simulation and year. `over_years` reduces each simulation's years to their "mean", "median", "lowest" or
    "highest", or to whether a condition holds in "any" or "all" of them. `over_sims` then takes the "mean",
    the "median" or a quantile such as 0.05. With `over_years="worst"` that is done in each year, and the
    worst is kept: `better` says whether "higher" or "lower" values are good, or else the metric's response
    to a larger stock does. In `description`, {ssb}, {f} and {limit} stand for the reference points' names.
    """

    name: str
    function: Callable[[xr.Dataset], xr.DataArray]
    years: Years = field(default=None, hash=False)
    description: str = ""
    units: str = "1"
    """The name of one of the result's variables stands for its units."""
    over_years: OverYears = "mean"
    better: Better | None = None
    over_sims: OverSims = "mean"

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and callable(self.function)):
            raise InputError("A Metric takes its name, and then its function.")
        if self.over_years not in get_args(OverYears):
            known = ", ".join(map(repr, get_args(OverYears)))
            raise InputError(f"over_years must be one of {known}, not {self.over_years!r}.")
        if self.better not in (None, *get_args(Better)):
            raise InputError(f"better must be 'higher' or 'lower', not {self.better!r}.")
        quantile_level(self.over_sims)


MetricLike = Metric | str | Callable[[xr.Dataset], xr.DataArray]


def as_metric(metric: MetricLike, own: Mapping[str, Metric] | None = None) -> Metric:
    """A metric from its function, or from its name: one of a study's `own`, or a standard one."""
    if isinstance(metric, Metric):
        return metric
    if callable(metric):
        return Metric(
            getattr(metric, "__name__", "metric"), metric, description=(metric.__doc__ or "").strip()
        )
    known = STANDARD | dict(own or {})
    if not isinstance(metric, str) or metric not in known:
        raise InputError(f"There is no metric {metric!r}. {suggestion(str(metric), known)}")
    return known[metric]


def quantile_level(over_sims: Any) -> float | None:
    """None for the mean."""
    if is_number(over_sims) and 0 < over_sims < 1:
        return over_sims
    if over_sims not in ("mean", "median"):
        raise InputError(f"over_sims must be 'mean', 'median' or a quantile such as 0.05, not {over_sims!r}.")
    return None if over_sims == "mean" else 0.5


def is_probability(values: xr.DataArray) -> bool:
    """A weighted mean of ones can be a little over 1."""
    return "P(" in values.attrs["long_name"] and not (abs(values - 0.5) > 0.5 + ON_THE_LINE).any()


def above(values: xr.DataArray, threshold: float | xr.DataArray) -> xr.DataArray:
    return (values > threshold * (1 + np.sign(threshold) * ON_THE_LINE)).where(values.notnull())


def below(values: xr.DataArray, threshold: float | xr.DataArray) -> xr.DataArray:
    return (values < threshold * (1 - np.sign(threshold) * ON_THE_LINE)).where(values.notnull())


def _relative_yield(result: xr.Dataset) -> xr.DataArray:
    return result.catch / result.reference_yield


def over_limit(result: xr.Dataset) -> xr.DataArray:
    """SSB over its limit. A result without a limit of its own has it at half the target."""
    return result.ssb / result.ssb_limit if "ssb_limit" in result else 2 * result.ssb_ssbmsy


def _below_limit(result: xr.Dataset) -> xr.DataArray:
    return below(over_limit(result), 1)


def _in_green_zone(result: xr.Dataset) -> xr.DataArray:
    return above(result.ssb_ssbmsy, 1) * below(result.f_fmsy, 1)


def _variability(series: xr.DataArray) -> xr.DataArray:
    """The mean of |x_y - x_(y+1)| / x_(y+1). Two zeros are no change, and a closure is an infinite one."""
    change = abs(series - series.shift(year=1))
    return (change / series).where(change != 0, 0.0).mean("year")


def _is_steady(series: xr.DataArray) -> xr.DataArray:
    return below(_variability(series), 0.2)


def _geometric_mean(series: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(np.exp, xr.apply_ufunc(np.log, series, dask="allowed").mean("year"), dask="allowed")


_gain = partial(Metric, better="higher")
_risk = partial(Metric, function=_below_limit, better="lower")
FIRST_TEN, LAST_TEN = slice(10), slice(-10, None)

STANDARD = {
    metric.name: metric
    for metric in (
        _gain("P10", lambda r: above(r.ssb_ssbmsy, 0.1), None, "P(SSB > 0.1 {ssb})"),
        _gain("P50", lambda r: above(r.ssb_ssbmsy, 0.5), None, "P(SSB > 0.5 {ssb})"),
        _gain("P100", lambda r: above(r.ssb_ssbmsy, 1), None, "P(SSB > {ssb})"),
        _gain("PNOF", lambda r: below(r.f_fmsy, 1), None, "P(F < {f})"),
        _gain("PGK", _in_green_zone, None, "P(SSB > {ssb} and F < {f})"),
        _risk("Risk1", description="mean yearly P(SSB < {limit})"),
        _risk("Risk2", description="P(SSB < {limit} at least once)", over_years="any"),
        _risk("Risk3", description="highest yearly P(SSB < {limit})", over_years="worst"),
        _gain("STY", lambda r: above(_relative_yield(r), 0.5), FIRST_TEN, "P(catch > 0.5 reference yield)"),
        _gain("LTY", lambda r: above(_relative_yield(r), 0.5), LAST_TEN, "P(catch > 0.5 reference yield)"),
        _gain("Yield", _relative_yield, None, "mean catch / reference yield"),
        _gain("AAVY", lambda r: _is_steady(r.catch), None, "P(mean yearly change in catch < 20%)"),
        _gain("AAVE", lambda r: _is_steady(r.effort), None, "P(mean yearly change in effort < 20%)"),
        _gain(
            "PY75",
            lambda r: above(r.catch / r.yield_75, 1),
            None,
            "P(catch > equilibrium yield at 0.75 {equilibrium})",
        ),
        _gain("Catch", lambda r: r.catch, None, "mean catch", "catch"),
        _gain(
            "EarlyCatch",
            lambda r: _geometric_mean(r.observed_catch),
            FIRST_TEN,
            "geometric mean of reported catch",
            "catch",
        ),
    )
}

HEADLINE = ("P50", "P100", "PNOF", "PGK", "Risk3", "STY", "LTY", "Yield", "AAVY")
"""What tables show if the scenario names no metrics."""
