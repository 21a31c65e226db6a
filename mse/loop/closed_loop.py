"""The one closed loop: observe, advise, fish, and repeat."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from management_procedures.framework.procedure import Procedure
from mse.loop.asking import Adviser, Answer
from mse.loop.banking import QuotaAccount
from mse.loop.world import World
from mse.results.failures import MOST_KEPT, Failure, ProcedureError
from mse.results.status import Status
from operating_models.core.types import Bools, Floats
from operating_models.interface.fields import ASSESSED, OBSERVATIONS
from operating_models.observe.observer import Record
from operating_models.world.management import Management
from operating_models.world.measures import Compliance, Measures
from operating_models.world.projection import Projection


@dataclass
class Outcome:
    """One procedure's run. Arrays are (sim, year), over all years of the calendar."""

    projection: Projection
    record: Record
    tac: Floats
    status: NDArray[np.int8]
    advised: list[Bools] = field(default_factory=list)
    """For each time that the procedure was asked, the simulations in which its advice was usable."""
    reports: dict[str, Floats] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)


class ClosedLoop:
    """Runs one procedure in a world. `recorded` names fields of `Data` to keep besides those it wants.

    Where the procedure fails, the last advice stands. Before any advice, that is a TAC of the last
    reported catch.
    """

    def __init__(
        self, world: World, procedure: Procedure, recorded: Collection[str], stop_at_failure: bool
    ) -> None:
        self._world, self._procedure, self._stop_at_failure = world, procedure, stop_at_failure
        self._calendar, self._wants = world.model.calendar, procedure.wants
        self._is_reference, self._waits = procedure.is_reference, bool(world.observer.is_in_year.any())
        self._observed = OBSERVATIONS.keys() & self._wants
        scenario, sizes, projection = world.scenario, world.model.sizes, world.new_projection()
        record = Record(world.observer, self._wants | {*recorded}, projection)
        shape = (sizes.sims, sizes.years)
        self._outcome = Outcome(projection, record, np.full(shape, np.nan), np.zeros(shape, np.int8))
        compliance = Compliance.perfect() if self._is_reference else world.compliance
        self._management = Management(projection, compliance, scenario.implementation, scenario.max_f)
        none = Measures.none(sizes.sims, sizes.fleets, sizes.areas)
        self._adviser, self._standing = Adviser(procedure, none), replace(none)
        self._standing.to_set("tac")[:] = world.last_true_catch if self._is_reference else world.last_catch
        self._previous = {
            "previous_tac": self._standing.tac,
            "previous_effort": np.ones(sizes.sims),
            "previous_tac_by_fleet": self._standing.fleet_tac,
            "previous_effort_by_fleet": np.ones((sizes.sims, sizes.fleets)),
        }
        self._account = QuotaAccount(procedure.constraints)
        self._has_lapsed = np.zeros(sizes.sims, dtype=bool)

    def run(self, on_years: Callable[[int], None]) -> Outcome:
        """`on_years` is told how many more years are done."""
        first, stop = self._calendar.n_historical, self._calendar.n_years
        fixed = self._procedure.constraints.fixed_catches[: stop - first]
        for year, catch in enumerate(fixed, first):
            self._standing = replace(self._standing, tac=np.full(self._world.sims.size, float(catch)))
            self._fish(slice(year, year + 1), on_years, is_fixed=True)
        interval = self._world.scenario.interval
        for year in range(first + len(fixed), stop, interval):
            data, season = self._data(year), self._wait_for_surveys(year)
            if "in_year_indices" in self._wants and self._waits:
                data["in_year_indices"] = self._outcome.record.in_year_indices(year)
            self._adopt(self._adviser.ask(data | self._assessment(year)), year)
            self._fish(slice(year, min(year + interval, stop)), on_years, season)
        short = self._outcome.projection.track.short[:, first:]
        self._outcome.status[:, first:] |= short * np.int8(Status.TAC_NOT_ATTAINABLE)
        return self._outcome

    def _wait_for_surveys(self, year: int) -> int:
        """Fish under the standing advice until the year's own surveys are in. Returns the next season."""
        if not self._waits:
            return 0
        self._management.run(self._standing, slice(year, year + 1))
        return 0 if self._is_reference else self._world.observer.season_of_advice

    def _data(self, year: int) -> dict[str, Any]:
        """What the procedure may know when it advises for the year at this position."""
        n_observed = year - self._world.scenario.data_lag
        known = self._outcome.record.fields(n_observed, self._observed)
        known |= self._previous | {
            "sim": self._world.sims,
            "advice_year": np.int64(self._calendar.first_year + year),
        }
        return known | self._truth(year) if self._is_reference else known

    def _assessment(self, year: int) -> dict[str, Floats]:
        """Without a lag it sees the year of advice, which is first run under the standing advice."""
        assessor, lag = self._world.observer.assessor, self._world.scenario.data_lag
        if assessor is None or self._wants.isdisjoint(ASSESSED):
            return {}
        if not lag:
            self._management.run(self._standing, slice(year, year + 1))
        found = assessor(self._outcome.projection, year - lag)
        return {name: values for name, values in found.items() if name in self._wants}

    def _truth(self, year: int) -> dict[str, Floats]:
        targets, projection = self._world.yardsticks.targets, self._outcome.projection
        truth = {
            "true_fmsy": lambda: targets.f[:, year],
            "true_ssbmsy": lambda: targets.ssb[:, year],
            "true_ssb": lambda: projection.track.ssb[:, year - 1].copy(),
            "true_vulnerable_biomass": lambda: projection.vulnerable_biomass(slice(year, year + 1))[:, 0],
        }
        return {name: value() for name, value in truth.items() if name in self._wants}

    def _adopt(self, answer: Answer, year: int) -> None:
        outcome, usable = self._outcome, answer.is_usable
        if answer.faults:
            self._keep_failures(answer)
            answer.measures.fall_back(~usable, self._standing)
        self._standing = answer.measures
        if self._account.is_used:
            lapses = self._procedure.constraints.lapse(answer.reports)
            self._has_lapsed = np.where(usable, lapses, self._has_lapsed)
        outcome.status[:, year] = answer.status
        outcome.advised.append(usable)
        for name, values in answer.reports.items():
            if name not in outcome.reports:
                outcome.reports[name] = np.full(outcome.tac.shape, np.nan)
            outcome.reports[name][:, year] = values

    def _keep_failures(self, answer: Answer) -> None:
        failures = self._outcome.failures
        for row in sorted(answer.faults)[: MOST_KEPT - len(failures)]:
            failures.append(self._adviser.failure(answer, row))
            if self._stop_at_failure:
                raise ProcedureError(failures[0])

    def _fish(
        self, years: slice, on_years: Callable[[int], None], first_season: int = 0, is_fixed: bool = False
    ) -> None:
        outcome, standing = self._outcome, self._standing
        if is_fixed or not self._account.is_used:
            self._management.run(standing, years, first_season)
        else:
            for year in range(years.start, years.stop):
                quotas = self._account.next_year(standing, self._has_lapsed)
                season = first_season * (year == years.start)
                self._management.run(quotas, slice(year, year + 1), season)
        tac = standing.total_tac
        outcome.tac[:, years] = tac[:, np.newaxis]
        self._remember("previous_tac", tac)
        if "effort" in standing.given:
            self._remember("previous_effort", standing.mean_effort)
            self._remember("previous_effort_by_fleet", standing.effort)
        self._previous["previous_tac_by_fleet"] = standing.fleet_tac
        on_years(years.stop - years.start)

    def _remember(self, name: str, advised: Floats) -> None:
        self._previous[name] = np.where(np.isnan(advised), self._previous[name], advised)
