"""Bringing a store up to date: finding what it lacks, and running only that."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.execution.fingerprints import fingerprint, scenario_key
from mse.execution.memory import check_disk, result_bytes
from mse.execution.progress import progress_bar
from mse.execution.runner import Lost, Runner, Task
from mse.loop.study import Study
from mse.storage.store import Entry, Store, as_spans
from operating_models.core.errors import InputError
from operating_models.core.types import Ints


@dataclass(frozen=True)
class Job:
    """A study, and its entry in a store."""

    study: Study
    entry: Entry


def job_for(study: Study, sims: Ints, labels: Mapping[str, Any]) -> Job:
    try:
        procedures = {procedure.name: fingerprint(procedure) for procedure in study.procedures}
    except RecursionError:
        raise InputError(
            "A procedure refers to objects nested too deeply to tell whether they change. Simplify them."
        ) from None
    entry = Entry(dict(labels), scenario_key(study), procedures, as_spans(sims), dict(study.attrs))
    return Job(replace(study, notes_files=True), entry)


def complete(
    jobs: Sequence[Job],
    store: Store,
    runner: Runner,
    label: str,
    progress: bool | None,
    on_error: Callable[[Job, Exception], None] | None = None,
) -> None:
    """Store what the jobs lack. With `on_error`, a job that fails does not stop the others."""
    failed: set[int] = set()
    tasks = _plan(jobs, store, failed)
    check_disk(sum(result_bytes(task.study, task.sims.size) for task in tasks), store.folder)
    while tasks:  # a further round takes up what a failed job was to compute for others
        with progress_bar(label, sum(task.amount for task in tasks), progress) as advance:
            for task, outcome in runner.run(tasks, advance):
                entry = jobs[task.owner].entry
                if not isinstance(outcome, Exception):
                    store.add(entry, outcome)
                elif (
                    isinstance(outcome, Lost)
                    and not runner.stop_at_failure
                    and _has_others(entry, outcome.mp)
                ):
                    entry.give_up(outcome.mp, str(outcome))
                elif on_error is None:
                    raise outcome
                else:
                    failed.add(task.owner)
                    on_error(jobs[task.owner], outcome)
        tasks = _plan(jobs, store, failed)


def tell_what_is_stored(jobs: Sequence[Job], store: Store) -> None:
    wanted = sum(job.entry.sims.size * len(job.entry.procedures) for job in jobs)
    stored = wanted - sum(sims.size for job in jobs for sims in store.missing(job.entry).values())
    if stored:
        print(f"Resuming: {stored:,} of {wanted:,} projections are stored already.", file=sys.stderr)


def _has_others(entry: Entry, mp: str) -> bool:
    return any(key for name, key in entry.procedures.items() if name != mp)


def _plan(jobs: Sequence[Job], store: Store, failed: set[int]) -> list[Task]:
    """What several jobs share, such as a procedure that no factor touches, is planned once."""
    planned: dict[tuple[str, str], Ints] = {}
    tasks = []
    for owner, job in enumerate(jobs):
        if owner in failed:
            continue
        missing = store.missing(job.entry)
        for mp, procedure in job.entry.procedures.items():
            earlier = planned.get((job.entry.scenario, procedure), np.arange(0))
            missing[mp] = np.setdiff1d(missing[mp], earlier, assume_unique=True)
            planned[job.entry.scenario, procedure] = np.concatenate([earlier, missing[mp]])
        tasks += _tasks(job, owner, missing)
    return tasks


def _tasks(job: Job, owner: int, missing: dict[str, Ints]) -> list[Task]:
    """One for each set of procedures that some simulations lack, as those share the cost of their history."""
    sims, procedures = job.entry.sims, job.study.procedures
    lacks = np.column_stack([np.isin(sims, missing[procedure.name]) for procedure in procedures])
    patterns, which = np.unique(lacks, axis=0, return_inverse=True)
    return [
        Task(
            replace(job.study, procedures=tuple(procedures[i] for i in np.flatnonzero(pattern))),
            sims[which.ravel() == position],
            owner,
        )
        for position, pattern in enumerate(patterns)
        if pattern.any()
    ]
