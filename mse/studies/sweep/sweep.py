"""`sweep`: many scenarios, kept on disk piece by piece."""

import json
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.objectives import Objectives, agreed
from mse.execution.fingerprints import has_plugin
from mse.execution.memory import check_memory, most_workers
from mse.execution.runner import Runner
from mse.execution.workers import count_workers, open_workers
from mse.io.words import counted
from mse.loop.study import Study, prepare
from mse.results.cautions import cautions
from mse.results.cells import cell_name, cells
from mse.results.failures import losses, summaries
from mse.results.remarks import as_attribute
from mse.scenarios.catalogue import MP, listed
from mse.scenarios.tables import with_size_and_seed
from mse.storage.opening import open_contents
from mse.storage.resuming import Job, complete, job_for, tell_what_is_stored
from mse.storage.store import Contents, Entry, open_store
from mse.studies.run import check_objectives, check_simulations
from mse.studies.sweep.design import Design, SweepLike, load_design
from operating_models.core.errors import InputError

_MOST_LISTED = 20


class SweepError(RuntimeError):
    """Some scenarios failed. `errors` says why; `result` has the others, or is None if all failed."""

    def __init__(self, errors: dict[str, str], result: xr.Dataset | None) -> None:
        super().__init__(errors, result)
        self.errors, self.result = errors, result

    def __str__(self) -> str:
        return f"{counted(len(self.errors), 'scenario')} failed.\n{_listed(self.errors)}"


@dataclass(frozen=True)
class Plan:
    """Each cell of a design, by its labels, with its study or the reason why it cannot run."""

    design: Design
    cells: list[tuple[dict[str, Any], Study | Exception]]

    @property
    def studies(self) -> list[Study]:
        return [study for _, study in self.cells if isinstance(study, Study)]

    @property
    def objectives(self) -> Objectives:
        return agreed(study.scenario.objectives for study in self.studies)

    def refuse_faults(self) -> None:
        faults = {
            cell_name(labels): _words(each) for labels, each in self.cells if isinstance(each, Exception)
        }
        if len(faults) == len(self.cells) and len(set(faults.values())) == 1:
            raise InputError(next(iter(faults.values())))
        if faults:
            raise InputError(f"{len(faults)} of {len(self.cells)} scenarios cannot run.\n{_listed(faults)}")

    def count_workers(self, workers: int | None, client: Any) -> int:
        """The local processes to use, once it is sure that they fit in memory."""
        count = count_workers(workers, client, most=min(map(most_workers, self.studies)))
        for study in self.studies:
            check_memory(study, study.scenario.nsim, count, on_disk=True)
        return count


def sweep(
    source: SweepLike,
    out: str | PathLike[str],
    *,
    factors: Mapping[str, Any] | None = None,
    robustness: Mapping[str, Any] | list[Any] | None = None,
    mps: Iterable[MP] | MP | None = None,
    nsim: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    timeout: float | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run every scenario of a sweep, and return one lazily read Dataset with a dimension for each factor.

    `source` is a sweep's name, file or dict, or else a scenario or a list of them. `factors` crosses it with
    settings, as in {"stock.m": [0.1, 0.2]}. `robustness` lists the levels that are robustness tests, as in
    {"stock.m": [0.1]}: they have no weight. Pieces are kept in the folder `out` as they finish, and those
    that it already holds are not run again. By default all cores work, unless the sweep is short. The rest
    is as for `run_mse`.

    A scenario that fails, or a procedure that is given up, does not stop the others: `SweepError` is raised
    once they are done.
    """
    design = load_design(source, data_dir, with_size_and_seed(overrides, nsim, seed), factors, robustness)
    return run_plan(make_plan(design, mps), out, workers, client, timeout, progress)


def check_sweep(
    source: SweepLike,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    mps: Iterable[MP] | MP | None = None,
) -> Plan:
    """Raise `InputError` for all that would keep any scenario of a sweep from running. Nothing is written."""
    plan = make_plan(load_design(source, data_dir, overrides), mps, every_simulation=True)
    plan.refuse_faults()
    return plan


def make_plan(design: Design, mps: Iterable[MP] | MP | None, every_simulation: bool = False) -> Plan:
    """Prepare each cell, once. If none can run, that is refused."""
    if mps is not None:
        mps = listed(mps)
        if "mps" in design.levels:
            raise InputError("The procedures are a factor of this sweep, so they cannot also be given.")
    plan = Plan(design, [])
    for labels in design.cells():
        try:
            study = prepare(design.scenario(labels), mps)
            check_objectives(study)
            if every_simulation:
                check_simulations(study, np.arange(study.scenario.nsim))
            plan.cells.append((labels, study))
        except Exception as error:
            plan.cells.append((labels, error))
    if not plan.studies:
        plan.refuse_faults()
    for name in plan.objectives.keys() & design.factors.keys():
        raise InputError(f"An objective and a factor are both named {name!r}. Rename one.")
    for sentence in _idle_factors(plan):
        warnings.warn(sentence, stacklevel=3)
    return plan


def run_plan(
    plan: Plan,
    out: str | PathLike[str],
    workers: int | None,
    client: Any,
    timeout: float | None,
    progress: bool | None,
) -> xr.Dataset:
    count = plan.count_workers(workers, client)
    jobs, contents = jobs_of(plan)
    may_crash = has_plugin([study.procedures for study in plan.studies])
    may_stay_here = workers is None and timeout is None and not may_crash
    with open_workers(count, client, timeout, may_stay_here) as opened, open_store(out) as store:

        def on_error(job: Job, error: Exception) -> None:
            job.entry.error = _words(error)
            store.describe(contents)
            _warn_of(job.entry)

        store.describe(contents)
        for entry in (entry for entry in contents.entries if entry.error):
            _warn_of(entry)
        if progress is not False:
            tell_what_is_stored(jobs, store)
        complete(jobs, store, Runner(opened), plan.design.name, progress, on_error)
        store.describe(contents)
        errors = {cell_name(entry.labels): entry.error for entry in contents.entries if entry.error}
        if len(errors) == len(contents.entries):
            raise SweepError(errors, None)
        result = open_contents(store, contents)
    warn_of_failed_advice(result)
    for entry in (entry for entry in contents.entries if losses(entry.attrs) and not entry.error):
        errors[cell_name(entry.labels)] = " ".join(losses(entry.attrs).values())
    if errors:
        raise SweepError(errors, result)
    return result


def jobs_of(plan: Plan) -> tuple[list[Job], Contents]:
    """The cells that can run, and the description of all of them."""
    jobs, entries = [], []
    for labels, study in plan.cells:
        if isinstance(study, Study):
            jobs.append(job_for(study, np.arange(study.scenario.nsim), labels))
        entries.append(jobs[-1].entry if isinstance(study, Study) else Entry(labels, error=_words(study)))
    return jobs, Contents(entries, plan.design.factors, _attributes(plan))


def warn_of_failed_advice(result: xr.Dataset) -> None:
    for labels, cell in cells(result):
        for sentence in (*cautions(cell), *summaries(cell)):
            warnings.warn(f"{cell_name(labels)}: {sentence}" if labels else sentence, stacklevel=4)


def _attributes(plan: Plan) -> dict[str, Any]:
    """`sweep` names the procedures that were run, where they are the same throughout."""
    definition, first = plan.design.definition, plan.studies[0].attrs
    mps = {tuple(json.loads(str(study.attrs["scenario"]))["mps"]) for study in plan.studies}
    if len(mps) == 1 and not any("mps" in each for by in plan.design.levels.values() for each in by.values()):
        definition = definition | {"set": definition["set"] | {"mps": mps.pop()}}
    shared = {key: first[key] for key in ("format_version", "versions")}
    own = {"title": plan.design.name, "sweep": json.dumps(definition)}
    return shared | own | {"warnings": as_attribute(_idle_factors(plan))}


def _idle_factors(plan: Plan) -> Iterator[str]:
    """A factor of procedures' parameters does nothing unless those procedures are run."""
    for factor, levels in plan.design.levels.items():
        variants = defaultdict(list)
        for labels, study in plan.cells:
            if isinstance(study, Study):
                variants[cell_name(labels | {factor: ""})].append(study.attrs["procedures"])
        is_of_procedures = all(key.startswith("procedures") for level in levels.values() for key in level)
        if is_of_procedures and all(len(each) > 1 == len(set(each)) for each in variants.values()):
            yield f"The factor {factor} changes none of the procedures that are run."


def _warn_of(entry: Entry) -> None:
    if entry.labels:
        warnings.warn(f"{cell_name(entry.labels)} has failed; the others go on. {entry.error}", stacklevel=2)


def _words(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _listed(errors: Mapping[str, str]) -> str:
    lines = [f"  {name}: {error}" for name, error in errors.items()]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"  and {len(lines) - _MOST_LISTED} more"]
    return "\n".join(lines)
