"""The true world of some simulations, run to the end of its history."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.scenarios.model import Scenario
from operating_models.build.future import multipliers, with_future
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats, Ints
from operating_models.interface.data import Data, from_fields
from operating_models.observe.observer import Observer, Record, reads_deaths_by_age
from operating_models.observe.sampling import Monitoring
from operating_models.world.arrays import Track
from operating_models.world.history import Past
from operating_models.world.measures import Compliance
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection
from operating_models.world.setup import Blueprint, Setup
from operating_models.world.yardsticks import Yardsticks, measure_yardsticks

_MOST_ATTEMPTS = 20


@dataclass(frozen=True)
class World:
    """What all procedures share. Each one's projection overwrites the future in `track`."""

    scenario: Scenario
    model: OperatingModel
    track: Track
    yardsticks: Yardsticks
    observer: Observer
    compliance: Compliance

    @property
    def sims(self) -> Ints:
        return self.model.sampler.draws.sims

    @cached_property
    def last_catch(self) -> Floats:
        """(sim,): the last that was reported before any advice, on the TAC's basis."""
        n_observed = self.model.calendar.n_historical - self.scenario.data_lag
        reported = self.observer.history["catch_by_fleet"][:, :n_observed]
        year = np.flatnonzero(np.isfinite(reported).any(axis=(0, -1))).max(initial=0)
        landings, counted = self.track.landings[:, year], self._counted[:, year]
        per_landed = np.divide(counted, landings, out=np.ones(landings.shape), where=landings > 0)
        return np.nansum(reported[:, year] * per_landed, axis=-1)

    @property
    def last_true_catch(self) -> Floats:
        return self._counted[:, self.model.calendar.last_historical].sum(axis=-1)

    @property
    def _counted(self) -> Floats:
        return self.track.removals if self.scenario.implementation.counts_discards else self.track.landings

    def new_projection(self) -> Projection:
        return Projection(self.model, self.track, self.scenario.implementation.counts_discards)

    def historical_data(self) -> Data:
        """A batch of all that was observed in the history."""
        names, calendar = [*self.observer.history, *self.observer.known], self.model.calendar
        fields = Record(self.observer, names, self.new_projection()).fields(calendar.n_historical, names)
        fields |= {"sim": self.sims, "advice_year": calendar.years[calendar.n_historical]}
        return from_fields(fields, [{} for _ in self.sims], True)


def build_world(scenario: Scenario, blueprint: Blueprint, sims: Ints, wants: Collection[str]) -> World:
    """`wants` names the fields of `Data` to generate."""
    setup, past = run_history(scenario, blueprint, sims, wants)
    model, track, future = past.model, past.track, scenario.future
    settings = scenario.reference_points.decided(model.recruitment.knows_msy, scenario.spr)
    counts_discards = scenario.implementation.counts_discards
    assumed = _assumed(scenario, setup.model, model)
    yardsticks = measure_yardsticks(model, assumed, track, settings, scenario.max_f, counts_discards)
    history = Projection(model, track, counts_discards)
    monitoring = Monitoring(
        model, setup.model, future, setup.observation, setup.surveys, history, yardsticks, setup.real
    )
    observer = Observer(monitoring, wants, setup.length_bins)
    unreported = setup.observation.true_over_reported_catch or 1.0
    taken_per_tac = unreported * multipliers(model.sampler, future, "overcatch")
    compliance = Compliance.drawn(model, scenario.implementation, taken_per_tac)
    return World(scenario, model, track, yardsticks, observer, compliance)


def run_history(
    scenario: Scenario, blueprint: Blueprint, sims: Ints, wants: Collection[str] = ()
) -> tuple[Setup, Past]:
    """The true stock alone, without reference points or observations."""
    setup, past, unreachable = _attempt(scenario, blueprint, sims, wants)
    _refuse(unreachable, sims.size)
    past.run()
    _check_finite(past.model, past.track)
    return setup, past


def _assumed(scenario: Scenario, before_future: OperatingModel, true: OperatingModel) -> OperatingModel:
    """The model of the reference points. It has no noise, and follows `future` only if asked to."""
    model = before_future
    if before_future.without_noise is not None:
        model = replace(before_future.without_noise, f_ages=true.f_ages)
    return (
        with_future(model, scenario.future, noise=False)
        if scenario.reference_points.year == "each"
        else model
    )


def check_worlds(scenario: Scenario, blueprint: Blueprint, chunks: Iterable[Ints]) -> None:
    """Refuse now what `build_world` would refuse for any of these simulations."""
    chunks = list(chunks)
    _refuse(np.vstack([_attempt(scenario, blueprint, sims)[2] for sims in chunks]), sum(map(len, chunks)))


def _check_finite(model: OperatingModel, track: Track) -> None:
    is_finite = np.isfinite(track.ssb + track.removals.sum(axis=-1)).all(axis=1)
    for sim in model.sampler.draws.sims[~is_finite]:
        raise InputError(
            f"In simulation {sim}, the stock is too large to compute. Check the units of recruitment.r0, "
            "of the weights and of the trends."
        )


def _attempt(
    scenario: Scenario, blueprint: Blueprint, sims: Ints, wants: Collection[str] = ()
) -> tuple[Setup, Past, Floats]:
    """Draw the simulations. Any with a depletion out of reach is a row (sim, wanted, lowest, highest)."""
    attempts = np.zeros_like(sims)
    while True:
        setup = blueprint.build(Draws(scenario.seed, sims, attempts.copy()))
        if (f_ages := scenario.reference_points.f_ages) != setup.model.f_ages:
            setup = replace(setup, model=replace(setup.model, f_ages=f_ages))
        by_age = bool(scenario.detail) or reads_deaths_by_age(setup, wants)
        past = Past(with_future(setup.model, scenario.future), scenario.max_f, by_age)
        if (wanted := setup.model.depletion) is None:
            return setup, past, np.empty((0, 4))
        lowest, highest = past.attainable_depletion()
        outside = ~((lowest - 1e-9 <= wanted) & (wanted <= highest + 1e-9))
        attempts += outside
        if not (scenario._redraws and outside.any() and attempts.max() < _MOST_ATTEMPTS):
            return setup, past, np.column_stack([sims, wanted, lowest, highest])[outside]


def _refuse(unreachable: Floats, n_sims: int) -> None:
    if not len(unreachable):
        return
    cases = "; ".join(
        f"simulation {sim:.0f} asks for {wanted:.4g} and can attain {lowest:.4g} to {highest:.4g}"
        for sim, wanted, lowest, highest in unreachable[:5]
    )
    raise InputError(
        f"history.depletion cannot be reached in {len(unreachable)} of {n_sims} simulations: {cases}"
        f"{'; ...' if len(unreachable) > 5 else ''}. Change the depletion, raise max_f, or draw such "
        'simulations afresh with history.if_unreachable = "redraw".'
    )
