"""Performance by procedure, with Monte Carlo standard errors."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.metrics import STANDARD, Metric, Years, as_metric, window
from mse.evaluation.weights import Pool, Weights, shares
from mse.results.cells import factors_of
from operating_models.core.calendar import Calendar
from operating_models.core.errors import InputError, suggestion

Metrics = Iterable[Metric | str | Callable[[xr.Dataset], xr.DataArray]] | Metric | str | None


def performance(
    result: xr.Dataset, metrics: Metrics = None, *, years: Years = None, weights: Weights = None
) -> xr.Dataset:
    """Each metric by procedure, and its Monte Carlo standard error as `<metric>_se`.

    `metrics` holds names, `Metric`s or functions; by default, all standard ones. `years` replaces their own
    windows: 10 is the first ten projection years, -10 the last ten, and (2030, 2039) those calendar years.

    A sweep gives a value for each scenario, or with `weights` their weighted mean: "equal", or a table such
    as {"steepness": {"low": 1, "high": 3}}, which leaves the other factors as they are. Scenarios share
    their random numbers, so the standard error is that of each simulation's weighted mean.
    """
    return summarised(scores(result, metrics, years, weights))


def compare(
    result: xr.Dataset,
    mp: str,
    baseline: str,
    metrics: Metrics = None,
    *,
    years: Years = None,
    weights: Weights = None,
) -> xr.Dataset:
    """Each metric of `mp` less that of `baseline`.

    Both met the same recruitment and errors, so the standard error is that of the differences within
    simulations. It is often far below either procedure's own.
    """
    known = result.mp.values.tolist()
    for name in (name for name in (mp, baseline) if name not in known):
        raise InputError(f"The result has no procedure {name!r}. {suggestion(name, known)}")
    both = scores(result.sel(mp=list(dict.fromkeys([mp, baseline]))), metrics, years, weights)
    with xr.set_options(keep_attrs=True):
        return summarised(both.sel(mp=mp, drop=True) - both.sel(mp=baseline, drop=True))


def scores(
    result: xr.Dataset, metrics: Metrics = None, years: Years = None, weights: Weights = None
) -> xr.Dataset:
    """Each metric's score in each simulation."""
    listed: Any = [metrics] if isinstance(metrics, str | Metric) or callable(metrics) else metrics
    chosen = [as_metric(each) for each in (STANDARD if listed is None else listed)]
    names = [metric.name for metric in chosen]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"Two metrics are named {name!r}. Name each with mse.Metric(name, function).")
    for dim in (dim for dim in ("sim", "year") if dim not in result.dims):
        raise InputError(f"Metrics need the dimension {dim!r}. Select with a list, as in sel({dim}=[...]).")
    factors = {factor: result[factor].values.tolist() for factor in factors_of(result)}
    weighted = shares(weights, factors)
    kept = [factor for factor in factors if factor not in weighted.dims]
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return _over(kept, result, lambda part: _weighted_scores(part, chosen, years, weighted))


def check_window(calendar: Calendar, years: Years) -> None:
    """Refuse, before the run, years that its result will not have."""
    window(xr.Dataset(coords={"year": calendar.years[calendar.projection]}), years)


def _over(factors: list[str], result: xr.Dataset, score: Callable[[xr.Dataset], xr.Dataset]) -> xr.Dataset:
    """`score` at each combination of the factors in turn, so that a sweep is never in memory as a whole."""
    if not factors:
        return score(result)
    factor, *others = factors
    parts = [_over(others, result.isel({factor: i}), score) for i in range(result.sizes[factor])]
    stacked = xr.concat(parts, factor, coords="minimal", compat="override", join="outer")
    for name in stacked.data_vars:
        stacked[name].attrs["years"] = _distinct(part[name].attrs["years"] for part in parts)
    return stacked.assign_coords({factor: result[factor].variable})


def _weighted_scores(
    result: xr.Dataset, metrics: list[Metric], years: Years, weighted: xr.DataArray
) -> xr.Dataset:
    """The worst year is chosen after the weighting: it is that of the scenarios together."""
    pools = [Pool() for _ in metrics]
    windows: list[list[str]] = [[] for _ in metrics]
    for place in np.argwhere(weighted.values > 0):
        cell = result.isel(dict(zip(weighted.dims, place, strict=True)), drop=True)
        cell, was_run = _own_years(cell)
        for metric, pool, spans in zip(metrics, pools, windows, strict=True):
            cut = window(cell, metric.years if years is None else years)
            values = _values(cut, metric)
            pool.add(values if was_run.all() else values.where(was_run), weighted.values[tuple(place)])
            spans.append("{}-{}".format(*cut.year.values[[0, -1]]))
    return xr.Dataset(
        {
            metric.name: _labelled(_in_worst_year(pool.scores()), metric, result, _distinct(spans))
            for metric, pool, spans in zip(metrics, pools, windows, strict=True)
        }
    )


def _own_years(cell: xr.Dataset) -> tuple[xr.Dataset, xr.DataArray]:
    """A scenario without the years that only others have, and which of its simulations and MPs were run."""
    if "ssb" not in cell or (is_there := cell["ssb"].notnull().compute()).all():
        return cell, xr.DataArray(True)
    has_year = is_there.any([dim for dim in is_there.dims if dim != "year"]).values
    return cell.isel(year=has_year) if has_year.any() else cell, is_there.any("year")


def _values(cut: xr.Dataset, metric: Metric) -> xr.DataArray:
    """By simulation. A metric of the worst year keeps the years, counted from the start of its window."""
    values = metric.function(cut)
    if not isinstance(values, xr.DataArray) or "sim" not in values.dims:
        raise InputError(f"The metric {metric.name} must return a DataArray that keeps the dimension 'sim'.")
    values = values.astype(float).compute()
    if "year" not in values.dims:
        return values
    if metric.over_years == "worst":
        return values.assign_coords(year=np.arange(values.sizes["year"]))
    return values.mean("year")


def _in_worst_year(values: xr.DataArray) -> xr.DataArray:
    if "year" not in values.dims:
        return values
    return values.isel(year=values.mean("sim").fillna(-np.inf).argmax("year")).drop_vars("year")


def _labelled(values: xr.DataArray, metric: Metric, result: xr.Dataset, years: str) -> xr.DataArray:
    units = result.catch.attrs.get("units", "") if metric.units == "catch" else metric.units
    values.attrs = {"long_name": metric.description or metric.name, "units": units, "years": years}
    return values


def _distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(part for text in texts for part in text.split(", ")))


def summarised(by_sim: xr.Dataset) -> xr.Dataset:
    """Means over simulations, and their standard errors: NaN if there is only one."""
    summary = {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for name, values in by_sim.items():
            summary[name] = values.mean("sim").assign_attrs(values.attrs)
            error = values.std("sim", ddof=1) / np.sqrt(values.count("sim"))
            summary[f"{name}_se"] = error.assign_attrs(
                values.attrs, long_name=f"Monte Carlo standard error of {name}"
            )
    variables = {name: each.variable for name, each in summary.items()}
    return xr.Dataset(variables, by_sim.drop_vars("sim", errors="ignore").coords)
