"""`indicators`: what each assessment of a closed-loop run could have seen."""

import json
import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_count
from mse.evaluation.weights import Weights, over_all_factors, robustness_tests
from mse.results.cells import cells, levels_of
from mse.results.provenance import FORMAT_VERSION
from mse.scenarios.model import Scenario
from mse.studies.indicators.statistics import FIELDS, Described, series_of, statistics_of
from mse.studies.load import load
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints

Result = xr.Dataset | str | PathLike[str]
Results = Result | Mapping[str, Result] | Iterable[Result]
RHO = "mohn_rho"
_DIMS = ("sim", "mp", "year")


def indicators(results: Results, *, window: int = 3) -> xr.Dataset:
    """Indicators by scenario, sim, mp and year, for each assessment that had some simulated data.

    `results` is a run, a sweep or the path of one; or a list of them, or a dict by operating model.
    `year` is an assessment's last data year. Each observed series gives `log_mean_<series>` and
    `slope_<series>` over its last `window` years. `mohn_rho` is as the procedure reported it.
    """
    return indicators_of(runs_of(results), window)


def runs_of(results: Results) -> dict[str, xr.Dataset]:
    """Each operating model's run, by its name."""
    labelled: list[tuple[Any, Any]]
    if isinstance(results, xr.Dataset | str | PathLike) or not isinstance(results, Iterable):
        labelled = [(None, results)]
    else:
        labelled = list(results.items()) if isinstance(results, Mapping) else [(None, x) for x in results]
    named = []
    for key, result in labelled:
        source = [str(result)] if isinstance(result, str | PathLike) else []
        for labels, run in cells(_opened(result)):
            parts = [f"{name}={level}".removeprefix("scenario=") for name, level in labels.items()]
            parts = parts if key is None else [str(key), *parts]
            named.append((", ".join(parts) or run.title, ", ".join([*source, *parts]), _checked(run)))
    for runs in ({name: run for name, _, run in named}, {source: run for _, source, run in named}):
        if named and len(runs) == len(named) and all(runs):
            return runs
    raise InputError("Give each result once, and name results of the same title by a dict: {name: result}.")


def weighted_runs(results: Results, weights: Weights) -> tuple[dict[str, xr.Dataset], list[float]]:
    """The runs that have weight, and their weights: by default those of a lone sweep, or else equal ones."""
    only = results[0] if isinstance(results, list | tuple) and len(results) == 1 else results
    sweep = _opened(only) if isinstance(only, xr.Dataset | str | PathLike) else xr.Dataset()
    runs = runs_of(sweep if sweep.data_vars else results)
    factors = levels_of(sweep)
    if factors:
        labels = [each for each, _ in cells(sweep)]
        weights = json.loads(sweep.attrs.get("sweep", "{}")).get("weights") if weights is None else weights
    else:
        factors, labels = {"scenario": list(runs)}, [{"scenario": name} for name in runs]
    table = over_all_factors(weights, factors, robustness_tests(sweep)).assign_coords(factors)
    shares = {
        name: table.sel({key: each[key] for key in factors}).item()
        for name, each in zip(runs, labels, strict=True)
    }
    if not any(shares.values()):
        raise InputError("weights: none of the scenarios with a weight has a result.")
    return {name: runs[name] for name in runs if shares[name]}, [each for each in shares.values() if each]


def chosen_mp(runs: Mapping[str, xr.Dataset], mp: str | None) -> str:
    first, *others = (run.mp.values.tolist() for run in runs.values())
    known = [name for name in first if all(name in each for each in others)]
    if mp is None and len(known) != 1:
        raise InputError(f"Name the MP that was in use, with --mp or mp=. {suggestion('', known)}")
    if mp is not None and mp not in known:
        raise InputError(f"The results do not all have the MP {mp!r}. {suggestion(str(mp), known)}")
    return mp or known[0]


def simulated_series(run: xr.Dataset) -> Described:
    """(sim, mp, year), history included."""
    fields = {field: _observed(run, field) for field in FIELDS if f"observed_{field}" in run}
    return series_of(fields, surveys_of(run), first_age_of(run))


def indicators_of(runs: Mapping[str, xr.Dataset], window: int) -> xr.Dataset:
    if not is_count(window) or window < 2:
        raise InputError(f"The window must be a whole number of years, 2 or more, not {window!r}.")
    tables = [_of_run(name, run, window) for name, run in runs.items()]
    joined = xr.concat(tables, "scenario", join="outer", combine_attrs="drop_conflicts")
    mps = list(dict.fromkeys(mp for table in tables for mp in table.mp.values.tolist()))
    joined = joined.sel(mp=mps).assign_coords(scenario=list(runs), mp=mps)
    joined.year.attrs["long_name"] = "last data year of the assessment"
    return joined.assign_attrs(format_version=FORMAT_VERSION, kind="indicators", window=window)


def setting(run: xr.Dataset, key: str) -> Any:
    """One of the top-level keys of a run's scenario."""
    return json.loads(run.attrs["scenario"]).get(key, Scenario.model_fields[key].default)


def surveys_of(run: xr.Dataset) -> list[str]:
    return run.survey.values.tolist() if "survey" in run.dims else []


def first_age_of(run: xr.Dataset) -> int:
    return int(run.age[0]) if "age" in run.dims else 1


def _opened(result: Any) -> xr.Dataset:
    opened = load(result) if isinstance(result, str | PathLike) else result
    if not isinstance(opened, xr.Dataset) or "observed_catch" not in opened:
        what = result if isinstance(result, str | PathLike) else f"This {type(result).__name__}"
        raise InputError(f"{what} is not the whole result of a closed-loop run or sweep.")
    if not opened.attrs.keys() & {"scenario", "cells"}:
        raise InputError("This result has lost its attributes. Give it as the run or sweep returned it.")
    return opened


def _checked(run: xr.Dataset) -> xr.Dataset:
    run = run if "mp" in run.dims or "mp" not in run.coords else _with_mp(run)
    if not {*_DIMS, "hist_year"} <= {*run.dims} or np.any(np.diff(_years(run)) != 1):
        raise InputError("Indicators need a result with its simulations and its years, from the first on.")
    return run


def _with_mp(run: xr.Dataset) -> xr.Dataset:
    """A selection of one procedure, with the dimension that it lost."""
    by_mp = [name for name, each in run.items() if "year" in each.dims]
    return run.drop_vars([*by_mp, "mp"]).assign(run[by_mp].expand_dims("mp", 1))


def _years(run: xr.Dataset) -> Ints:
    return np.append(run.hist_year, run.year)


def _of_run(name: str, run: xr.Dataset, window: int) -> xr.Dataset:
    years, lag = _years(run), setting(run, "data_lag")
    advice_years = [year for year in _advice_years(run) if year - lag - 1 >= run.year[0]]
    if not advice_years:
        raise InputError(f"{name} has no assessment with simulated data. Raise its projection_years.")
    data_years = np.array(advice_years) - lag - 1
    if window > data_years[0] - years[0] + 1:
        raise InputError(f"A window of {window} years begins before the history of {name}. Shorten it.")
    if "observed_indices" not in run:
        warnings.warn(
            f"{name} has no survey indicators. For those, run it with --set \"detail=['observations']\".",
            stacklevel=2,
        )
    found = statistics_of(simulated_series(run), data_years - years[0], window)
    for key in (str(key) for key in run if key == RHO or str(key).startswith(f"{RHO}_")):
        found[key] = run[key].sel(year=advice_years).transpose(*_DIMS).values, run[key].long_name
    variables = {
        key: (_DIMS, values, {"long_name": meaning, "units": "1/year" if key.startswith("slope") else "1"})
        for key, (values, meaning) in found.items()
    }
    return xr.Dataset(variables, {"sim": run.sim.values, "mp": run.mp.values, "year": data_years})


def _advice_years(run: xr.Dataset) -> list[int]:
    """Those of any procedure. One with fixed first catches starts later."""
    procedures = json.loads(run.attrs["procedures"])
    starts = {len(procedures[mp]["constraints"]["fixed_catches"]) for mp in run.mp.values.tolist()}
    return sorted({year for start in starts for year in run.year.values[start :: setting(run, "interval")]})


def _observed(run: xr.Dataset, field: str) -> Floats:
    """(sim, mp, year, ...), history included."""
    future = run[f"observed_{field}"].transpose(*_DIMS, ...).values
    past = run[f"hist_observed_{field}"].transpose("sim", "hist_year", ...).values
    return np.concatenate([np.repeat(past[:, np.newaxis], future.shape[1], axis=1), future], axis=2)
