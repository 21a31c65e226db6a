"""Performance by procedure, with Monte Carlo standard errors."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from mse._metrics import STANDARD, Metric, Years, as_metric, window
from operating_models._errors import InputError, suggestion

Metrics = Iterable[Metric | str | Callable[[xr.Dataset], xr.DataArray]] | Metric | str | None


def performance(result: xr.Dataset, metrics: Metrics = None, *, years: Years = None) -> xr.Dataset:
    """Each metric by procedure, and its Monte Carlo standard error as `<metric>_se`.

    `metrics` holds names, `Metric`s or functions; by default, all standard ones. `years` replaces their own
    windows: 10 is the first ten projection years, -10 the last ten, and (2030, 2039) those calendar years.
    """
    return _summarised(scores(result, metrics, years))


def compare(
    result: xr.Dataset, mp: str, baseline: str, metrics: Metrics = None, *, years: Years = None
) -> xr.Dataset:
    """Each metric of `mp` less that of `baseline`.

    Both met the same recruitment and errors, so the standard error is that of the differences within
    simulations. It is often far below either procedure's own.
    """
    known = result.mp.values.tolist()
    for name in (name for name in (mp, baseline) if name not in known):
        raise InputError(f"The result has no procedure {name!r}. {suggestion(name, known)}")
    both = scores(result.sel(mp=list(dict.fromkeys([mp, baseline]))), metrics, years)
    with xr.set_options(keep_attrs=True):
        return _summarised(both.sel(mp=mp, drop=True) - both.sel(mp=baseline, drop=True))


def scores(result: xr.Dataset, metrics: Metrics = None, years: Years = None) -> xr.Dataset:
    """Each metric's score in each simulation."""
    listed: Any = [metrics] if isinstance(metrics, str | Metric) or callable(metrics) else metrics
    chosen = [as_metric(each) for each in (STANDARD if listed is None else listed)]
    names = [metric.name for metric in chosen]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"Two metrics are named {name!r}. Name each with mse.Metric(name, function).")
    for dim in (dim for dim in ("sim", "year") if dim not in result.dims):
        raise InputError(f"Metrics need the dimension {dim!r}. Select with a list, as in sel({dim}=[...]).")
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return xr.Dataset({metric.name: _score(result, metric, years) for metric in chosen}).compute()


def _score(result: xr.Dataset, metric: Metric, years: Years) -> xr.DataArray:
    cut = window(result, metric.years if years is None else years)
    values = metric.function(cut)
    if not isinstance(values, xr.DataArray) or "sim" not in values.dims:
        raise InputError(f"The metric {metric.name} must return a DataArray that keeps the dimension 'sim'.")
    values = values.astype(float)
    if "year" in values.dims and metric.over_years == "worst":
        worst = values.mean("sim").fillna(-np.inf).argmax("year").compute()  # type: ignore[union-attr]
        values = values.isel(year=worst).drop_vars("year")
    elif "year" in values.dims:
        values = values.mean("year")
    first, last = cut.year.values[[0, -1]]
    units = result.catch.attrs.get("units", "") if metric.units == "catch" else metric.units
    values.attrs = {
        "long_name": metric.description or metric.name,
        "units": units,
        "years": f"{first}-{last}",
    }
    return values


def _summarised(by_sim: xr.Dataset) -> xr.Dataset:
    """Means over simulations, and their standard errors: NaN if there is only one."""
    summary = {}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for name, values in by_sim.items():
            summary[name] = values.mean("sim").assign_attrs(values.attrs)
            error = values.std("sim", ddof=1) / np.sqrt(values.count("sim"))
            summary[f"{name}_se"] = error.assign_attrs(
                values.attrs, long_name=f"Monte Carlo standard error of {name}"
            )
    return xr.Dataset(summary)
