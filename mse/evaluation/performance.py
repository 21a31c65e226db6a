"""Performance by procedure, with Monte Carlo standard errors."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.metrics import STANDARD, Metric, MetricLike, as_metric
from mse.evaluation.objectives import metrics_of, remembered
from mse.evaluation.scoring import Scorer
from mse.evaluation.weights import Weights
from mse.evaluation.windows import Years, as_window
from operating_models.core.calendar import Calendar
from operating_models.core.errors import InputError, suggestion

Metrics = Iterable[MetricLike] | MetricLike | None


def performance(
    result: xr.Dataset, metrics: Metrics = None, *, years: Years = None, weights: Weights = None
) -> xr.Dataset:
    """Each metric by procedure, and its Monte Carlo standard error as `<metric>_se`.

    `metrics` holds names, `Metric`s or functions; by default, all standard ones and those of the result's
    objectives. `years` replaces their own windows: 10 is the first ten projection years, -10 the last ten,
    2035 that year, and (2030, 2039) those years.

    A sweep gives a value for each scenario, or with `weights` their weighted mean: "equal", or a table such
    as {"steepness": {"low": 1, "high": 3}}, which leaves the other factors as they are. Scenarios share
    their random numbers, so the standard error is that of each simulation's weighted mean. The sweep's
    robustness tests have no weight, unless they are given a number here.
    """
    return warned(summarised(scores(result, metrics, years, weights)))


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
        return warned(summarised(both.sel(mp=mp, drop=True) - both.sel(mp=baseline, drop=True)))


def scores(
    result: xr.Dataset, metrics: Metrics = None, years: Years = None, weights: Weights = None
) -> xr.Dataset:
    """Each metric's score in each simulation. The attribute `caution` holds what a reader must be told."""
    for dim in (dim for dim in ("sim", "year") if dim not in result.dims):
        raise InputError(f"Metrics need the dimension {dim!r}. Select with a list, as in sel({dim}=[...]).")
    return Scorer(result, as_metrics(result, metrics), years).scores(weights)


def as_metrics(result: xr.Dataset, metrics: Metrics) -> list[Metric]:
    """Names may be those of the result's objectives."""
    listed: Any = [metrics] if isinstance(metrics, str | Metric) or callable(metrics) else metrics
    listed = None if listed is None else list(listed)
    has_names = listed is None or any(isinstance(each, str) for each in listed)
    own = metrics_of(remembered(result)) if has_names else {}
    return [as_metric(each, own) for each in (STANDARD | own if listed is None else listed)]


def check_window(calendar: Calendar, years: Years) -> None:
    """Refuse, before the run, years that its result will not have."""
    as_window(years, calendar.years[calendar.projection])


def metric_names(table: xr.Dataset) -> list[str]:
    return [str(name) for name in table.data_vars if f"{name}_se" in table]


def with_errors(table: xr.Dataset, names: list[str]) -> xr.Dataset:
    """These metrics of a table, as `performance` gives them."""
    return table[[part for name in names for part in (name, f"{name}_se")]]


def warned(table: xr.Dataset) -> xr.Dataset:
    if "caution" in table.attrs:
        warnings.warn(table.attrs["caution"], stacklevel=3)
    return table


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
    return xr.Dataset(variables, by_sim.drop_vars("sim", errors="ignore").coords, by_sim.attrs)
