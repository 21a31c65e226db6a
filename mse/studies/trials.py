"""Variants of one procedure, tried on the same random numbers in each scenario of a study."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from management_procedures.framework.procedure import Procedure
from mse.evaluation.objectives import metrics_of
from mse.evaluation.performance import check_window
from mse.evaluation.weights import Weights, over_all_factors
from mse.evaluation.windows import Years
from mse.execution.runner import Runner
from mse.execution.workers import open_workers
from mse.loop.study import Study
from mse.scenarios.catalogue import MP
from mse.storage.opening import open_contents
from mse.storage.resuming import complete
from mse.storage.store import Store, open_store
from mse.studies.sweep.design import Design
from mse.studies.sweep.sweep import Plan, jobs_of, make_plan

Variants = Mapping[str | None, Mapping[str, Any]]
"""Changes to the procedure's parameters, by the variant's name. None keeps the procedure's own."""


class Trials:
    """Operating models are prepared once, for all trials. Scenarios count by `weights`."""

    def __init__(self, design: Design, mp: MP, weights: Weights) -> None:
        self.plan = make_plan(design, [mp], every_simulation=True)
        self.plan.refuse_faults()
        self.weights = design.weights if weights is None else weights
        if design.factors or self.weights is not None:
            self.weights = over_all_factors(self.weights, design.factors, design.tests)
        self.procedure = self.plan.studies[0].procedures[0]
        self.own_metrics = metrics_of(self.plan.objectives)

    def check_years(self, years: Years) -> None:
        for study in self.plan.studies:
            check_window(study.blueprint.calendar, years)

    def varied(self, variants: Variants) -> Plan:
        """It refuses values that the procedure refuses."""

        def procedures(study: Study) -> tuple[Procedure, ...]:
            return tuple(study.procedures[0].replace(name, **changes) for name, changes in variants.items())

        studies = (replace(study, procedures=procedures(study)) for study in self.plan.studies)
        return replace(self.plan, cells=list(zip(self.plan.design.cells(), studies, strict=True)))

    @contextmanager
    def on_workers(
        self, largest: Variants, workers: int | None, client: Any, timeout: float | None
    ) -> Iterator[Runner]:
        """Workers that have memory for the `largest` set of variants that will be run together."""
        with open_workers(self.varied(largest).count_workers(workers, client), client, timeout) as opened:
            yield Runner(opened)

    def result(
        self, variants: Variants, runner: Runner, store: Store, label: str, progress: bool | None
    ) -> xr.Dataset:
        """Only what the store lacks is run."""
        jobs, contents = jobs_of(self.varied(variants))
        complete(jobs, store, runner, label, progress)
        return open_contents(store, contents)


@contextmanager
def store_in(folder: str | PathLike[str] | None) -> Iterator[Store]:
    """Without a folder, the store lasts only as long as the block."""
    with ExitStack() as stack:
        folder = folder or stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        yield stack.enter_context(open_store(folder))
