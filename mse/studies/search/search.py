"""`search`: every combination of some parameters' values, judged on the same random numbers."""

import itertools
import json
import warnings
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.metrics import Better, Metric, MetricLike, as_metric
from mse.evaluation.objectives import Given, as_overrides
from mse.evaluation.performance import scores, warned
from mse.evaluation.weights import Weights
from mse.results.failures import unscored
from mse.results.provenance import FORMAT_VERSION, versions
from mse.results.remarks import as_attribute, keeping_warnings, kept_warnings
from mse.results.status import NOT_ADVISED
from mse.scenarios.catalogue import MP
from mse.scenarios.model import NameInScenario
from mse.scenarios.search import Search, grid_of
from mse.scenarios.tables import with_size_and_seed
from mse.studies.search.region import as_region
from mse.studies.sweep.design import Design, SweepLike, load_design
from mse.studies.sweep.sweep import warn_of_failed_advice
from mse.studies.trials import Trials, Variants, store_in
from operating_models.core.errors import InputError

_MOST_YEARS_AT_ONCE = 2_000_000
"""Simulated years in one scenario's result, which sets how many cells share the cost of their history."""


def search(
    source: SweepLike,
    mp: MP | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    maximise: MetricLike | None = None,
    minimise: MetricLike | None = None,
    objectives: Given = None,
    weights: Weights = None,
    nsim: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    store: str | PathLike[str] | None = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Find the values of `mp`'s `parameters` that meet every objective with the best value of one metric.

    Each parameter has a list of values, or {"from": 0.1, "to": 0.5, "points": 9}. The scenario's [search]
    supplies what is left out, and `objectives` adds to its own, as for `judge`. The rest is as for `tune`.

    The result is the table of `judge` with a dimension for each parameter, so `meets_all` is the passing
    region. `is_best` marks the best cell, and `near_best` those that pass and cannot be told from it. The
    attribute `best` has that cell's parameters as JSON, and `finding` says it in words.
    """
    design = load_design(
        source, data_dir, with_size_and_seed(overrides, nsim, seed) | as_overrides(objectives)
    )
    stated = _stated(design)
    grid, (aim, better) = _grid(stated, parameters), _aim(stated, maximise, minimise)
    trials = Trials(design, _procedure(stated) if mp is None else mp, weights)
    metric = as_metric(aim, trials.own_metrics)
    metrics = _metrics(metric, trials.own_metrics, grid)
    trials.check_years(metric.years)
    batches = _batches(trials, grid)
    parts, failed = [], []
    remarks = [kept_warnings(study.attrs) for study in trials.plan.studies]
    with trials.on_workers(batches[0], workers, client, timeout) as runner:
        for number, batch in enumerate(batches, 1):
            with store_in(store) as folder:
                result = trials.result(
                    batch, runner, folder, f"Search, part {number} of {len(batches)}", progress
                )
                parts.append(scores(result, metrics, weights=trials.weights))
                failed.append(_failed_advice(result))
                if number == 1:  # one cell shows what is wrong with the reference points, or with the MP
                    with keeping_warnings() as given:
                        warn_of_failed_advice(result.isel(mp=[failed[0].argmax()]))
                    remarks.append(given.texts)
    by_sim = xr.concat(parts, "mp", data_vars="all", combine_attrs="drop_conflicts")
    by_sim.attrs = next((each.attrs for each in parts if "caution" in each.attrs), by_sim.attrs)
    region = as_region(by_sim, trials.plan.objectives, grid, metric.name, better)
    _add_failures(region, np.concatenate(failed))
    if not region.meets_all.any():
        warnings.warn(region.attrs["finding"], stacklevel=2)
    return warned(region.assign_attrs(_attributes(trials), warnings=as_attribute(*remarks)))


def check_search(design: Design) -> None:
    """Refuse what is wrong in a [search] that names its procedure. Options may supply what it leaves out."""
    stated = _stated(design)
    if stated.mp is not None and stated.parameters:
        trials = Trials(design, _procedure(stated), None)
        _batches(trials, grid_of(stated.parameters))
        if aim := stated.maximise or stated.minimise:
            as_metric(aim, trials.own_metrics)


def _stated(design: Design) -> Search:
    """The scenarios' [search], in which the procedure is by default their only one."""
    scenarios = [design.scenario(labels) for labels in design.cells()]
    stated = [each.search for each in scenarios if each.search is not None] or [Search()]
    if any(each != stated[0] for each in stated):
        raise InputError("The scenarios differ in their [search]. Define it once, for the whole sweep.")
    mps = {mp for each in scenarios for mp in each.mps}
    return stated[0].model_copy(update={"mp": stated[0].mp or (mps.pop() if len(mps) == 1 else None)})


def _procedure(stated: Search) -> str:
    if stated.mp is None:
        raise InputError("Name the procedure to vary: with --mp, mp=, or `mp` in [search].")
    return NameInScenario(stated.mp)


def _grid(stated: Search, parameters: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    if not (grid := grid_of(stated.parameters if parameters is None else parameters)):
        raise InputError(
            "There is no parameter to vary. Give --parameter, parameters=, or [search.parameters]."
        )
    return grid


def _aim(
    stated: Search, maximise: MetricLike | None, minimise: MetricLike | None
) -> tuple[MetricLike, Better]:
    if maximise is None and minimise is None:
        maximise, minimise = stated.maximise, stated.minimise
    if maximise is not None and minimise is None:
        return maximise, "higher"
    if minimise is not None and maximise is None:
        return minimise, "lower"
    raise InputError(
        "Name one metric to make best: with --maximise or --minimise, or the same keys in [search]."
    )


def _metrics(aim: Metric, own: Mapping[str, Metric], grid: Mapping[str, Any]) -> list[Metric]:
    if own.get(aim.name, aim) is not aim:
        raise InputError(f"The metric and an objective are both named {aim.name!r}. Rename one.")
    metrics = {aim.name: aim, **own}
    for name in metrics.keys() & grid.keys():
        raise InputError(f"A metric and a parameter are both named {name!r}. Rename the metric.")
    return list(metrics.values())


def _batches(trials: Trials, grid: Mapping[str, list[Any]]) -> list[Variants]:
    """A cell is named by its values, so that a store serves any grid that has it. Bad values are refused."""
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    named = [
        (f"{trials.procedure.name}({', '.join(f'{k}={v}' for k, v in cell.items())})", cell)
        for cell in points
    ]
    years = max(study.scenario.nsim * study.scenario.projection_years for study in trials.plan.studies)
    size = max(1, min(_MOST_YEARS_AT_ONCE // years, 100))
    trials.varied(dict(named))
    return [dict(named[start : start + size]) for start in range(0, len(named), size)]


def _failed_advice(result: xr.Dataset) -> Any:
    """By cell. A warning names those that have no scores."""
    for name in unscored(result):
        warnings.warn(f"{name} has no scores, and cannot pass. Run it alone to see why.", stacklevel=3)
    has_failed = (result.status & NOT_ADVISED) > 0
    return has_failed.sum([dim for dim in has_failed.dims if dim != "mp"]).values


def _add_failures(region: xr.Dataset, failed: Any) -> None:
    attrs = {"long_name": "times that the procedure failed to advise", "units": "1"}
    region["failed_advice"] = region.is_best.dims, failed.reshape(region.is_best.shape), attrs
    if failed.any():
        best = ", the best among them" * bool(region.failed_advice.values[region.is_best.values].any())
        warnings.warn(
            f"The MP failed to advise in {np.count_nonzero(failed):,} of {failed.size:,} cells{best}. "
            "The last advice stood. `failed_advice` has the counts; run such a cell alone to see why.",
            stacklevel=3,
        )


def _attributes(trials: Trials) -> dict[str, Any]:
    design = trials.plan.design
    weights = (
        trials.weights.assign_coords(design.factors) if isinstance(trials.weights, xr.DataArray) else None
    )
    described = [
        {
            "labels": labels,
            "weight": 1 if weights is None else weights.sel(labels).item(),
            "attrs": study.attrs,
        }
        for labels, study in zip(design.cells(), trials.plan.studies, strict=True)
    ]
    return {
        "format_version": FORMAT_VERSION,
        "kind": "search",
        "title": design.name,
        "mp": trials.procedure.name,
        "sweep": json.dumps(design.definition),
        "scenarios": json.dumps(described),
        "versions": versions(),
    }
