"""The operating model: the arrays that parameter ranges, fixed equations and a fitted model all build."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from operating_models.core.ages import Ages
from operating_models.core.calendar import Calendar
from operating_models.core.types import Floats, Real
from operating_models.parameters.sampler import Sampler
from operating_models.world.dynamics import Controls, Track, World


@dataclass(frozen=True)
class Biology:
    """Arrays are (sim, year, age); any axis may have length 1."""

    m: Floats
    maturity: Floats
    stock_weight: Floats
    spawning_weight: Floats
    spawning_time: float
    plus_group: bool
    length: Floats | None = None
    traits: dict[str, Floats] = field(default_factory=dict)
    """Life-history values (sim,), under the names of the fields of `Data`."""


@dataclass(frozen=True)
class Fishery:
    """Arrays are (sim, year, fleet, age); any axis but the fleets' may have length 1."""

    names: tuple[str, ...]
    f: Floats
    """(sim, year, fleet): each fleet's F in the history, and then its F at the last historical effort."""
    selectivity: Floats
    catch_weight: Floats
    retention: Floats = field(default_factory=lambda: np.ones((1, 1, 1, 1)))
    discard_rate: Real = 0.0
    discard_mortality: Real = 0.0
    at_length: Callable[[Floats], tuple[Floats, Floats]] | None = None
    """Selectivity and retention (sim, year, fleet, length) at given lengths; 1 for curves by age."""
    traits: dict[str, Floats] = field(default_factory=dict)

    def landed_and_dead(self, selectivity: Floats, retention: Real) -> tuple[Floats, Floats]:
        """The selectivity of the landings, and that of landings and dead discards together."""
        kept = retention * (1.0 - self.discard_rate)
        return selectivity * kept, selectivity * (kept + (1.0 - kept) * self.discard_mortality)


@dataclass(frozen=True)
class StockRecruit:
    """The curve, with arrays (sim,), and the yearly multipliers (sim, year) around it."""

    curve: int
    alpha: Floats
    beta: Floats
    r0: Floats
    ssb0: Floats
    multipliers: Floats
    traits: dict[str, Floats]


@dataclass(frozen=True)
class Space:
    """The areas; see `World` for the arrays."""

    movement: Floats = field(default_factory=lambda: np.ones((1, 1, 1)))
    fraction: Floats = field(default_factory=lambda: np.ones((1, 1)))
    size: Floats = field(default_factory=lambda: np.ones((1, 1)))
    targeting: Real = 1.0


@dataclass(frozen=True)
class OperatingModel:
    """The true world of some simulations."""

    sampler: Sampler
    biology: Biology
    fishery: Fishery
    recruitment: StockRecruit
    space: Space
    initial_numbers: Floats
    """(sim, age) in the first historical year."""
    unfished_numbers: Floats
    """(sim, age) that there would have been in that year without fishing."""
    depletion: Floats | None = None
    """(sim,). If stated, `Fishery.f` is only relative, and is scaled to reach it."""

    @property
    def calendar(self) -> Calendar:
        return self.sampler.calendar

    @property
    def ages(self) -> Ages:
        return self.sampler.ages

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The numbers of simulations, years, fleets and ages."""
        return self.sampler.n_sims, self.calendar.n_years, len(self.fishery.names), self.sampler.n_ages

    @property
    def n_areas(self) -> int:
        return self.space.fraction.shape[1]

    @property
    def traits(self) -> dict[str, Floats]:
        return self.biology.traits | self.fishery.traits | self.recruitment.traits

    @cached_property
    def apical_f(self) -> Floats:
        """(sim, year): the highest F at age that `Fishery.f` gives."""
        return full(_apical(self.fishery.f, self._landed_and_dead[1]), self.shape[:2])

    @cached_property
    def world(self) -> World:
        n_sims, n_years, n_fleets, n_ages = self.shape
        by_age, by_area = (n_sims, n_years, n_ages), (n_sims, self.n_areas)
        landed, dead = self._landed_and_dead
        return World(
            m=full(self.biology.m, by_age),
            fecundity=full(self.biology.maturity * self.biology.spawning_weight, by_age),
            fleet_share=full(self._fleet_shares(), (n_sims, n_years, n_fleets)),
            dead=full(dead, self.shape),
            landed=full(landed, self.shape),
            catch_weight=full(self.fishery.catch_weight, self.shape),
            recruitment_multiplier=full(self.recruitment.multipliers, (n_sims, n_years)),
            alpha=full(self.recruitment.alpha, (n_sims,)),
            beta=full(self.recruitment.beta, (n_sims,)),
            movement=full(self.space.movement, (*by_area, self.n_areas)),
            area_fraction=full(self.space.fraction, by_area),
            area_size=full(self.space.size, by_area),
            targeting=full(self.space.targeting, (n_sims,)),
            curve=int(self.recruitment.curve),
            spawning_time=float(self.biology.spawning_time),
            plus_group=self.biology.plus_group,
        )

    def new_track(self) -> Track:
        """An empty track, with the first year's numbers in place."""
        n_sims, n_years, n_fleets, n_ages = self.shape
        by_year = (n_sims, n_years)
        track = Track(
            numbers=np.zeros((*by_year, self.n_areas, n_ages)),
            z=np.zeros((*by_year, n_ages)),
            catch_at_age=np.zeros(self.shape),
            landings=np.zeros((*by_year, n_fleets)),
            removals=np.zeros(by_year),
            ssb=np.zeros(by_year),
            f=np.zeros(by_year),
            applied_f=np.zeros(by_year),
            short=np.zeros(by_year, dtype=bool),
        )
        self.start(track, self.initial_numbers)
        return track

    def start(self, track: Track, numbers: Floats) -> None:
        """Spread `numbers` (sim, age) over the areas in the first year of `track`."""
        track.numbers[:, 0] = self.space.fraction[:, :, np.newaxis] * numbers[:, np.newaxis]

    def new_controls(self, max_f: float, tac_counts_discards: bool = False) -> Controls:
        """Controls with all areas open, no TAC and no effort."""
        by_year = self.shape[:2]
        is_open, reallocate = np.ones((*by_year, self.n_areas), dtype=bool), np.ones(by_year, dtype=bool)
        return Controls(
            np.full(by_year, np.inf), np.zeros(by_year), is_open, reallocate, max_f, tac_counts_discards
        )

    @cached_property
    def _landed_and_dead(self) -> tuple[Floats, Floats]:
        return self.fishery.landed_and_dead(self.fishery.selectivity, self.fishery.retention)

    def _fleet_shares(self) -> Floats:
        """Each fleet's F per unit of apical F. A year without fishing keeps the last mix of fleets."""
        f, apical = np.broadcast_to(self.fishery.f, self.shape[:3]), self.apical_f
        if not apical.all():
            last_fished = np.maximum.accumulate((apical > 0) * np.arange(f.shape[1]), axis=1)
            f = np.take_along_axis(f, last_fished[:, :, np.newaxis], axis=1)
            f = np.where(f.any(axis=2, keepdims=True), f, 1.0)
            apical = _apical(f, self._landed_and_dead[1])
        return f / np.where(apical > 0, apical, np.inf)[:, :, np.newaxis]


def full(array: Real, shape: tuple[int, ...]) -> Floats:
    """A writable, contiguous copy of this shape: the one type of array that kernels are compiled for."""
    result = np.empty(shape)
    result[...] = array
    return result


def _apical(f: Floats, dead: Floats) -> Floats:
    if f.shape[2] == 1:
        return f[:, :, 0] * dead[:, :, 0].max(axis=2)
    return (f[..., np.newaxis] * dead).sum(axis=2).max(axis=2)
