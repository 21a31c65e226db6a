"""The shortcut assessment: the stock by age, seen through a bias and an autocorrelated error."""

import numpy as np

from operating_models.core.calendar import in_years
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive
from operating_models.observe.sampling import Monitoring
from operating_models.parameters.sampler import Sampler
from operating_models.settings.observation import Observation
from operating_models.world.axes import summed
from operating_models.world.projection import Projection


def assessment_errors(sampler: Sampler, settings: Observation) -> Floats:
    """(sim, year): the assessed over the true stock, by the last year of data."""
    rho = sampler.value("observation.assessment_autocorrelation", settings.assessment_autocorrelation)
    errors = sampler.errors("observation.assessment_sd", settings.assessment_sd, rho)
    return errors * sampler.value("observation.assessment_bias", settings.assessment_bias)[:, np.newaxis]


class Assessor:
    """One error multiplies all numbers of an assessment, and divides its F."""

    def __init__(self, monitoring: Monitoring) -> None:
        self._model, self._told_m = monitoring.model, monitoring.told("m").world.m
        self._errors = assessment_errors(monitoring.model.sampler, monitoring.settings)
        self._targets = monitoring.yardsticks.targets
        self._fmsy_bias = monitoring.value("assessment_fmsy_bias")

    def __call__(self, projection: Projection, year: int) -> dict[str, Floats]:
        """The fields of `ASSESSED`, from data that end before `year`. That year must have been run."""
        track, error = projection.track, self._errors[:, year - 1]
        targets, now = self._targets, max(year, self._model.calendar.last_historical)
        recruits = projection.recruits(slice(year + 1))
        survivors, settlement = self._survivors_and_settlement(projection, year, recruits[:, -1])
        by_cohort = self._rates(projection, year) | {
            "assessed_numbers": survivors * error[:, np.newaxis],
            "assessed_settlement": settlement,
        }
        return {name: self._model.by_group(each) for name, each in by_cohort.items()} | {
            "assessed_ssb": track.ssb[:, year - 1] * error,
            "assessed_f": track.f[:, year - 1] / error,
            "assessed_recruitment": recruits[:, :-1] * error[:, np.newaxis],
            "assessed_recruits": recruits[:, -1] * error,
            "assessed_fmsy": targets.f[:, now] * self._fmsy_bias,
            "assessed_ssbmsy": targets.ssb[:, now],
            "assessed_ssb0": self._model.recruitment.ssb0 * np.ones(error.size),
        }

    def _survivors_and_settlement(
        self, projection: Projection, year: int, recruits: Floats
    ) -> tuple[Floats, Floats]:
        """(sim, cohort) on 1 January without the year's recruits, and their shares (sim, season, cohort)."""
        structure, numbers = projection.world.structure, projection.track.numbers[:, year].sum(axis=2)
        settlers = numbers[:, structure.settling_season, structure.settling_cohort] + 1e-200
        shares = np.zeros(numbers.shape)
        shares[:, structure.settling_season, structure.settling_cohort] = (
            settlers / summed(settlers, -1)[:, np.newaxis]
        )
        return np.maximum(numbers[:, 0] - recruits[:, np.newaxis] * shares[:, 0], 0.0), shares

    def _rates(self, projection: Projection, year: int) -> dict[str, Floats]:
        """Arrays (sim, season, cohort), over the whole of each season."""
        world, structure = projection.world, projection.world.structure
        durations, spawning = structure.durations[:, np.newaxis], structure.spawning_season

        def of_year(array: Floats) -> Floats:
            values = in_years(array, slice(year, year + 1))[:, 0]
            return np.broadcast_to(values, (structure.sizes.sims, *values.shape[1:]))

        exposure = self._exposure(projection, year) * of_year(world.fleet_share)[..., np.newaxis]
        counted = world.dead_weight if projection.tac_counts_discards else world.landed_weight
        dead, weight = ((exposure * of_year(each)).sum(axis=2) for each in (world.dead, counted))
        yearly = (dead * durations).sum(axis=1)
        f = (yearly * structure.f_weight).sum(axis=1) if structure.f_weight.size else yearly.max(axis=1)
        m, fecundity = of_year(self._told_m), np.zeros(dead.shape)
        fecundity[:, spawning] = of_year(world.fecundity) * np.exp(-m[:, spawning] * of_year(world.m_before))
        return {
            "assessed_m": m * durations,
            "assessed_selectivity": dead * durations / np.where(f > 0, f, np.inf)[:, np.newaxis, np.newaxis],
            "assessed_catch_weight": weight / np.where(dead > 0, dead, np.inf),
            "assessed_fecundity": fecundity,
            "assessed_f_before": of_year(world.f_before) / durations[spawning],
        }

    def _exposure(self, projection: Projection, year: int) -> Floats:
        """(sim, season, fleet, cohort or 1): the fleets' mix of effort, and how it falls on a divided stock.

        A year without any fishing has the mix of the history's end.
        """
        track, structure = projection.track, projection.world.structure
        level = track.level[:, year, -1:, :, np.newaxis]
        exposure = level * np.ones((structure.sizes.seasons, 1, 1))
        if structure.sizes.areas > 1:
            z = track.z[:, year]
            alive = track.numbers[:, year] * mean_alive(z, np.exp(-z * structure.durations[:, None, None]))
            share = in_years(projection.world.fleet_share, slice(year, year + 1))[:, 0]
            at_one = alive.sum(axis=2)[:, :, np.newaxis] * (share * track.level[:, year])[..., np.newaxis]
            exposure = exposure * np.where(at_one > 0, track.met[:, year] / np.maximum(at_one, 1e-300), 1.0)
        return np.where(exposure.any(axis=(1, 2, 3), keepdims=True), exposure, 1.0)
