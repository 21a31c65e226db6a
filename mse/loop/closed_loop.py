"""The one closed loop: observe, advise, fish, and repeat."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.loop.asking import Adviser, Answer
from mse.loop.world import World
from mse.results.failures import MOST_KEPT, Failure, ProcedureError
from mse.results.status import Status
from operating_models.core.types import Floats, Ints
from operating_models.interface.fields import OBSERVATIONS
from operating_models.observe.observer import Record
from operating_models.world.projection import Compliance, Measures, Projection


@dataclass
class Outcome:
    """One procedure's run. Arrays are (sim, year), over all years of the calendar."""

    projection: Projection
    record: Record
    tac: Floats
    status: Ints
    reports: dict[str, Floats] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)


class ClosedLoop:
    """Runs one procedure in a world. `recorded` names fields of `Data` to keep besides those it wants.

    Where the procedure fails, the last advice stands. Before any advice, that is a TAC of the last
    historical landings, as they would have been reported without error.
    """

    def __init__(
        self, world: World, procedure: Procedure, recorded: Collection[str], stop_at_failure: bool
    ) -> None:
        self._world, self._procedure, self._stop_at_failure = world, procedure, stop_at_failure
        self._calendar, self._wants = world.model.calendar, procedure.wants
        shape, projection = world.model.shape[:2], world.new_projection()
        record = Record(world.observer, self._wants | {*recorded}, projection)
        self._outcome = Outcome(projection, record, np.full(shape, np.nan), np.zeros(shape, np.int64))
        self._adviser = Adviser(procedure, shape[0])
        self._compliance = Compliance.perfect() if procedure.is_reference else world.compliance
        self._standing = Measures.none(shape[0], world.model.n_areas)
        last_landings = world.track.landings[:, self._calendar.last_historical].sum(axis=1)
        self._standing.tac[:] = last_landings / (1.0 if procedure.is_reference else world.true_over_reported)
        self._previous = {"previous_tac": self._standing.tac.copy(), "previous_effort": np.ones(shape[0])}

    def run(self, on_years: Callable[[int], None]) -> Outcome:
        """`on_years` is told how many more years are done."""
        first, stop = self._calendar.n_historical, self._calendar.n_years
        fixed = self._procedure.constraints.fixed_catches[: stop - first]
        for year, catch in enumerate(fixed, first):
            self._standing.tac[:] = catch
            self._fish(slice(year, year + 1), on_years)
        interval = self._world.scenario.interval
        for year in range(first + len(fixed), stop, interval):
            self._adopt(self._adviser.ask(self._data(year)), year)
            self._fish(slice(year, min(year + interval, stop)), on_years)
        return self._outcome

    def _data(self, year: int) -> dict[str, Any]:
        """What the procedure may know when it advises for the year at this position."""
        n_observed = year - self._world.scenario.data_lag
        known = self._outcome.record.fields(n_observed, OBSERVATIONS.keys() & self._wants)
        known |= self._previous | {"sim": self._world.sims, "advice_year": self._calendar.years[year]}
        return known | self._truth(year) if self._procedure.is_reference else known

    def _truth(self, year: int) -> dict[str, Floats]:
        yardsticks, projection = self._world.yardsticks, self._outcome.projection
        truth = {
            "true_fmsy": lambda: yardsticks.fmsy[:, year],
            "true_ssbmsy": lambda: yardsticks.ssbmsy[:, year],
            "true_ssb": lambda: projection.track.ssb[:, year - 1].copy(),
            "true_vulnerable_biomass": lambda: projection.vulnerable_biomass(slice(year, year + 1))[:, 0],
        }
        return {name: value() for name, value in truth.items() if name in self._wants}

    def _adopt(self, answer: Answer, year: int) -> None:
        outcome, usable = self._outcome, answer.is_usable
        for row in sorted(answer.faults)[: MOST_KEPT - len(outcome.failures)]:
            outcome.failures.append(self._adviser.failure(answer, row))
            if self._stop_at_failure:
                raise ProcedureError(outcome.failures[0])
        for measure in fields(Measures):
            getattr(self._standing, measure.name)[usable] = getattr(answer.measures, measure.name)[usable]
        outcome.status[:, year] = answer.status
        for name, values in answer.reports.items():
            if name not in outcome.reports:
                outcome.reports[name] = np.full(outcome.tac.shape, np.nan)
            outcome.reports[name][:, year] = values

    def _fish(self, years: slice, on_years: Callable[[int], None]) -> None:
        outcome, standing = self._outcome, self._standing
        outcome.projection.run(standing, self._compliance, years)
        outcome.tac[:, years] = standing.tac[:, np.newaxis]
        outcome.status[:, years] |= outcome.projection.track.short[:, years] * Status.TAC_NOT_ATTAINABLE
        for name, advised in (("previous_tac", standing.tac), ("previous_effort", standing.effort)):
            self._previous[name] = np.where(np.isnan(advised), self._previous[name], advised)
        on_years(years.stop - years.start)
