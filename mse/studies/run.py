"""`run_mse`: a whole closed-loop run, on one process or several."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_whole
from management_procedures.library.registry import get_mp
from mse.evaluation.objectives import check_against
from mse.execution.memory import check_memory, most_workers, sims_at_once
from mse.execution.progress import progress_bar
from mse.execution.runner import Lost, Runner, Task
from mse.execution.workers import count_workers, open_workers
from mse.loop.study import Study, prepare, simulate
from mse.loop.world import check_worlds
from mse.results.assembly import Assembly
from mse.results.cautions import cautions
from mse.results.failures import losses, summaries, with_loss
from mse.scenarios.catalogue import MP
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.tables import with_size_and_seed
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

_FEW_SIMS = 20


def run_mse(
    scenario: ScenarioLike,
    mps: Iterable[MP] | MP | None = None,
    *,
    nsim: int | None = None,
    seed: int | None = None,
    workers: int | None = 1,
    client: Any = None,
    store: str | PathLike[str] | None = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: dict[str, Any] | None = None,
    sims: Iterable[int] | None = None,
    on_failure: Literal["continue", "raise"] = "continue",
    timeout: float | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Test management procedures in a closed loop. The scenario supplies what is left out.

    `scenario`, `data_dir` and `overrides` are as for `load_scenario`. `mps` holds names, functions or
    "file.py:function". `sims` runs only those simulations, counted from 0. With `on_failure="raise"`, the
    first failed advice raises `ProcedureError`.

    `workers` counts local processes; None is one for each core. `client`, a `distributed.Client` or its
    scheduler's address, runs the work on Dask instead. `store` is a folder that keeps each finished piece,
    so that a later run computes only what is new. None of the three changes a number.

    A procedure is given up, and has no values, if it ends a worker's process again and again, or takes more
    than `timeout` seconds for one advice.
    """
    if on_failure not in ("continue", "raise"):
        raise InputError(f"on_failure must be 'continue' or 'raise', not {on_failure!r}.")
    loaded = load_scenario(scenario, data_dir, with_size_and_seed(overrides, nsim, seed))
    chosen = _chosen(sims, loaded.nsim)
    study = prepare(loaded, mps)
    return run_study(study, chosen, workers, client, store, on_failure == "raise", progress, timeout)


runMSE = run_mse


def run_study(
    study: Study,
    sims: Ints | None = None,
    workers: int | None = 1,
    client: Any = None,
    store: str | PathLike[str] | None = None,
    stop_at_failure: bool = False,
    progress: bool | None = None,
    timeout: float | None = None,
    cores_if_long: bool = False,
) -> xr.Dataset:
    """`run_mse`, for a study that is already prepared. With `cores_if_long`, it chooses the workers."""
    task = Task(study, np.arange(study.scenario.nsim) if sims is None else sims)
    count = count_workers(workers, client)
    if cores_if_long and task.sims.size > _FEW_SIMS and not stop_at_failure:
        count = count_workers(None, client, most_workers(study))
    check_memory(study, task.sims.size, count)
    check_objectives(study, task.sims[0])
    paced = count > 1 or any(each is not None for each in (client, store, timeout))
    if paced or task.sims.size > sims_at_once(study):
        check_simulations(study, task.sims)
    with open_workers(count, client, timeout, cores_if_long) as opened:
        runner = Runner(opened, stop_at_failure=stop_at_failure, paced=paced)
        result = (
            _in_memory(task, runner, progress) if store is None else _stored(task, runner, store, progress)
        )
    for sentence in (*cautions(result), *summaries(result)):
        warnings.warn(sentence, stacklevel=3)
    return result


def check_simulations(study: Study, sims: Ints) -> None:
    """Refuse now, and not hours into the run, a simulation whose history cannot be built."""
    if study.scenario.conditioning is None:
        chunks = np.array_split(sims, math.ceil(sims.size / sims_at_once(study)))
        check_worlds(study.scenario, study.blueprint, chunks)


def check_objectives(study: Study, sim: int = 0) -> None:
    """Refuse now what they could not be scored on, by trying them on one simulation without fishing."""
    if objectives := study.scenario.objectives:
        check_against(objectives, simulate(replace(study, procedures=(get_mp("NFref"),)), np.array([sim])))


def _chosen(sims: Iterable[int] | None, nsim: int) -> Ints:
    if sims is None:
        return np.arange(nsim)
    listed = list(sims) if isinstance(sims, Iterable) else []
    if not listed or not all(is_whole(sim) and 0 <= sim < nsim for sim in listed):
        raise InputError(f"sims must be a list of simulations from 0 to {nsim - 1}.")
    return np.unique(np.array(listed, dtype=np.int64))


def _in_memory(task: Task, runner: Runner, progress: bool | None) -> xr.Dataset:
    study = task.study
    assembly = Assembly(task.sims.tolist(), [procedure.name for procedure in study.procedures])
    attrs = dict(study.attrs)
    with progress_bar(study.scenario.name, task.amount, progress) as advance:
        for piece, outcome in runner.run([task], advance):
            if (
                isinstance(outcome, Lost)
                and not runner.stop_at_failure
                and len(losses(attrs)) + 1 < len(study.procedures)
            ):
                attrs = with_loss(attrs, outcome.mp, str(outcome))
                assembly.clear(outcome.mp)
            elif isinstance(outcome, Exception):
                raise outcome
            elif piece.amount == task.amount and not losses(attrs):
                return outcome
            else:
                assembly.add(outcome)
    return assembly.dataset(attrs)


def _stored(task: Task, runner: Runner, folder: str | PathLike[str], progress: bool | None) -> xr.Dataset:
    from mse.storage.opening import open_contents
    from mse.storage.resuming import complete, job_for, tell_what_is_stored
    from mse.storage.store import Contents, open_store

    job = job_for(task.study, task.sims, {})
    contents = Contents([job.entry])
    with open_store(folder) as store:
        store.describe(contents)
        if progress is not False:
            tell_what_is_stored([job], store)
        if runner.stop_at_failure:
            store.set_aside_failures(job.entry)
        complete([job], store, runner, task.study.scenario.name, progress)
        store.describe(contents)
        return open_contents(store, contents).load().drop_encoding()
