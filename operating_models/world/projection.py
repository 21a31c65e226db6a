"""The future of an operating model under management: from advice to what the fleets do."""

from dataclasses import dataclass

import numpy as np

from operating_models.core.calendar import in_years
from operating_models.core.types import Bools, Floats, Real
from operating_models.equations.selectivity import double_normal
from operating_models.interface.advice import MEASURES
from operating_models.settings.fishery import Implementation
from operating_models.world.dynamics import Track, project
from operating_models.world.model import OperatingModel


@dataclass
class Measures:
    """The advice in force, as arrays (sim,). NaN means that a measure is not used; see `Advice`."""

    tac: Floats
    effort: Floats
    f: Floats
    size_limit: Floats
    is_open: Bools
    """(sim, area)"""
    reallocate: Bools

    @classmethod
    def none(cls, n_sims: int, n_areas: int) -> "Measures":
        unused = {name: np.full(n_sims, np.nan) for name in MEASURES}
        return cls(**unused, is_open=np.ones((n_sims, n_areas), bool), reallocate=np.ones(n_sims, bool))


@dataclass(frozen=True)
class Compliance:
    """What happens over what is advised, by simulation and year."""

    tac: Floats
    effort: Floats
    size_limit: Floats

    @classmethod
    def perfect(cls) -> "Compliance":
        return cls(*np.ones((3, 1, 1)))

    @classmethod
    def drawn(
        cls, model: OperatingModel, settings: Implementation, true_over_reported: float
    ) -> "Compliance":
        """A TAC limits reported catch, so the fleets take `true_over_reported` times as much."""

        def multipliers(measure: str) -> Floats:
            ratio, sd = f"{measure}_ratio", f"{measure}_sd"
            errors = model.sampler.errors(f"implementation.{sd}", getattr(settings, sd))
            return errors * model.sampler.value(f"implementation.{ratio}", getattr(settings, ratio))[:, None]

        return cls(true_over_reported * multipliers("tac"), multipliers("effort"), multipliers("size_limit"))


class Projection:
    """Continues the history in `track`, overwriting whatever future it holds."""

    def __init__(self, model: OperatingModel, track: Track, max_f: float, tac_counts_discards: bool) -> None:
        self.model, self.track, self.world = model, track, model.world
        self.size_limit: Floats | None = None
        """(sim, year), NaN in years without one. None until one is set."""
        self._controls = model.new_controls(max_f, tac_counts_discards)
        last = model.calendar.last_historical
        self._catchability = np.ones(model.shape[:2])
        future = model.apical_f[:, last:]
        np.divide(future, future[:, :1], out=self._catchability[:, last:], where=future[:, :1] > 0)
        self._f_per_effort = track.applied_f[:, last, np.newaxis] * self._catchability

    def run(self, measures: Measures, compliance: Compliance, years: slice) -> None:
        """Fish through `years` under the same measures."""

        def realised(advised: Floats, multiplier: Real) -> Floats:
            return advised[:, np.newaxis] * in_years(multiplier, years)

        no_tac, no_effort = np.isnan(measures.tac), np.isnan(measures.effort)
        effort = np.where(no_effort, 1.0, measures.effort)
        f = realised(effort, compliance.effort) * self._f_per_effort[:, years]
        f[no_effort & ~no_tac] = np.inf
        stated = ~np.isnan(measures.f)
        catchability = self._catchability[stated, years]
        f[stated] = measures.f[stated, np.newaxis] * (catchability / catchability[:, :1])
        controls = self._controls
        controls.f[:, years] = f
        controls.tac[:, years] = realised(np.where(no_tac, np.inf, measures.tac), compliance.tac)
        controls.is_open[:, years] = measures.is_open[:, np.newaxis]
        controls.reallocate[:, years] = measures.reallocate[:, np.newaxis]
        if not np.isnan(measures.size_limit).all():
            self._limit_size(realised(measures.size_limit, compliance.size_limit), years)
        project(self.world, controls, self.track, np.arange(len(f)), years.start, years.stop)

    def effort(self, years: slice) -> Floats:
        """(sim, year), relative to the last historical year; NaN if that year had no fishing."""
        unit = self._f_per_effort[:, years]
        return self.track.applied_f[:, years] / np.where(unit > 0, unit, np.nan)

    def numbers(self, years: slice) -> Floats:
        """(sim, year, age) on 1 January, areas together."""
        numbers = self.track.numbers[:, years]
        return numbers[:, :, 0] if self.model.n_areas == 1 else numbers.sum(axis=2)

    def vulnerable_biomass(self, years: slice) -> Floats:
        """(sim, year) on 1 January: numbers x weight x the fleets' selectivity, scaled to a maximum of 1."""
        selectivity = in_years(self.model.fishery.selectivity, years)
        by_age = (self.model.world.fleet_share[:, years, :, np.newaxis] * selectivity).sum(axis=2)
        biomass = self.numbers(years) * in_years(self.model.biology.stock_weight, years)
        return (biomass * by_age).sum(axis=2) / np.maximum(by_age.max(axis=2), 1e-300)

    def retained(self, lengths: Floats, retention: Real, years: slice) -> Floats:
        """`retention` (sim, year, fleet, length), replaced where a size limit is in force."""
        if self.size_limit is None:
            return retention
        limit = self.size_limit[:, years, np.newaxis, np.newaxis]
        limited: Floats = double_normal(lengths, 0.95 * limit, limit, 1.0, 0.0)
        return np.where(np.isnan(limit), np.asarray(retention), limited)

    def _limit_size(self, limit: Floats, years: slice) -> None:
        fishery, length = self.model.fishery, self.model.biology.length
        assert length is not None
        if self.size_limit is None:
            self.size_limit = np.full(self.model.shape[:2], np.nan)
            self.world = self.world._replace(landed=self.world.landed.copy(), dead=self.world.dead.copy())
        self.size_limit[:, years] = limit
        retention = self.retained(
            in_years(length, years)[:, :, None], in_years(fishery.retention, years), years
        )
        landed, dead = fishery.landed_and_dead(in_years(fishery.selectivity, years), retention)
        self.world.landed[:, years], self.world.dead[:, years] = landed, dead
