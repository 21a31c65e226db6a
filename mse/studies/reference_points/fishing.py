"""Fishing some simulations at one target F after another, on the same random numbers."""

from typing import NamedTuple, Protocol

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.loop.closed_loop import ClosedLoop
from mse.loop.study import Study
from mse.loop.world import build_world, run_history
from mse.results.status import NOT_ADVISED
from operating_models.core.types import Floats, Ints
from operating_models.observe.assessment import assessment_errors
from operating_models.world.arrays import Track
from operating_models.world.axes import summed
from operating_models.world.target_f import TargetF


class Run(NamedTuple):
    """Arrays (sim, year) of the years that are kept."""

    ssb: Floats
    landings: Floats
    failures: int = 0
    """How often a procedure gave no advice."""


class Fishery(Protocol):
    def __call__(self, f: float, trigger: float) -> Run: ...


class AtF:
    """F = target x min(1, SSB / trigger) x the assessment's error, as in ICES's eqsim.

    SSB is the true one. There is no TAC, and no lag.
    """

    def __init__(self, study: Study, sims: Ints, kept_years: int) -> None:
        setup, past = run_history(study.scenario, study.blueprint, sims)
        self._stock, self._kept = TargetF(past.model, past.track, study.scenario.max_f), kept_years
        self._errors = np.roll(assessment_errors(past.model.sampler, setup.observation), 1, axis=1)

    def __call__(self, f: float, trigger: float) -> Run:
        self._stock.run(f * self._errors, trigger)
        return _last_years(self._stock.track, self._kept)


class UnderProcedure:
    """The closed loop, under the study's procedure with each target and trigger."""

    def __init__(self, study: Study, sims: Ints, kept_years: int) -> None:
        self._procedure, self._kept = study.procedures[0], kept_years
        self._world = build_world(study.scenario, study.blueprint, sims, self._procedure.wants)

    def __call__(self, f: float, trigger: float) -> Run:
        outcome = ClosedLoop(self._world, self._variant(f, trigger), (), False).run(lambda years: None)
        failures = np.count_nonzero(outcome.status & NOT_ADVISED)
        return _last_years(outcome.projection.track, self._kept)._replace(failures=int(failures))

    def _variant(self, f: float, trigger: float) -> Procedure:
        variant = self._procedure.replace(f_target=f, fraction=1, trigger=trigger)
        return variant if trigger else variant.replace(limit=0.0)


def _last_years(track: Track, years: int) -> Run:
    return Run(
        track.ssb[:, -years:].astype(np.float32), summed(track.landings[:, -years:], -1).astype(np.float32)
    )
