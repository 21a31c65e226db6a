"""Equilibria of a world, and the levels of fishing that define reference points."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.roots import Bracket, guess, narrowed
from operating_models.core.types import Bools, Floats, Ints, Real
from operating_models.equations.reference_points import HIGHEST_F
from operating_models.equations.stock_recruit import least_ssb_per_recruit, replacing_recruits
from operating_models.world.arrays import Work, World, Year, new_work, of, year_of
from operating_models.world.axes import full
from operating_models.world.season import stock_f
from operating_models.world.steady_state import Steady, forget_effort, new_steady, per_recruit

_FIRST_LEVEL = HIGHEST_F / 2**8
_STENCIL = ((-2.0, 1.0 / 12.0), (-1.0, -8.0 / 12.0), (1.0, 8.0 / 12.0), (2.0, -1.0 / 12.0))
"""Steps and weights of the central difference of fourth order."""


class Quantity(IntEnum):
    """What falls as fishing rises."""

    SSB_PER_RECRUIT = 0
    SSB = 1
    SPARE_SSB_PER_RECRUIT = 2
    """Over the least at which the stock persists."""
    LANDINGS_PER_RECRUIT_SLOPE = 3
    """Over its value without fishing."""
    LANDINGS_SLOPE = 4


_SSB_PER_RECRUIT, _SSB, _SPARE, _PER_RECRUIT_SLOPE, _SLOPE = map(int, Quantity)


class Fishing(NamedTuple):
    """How each row is fished."""

    level: Floats  # (row, season, fleet)
    is_open: Bools  # (row, season, area)
    reallocate: Bools  # (row, season)


class States(NamedTuple):
    """Equilibria, by row."""

    f: Floats
    recruits: Floats
    ssb_per_recruit: Floats
    landings_per_recruit: Floats
    numbers: Floats  # (row, season, area, cohort), per recruit
    z: Floats  # (row, season, area, cohort)


@dataclass(frozen=True)
class Equilibria:
    """Those under the biology and fishing pattern of some simulations and years, one for each row."""

    world: World
    sims: Ints
    years: Ints
    counts_discards: bool = False

    @classmethod
    def in_year(cls, world: World, year: int) -> "Equilibria":
        """A row for each simulation."""
        n_sims = world.structure.sizes.sims
        return cls(world, np.arange(n_sims), np.full(n_sims, year))

    def at(self, level: Real) -> States:
        """At a level (row,) that all fleets share, with all areas open."""
        sizes = self.world.structure.sizes
        shape = self.sims.size, sizes.seasons
        levels = full(np.reshape(level, (-1, 1, 1)), (*shape, sizes.fleets))
        return self.under(Fishing(levels, np.ones((*shape, sizes.areas), bool), np.ones(shape, bool)))

    def under(self, fishing: Fishing) -> States:
        sizes, n_rows = self.world.structure.sizes, self.sims.size
        numbers, z = np.empty((2, n_rows, sizes.seasons, sizes.areas, sizes.cohorts))
        f, recruits, ssb, landings = np.empty((4, n_rows))
        states = States(f, recruits, ssb, landings, numbers, z)
        _find_states(self.world, self.sims, self.years, self.counts_discards, fishing, states)
        return states

    def level_where(self, quantity: Quantity, target: Real) -> Floats:
        """The lowest level (row,) at which a quantity falls to `target`; NaN if that is above `HIGHEST_F`."""
        levels = full(target, self.sims.shape)
        _find_levels(self.world, self.sims, self.years, self.counts_discards, int(quantity), levels)
        return levels


@kernel
def _find_states(
    world: World, sims: Ints, years: Ints, discards: bool, fishing: Fishing, states: States
) -> None:
    sizes = world.structure.sizes
    _fill_states(world, sims, years, discards, fishing, states, new_steady(sizes), new_work(sizes))


@kernel
def _find_levels(
    world: World, sims: Ints, years: Ints, discards: bool, quantity: int, levels: Floats
) -> None:
    """`levels` holds the targets at first."""
    sizes = world.structure.sizes
    _fill_levels(world, sims, years, discards, quantity, levels, new_steady(sizes), new_work(sizes))


@inner_kernel
def _fill_states(
    world: World,
    sims: Ints,
    years: Ints,
    discards: bool,
    fishing: Fishing,
    states: States,
    steady: Steady,
    work: Work,
) -> None:
    sizes = world.structure.sizes
    for row in range(sims.size):
        now = year_of(world, sims[row], years[row], discards)
        for season in range(sizes.seasons):
            for fleet in range(sizes.fleets):
                steady.level[season, fleet] = fishing.level[row, season, fleet]
            for area in range(sizes.areas):
                steady.is_open[season, area] = fishing.is_open[row, season, area]
            steady.reallocate[season] = fishing.reallocate[row, season]
        forget_effort(now, steady, work)
        ssb, states.landings_per_recruit[row] = per_recruit(now, steady, work)
        states.ssb_per_recruit[row], states.f[row] = ssb, stock_f(now, steady.numbers, work)
        states.recruits[row] = _recruits(world, sims[row], years[row], ssb)
        for season in range(sizes.seasons):
            for area in range(sizes.areas):
                for cohort in range(sizes.cohorts):
                    states.numbers[row, season, area, cohort] = steady.numbers[season, area, cohort]
                    states.z[row, season, area, cohort] = now.m[season, cohort] + work.f[season, area, cohort]


@inner_kernel
def _fill_levels(
    world: World,
    sims: Ints,
    years: Ints,
    discards: bool,
    quantity: int,
    levels: Floats,
    steady: Steady,
    work: Work,
) -> None:
    for row in range(sims.size):
        now = year_of(world, sims[row], years[row], discards)
        forget_effort(now, steady, work)
        levels[row] = _falls_to(levels[row], quantity, world, sims[row], years[row], now, steady, work)


@inner_kernel
def _falls_to(
    target: float, quantity: int, world: World, sim: int, year: int, now: Year, steady: Steady, work: Work
) -> float:
    """The root is bracketed by doubling the level. A collapsed stock counts as far below the target."""
    if quantity == _SPARE:
        target += least_ssb_per_recruit(world.curves, sim) / of(world.regime, sim, year)
    level, unfished, bracket, is_bracketed = 0.0, np.nan, Bracket(0.0, 0.0, 0.0, 0.0), False
    for _ in range(300):
        value = _value(quantity, level, world, sim, year, now, steady, work)
        if level == 0.0:
            unfished, target = value, target * value if quantity == _PER_RECRUIT_SLOPE else target
            if not unfished > target:
                return 0.0
        excess = target - unfished if np.isnan(value) else value - target
        if is_bracketed:
            bracket = narrowed(bracket, level, excess)
        else:
            bracket, is_bracketed = Bracket(bracket.x, bracket.residual, level, excess), excess <= 0.0
        level = guess(bracket) if is_bracketed else max(2.0 * level, _FIRST_LEVEL)
        if level > HIGHEST_F or abs(level - bracket.x) <= 1e-12 * level:
            break
    return level if level <= HIGHEST_F else np.nan


@inner_kernel
def _value(
    quantity: int, level: float, world: World, sim: int, year: int, now: Year, steady: Steady, work: Work
) -> float:
    """The quantity at a level that all fleets share. The slope of landings is NaN next to a collapse."""
    is_slope, step, slope = quantity >= _PER_RECRUIT_SLOPE, 1e-3 * max(level, _FIRST_LEVEL), 0.0
    for steps, weight in _STENCIL:
        for season in range(now.structure.sizes.seasons):
            for fleet in range(now.structure.sizes.fleets):
                steady.level[season, fleet] = level + steps * step * is_slope
        ssb, landings = per_recruit(now, steady, work)
        recruits = _recruits(world, sim, year, ssb) if quantity in (_SSB, _SLOPE) else 1.0
        if not is_slope:
            return recruits * ssb
        slope += weight * recruits * landings / step if recruits > 0.0 else np.nan
    return slope


@inner_kernel
def _recruits(world: World, sim: int, year: int, ssb_per_recruit: float) -> float:
    """A regime k multiplies the curve, so R / k replaces itself at k times the SSB per recruit."""
    regime = of(world.regime, sim, year)
    return regime * replacing_recruits(world.curves, sim, regime * ssb_per_recruit)
