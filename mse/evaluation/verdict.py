"""`judge`: which procedures meet the objectives, and whether more simulations could change that."""

import json
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.intervals import interval
from mse.evaluation.objective import Objective
from mse.evaluation.objectives import Given, Objectives, as_tables, check_against, metrics_of, remembered
from mse.evaluation.performance import scores, summarised, warned
from mse.evaluation.undefined import allowing_gaps
from mse.evaluation.weights import Weights
from mse.results.cells import cells
from operating_models.core.errors import InputError

_CLOSE = " (within simulation error)"


def judge(result: xr.Dataset, objectives: Given = None, *, weights: Weights = None) -> xr.Dataset:
    """Whether each procedure meets each of the objectives that the result remembers.

    `objectives` adds others, or changes their keys: {"risk": {"variable": "ssb", "below": 107000, ...}}, or
    texts such as "Risk3<=0.05". `weights` is as for `performance`.

    An objective gives its metric and `<name>_se`, a 95% interval from `<name>_lower` to `<name>_upper`,
    `<name>_passes`, and `<name>_within_error` if the interval holds both passing and failing values.
    `meets_all`, `within_error` and `verdict`, in words, are for the objectives together.
    """
    chosen = checked(result, objectives)
    if not chosen:
        raise InputError('The result has no objectives. Give some, as in mse.judge(result, "Risk3<=0.05").')
    return warned(verdicts(result, chosen, weights))


def checked(result: xr.Dataset, changes: Given = None) -> Objectives:
    """The result's objectives with `changes`, which are refused unless they fit each of its scenarios."""
    if not (isinstance(result, xr.Dataset) and {"sim", "year"} <= {*result.dims}):
        raise InputError("Objectives need the result of a run or a sweep, with its simulations and years.")
    objectives = remembered(result, changes)
    for _, run in cells(result) if changes else ():
        check_against(objectives, run.isel(sim=[0]))
    return objectives


def with_objectives(result: xr.Dataset, changes: Given) -> xr.Dataset:
    """A result that remembers these too."""
    checked(result, changes)
    return result.assign_attrs(objectives=json.dumps(as_tables(changes)))


def verdicts(result: xr.Dataset, objectives: Objectives, weights: Weights = None) -> xr.Dataset:
    return judged(scores(result, metrics_of(objectives).values(), weights=weights), objectives)


def judged(by_sim: xr.Dataset, objectives: Objectives) -> xr.Dataset:
    """`judge`, from scores. Metrics that are no objective get only their errors and intervals."""
    by_sim = xr.broadcast(by_sim)[0]
    table = summarised(by_sim)
    with allowing_gaps():
        for name, values in by_sim.items():
            for end, bound in zip(("lower", "upper"), interval(values), strict=True):
                meaning = f"{end} end of the 95% interval of {name}"
                table[f"{name}_{end}"] = table[name].copy(data=bound).assign_attrs(long_name=meaning)
    like = next(iter(table.values()))
    names = [name for name, each in objectives.items() if each.is_judged]
    outcomes = [_outcome(table, name, objectives[name]) for name in names]
    passes, is_close = (
        np.reshape([each[i] for each in outcomes], (-1, *like.shape)).astype(bool) for i in (0, 1)
    )

    def put(key: str, values: Any, meaning: str) -> None:
        table[key] = like.dims, values, {"long_name": meaning, "units": "1"}

    for position, name in enumerate(names):
        table[name].attrs["passes"] = objectives[name].requirement
        put(f"{name}_passes", passes[position], f"whether {name} is {objectives[name].requirement}")
        put(
            f"{name}_within_error",
            is_close[position],
            f"whether more simulations could reverse {name}_passes",
        )
    put("meets_all", passes.all(axis=0), "whether every objective is met")
    is_open = is_close.any(axis=0) & (passes | is_close).all(axis=0)
    put("within_error", is_open, "whether more simulations could reverse meets_all")
    put("verdict", _in_words(table, names, like.shape), "which objectives are not met")
    return table


def judged_names(table: xr.Dataset) -> list[str]:
    return [str(name) for name in table.data_vars if f"{name}_passes" in table]


def _outcome(table: xr.Dataset, name: str, objective: Objective) -> tuple[Any, Any]:
    """Whether it passes, and whether that is within error. Without a value it fails, beyond doubt."""
    least, most = objective.passing_range
    value, lower, upper = (table[name + part].values for part in ("", "_lower", "_upper"))
    is_sure = ((lower >= least) & (upper <= most)) | (upper < least) | (lower > most)
    return (value >= least) & (value <= most), ~is_sure & np.isfinite(value)


def _in_words(table: xr.Dataset, names: list[str], shape: tuple[int, ...]) -> Any:
    columns = {
        key: table[key].values for name in names for key in (name, f"{name}_passes", f"{name}_within_error")
    }

    def sentence(place: tuple[int, ...]) -> str:
        def remark(name: str) -> str:
            is_close = columns[f"{name}_within_error"][place]
            return _CLOSE if is_close else " (no value)" if np.isnan(columns[name][place]) else ""

        if failed := [name + remark(name) for name in names if not columns[f"{name}_passes"][place]]:
            return f"fails {', '.join(failed)}"
        close = [name for name in names if remark(name)]
        if not names:
            return "nothing says what passes"
        return "meets all" + f" ({', '.join(close)} within simulation error)" * bool(close)

    return np.reshape([sentence(place) for place in np.ndindex(shape)], shape)
