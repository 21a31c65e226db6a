"""Equilibria of a world, and the levels of fishing that define reference points."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from operating_models.core.gathering import gather, gather_into
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import WIDTH
from operating_models.core.roots import Bracket, guess, narrowed
from operating_models.core.types import Bools, Floats, Ints, Lanes, Real
from operating_models.equations.reference_points import HIGHEST_F
from operating_models.equations.stock_recruit import least_ssb_per_recruit, replacing_recruits
from operating_models.world.arrays import World, take_year
from operating_models.world.axes import by_sim, full
from operating_models.world.season import stock_f
from operating_models.world.steady_state import Steady, forget_effort, new_steady, per_recruit

_FIRST_LEVEL = HIGHEST_F / 2**8
_STEPS, _WEIGHTS = np.array([-2.0, -1.0, 1.0, 2.0]), (1.0 / 12.0, -8.0 / 12.0, 8.0 / 12.0, -1.0 / 12.0)
"""Those of the central difference of fourth order. Each lane takes one step."""


class Quantity(IntEnum):
    """What falls as fishing rises."""

    SSB_PER_RECRUIT = 0
    SSB = 1
    SPARE_SSB_PER_RECRUIT = 2
    """Over the least at which the stock persists."""
    LANDINGS_PER_RECRUIT_SLOPE = 3
    """Over its value without fishing."""
    LANDINGS_SLOPE = 4


_, _SSB, _SPARE, _PER_RECRUIT_SLOPE, _SLOPE = map(int, Quantity)
_NO_SEARCH = -1


class Fishing(NamedTuple):
    """How each row is fished. One row may stand for all."""

    level: Floats  # (row, season, fleet)
    is_open: Bools  # (row, season, area)
    reallocate: Bools  # (row, season)


class _Rows(NamedTuple):
    """What the kernel is asked. It replaces each target of the quantity by the level that meets it."""

    sims: Ints
    years: Ints
    quantity: int
    targets: Floats
    steps: Lanes = _STEPS


class _Case(NamedTuple):
    """One row, and space to solve it in."""

    world: World
    sim: int
    regime: float
    steady: Steady
    steps: Real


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
        return self.under(self._evenly(level))

    def under(self, fishing: Fishing) -> States:
        return self._solved(fishing, _NO_SEARCH, np.empty(0))

    def where(self, quantity: Quantity, target: Real) -> tuple[Floats, States]:
        """The lowest level (row,) at which a quantity falls to `target`, and the equilibria there.

        A level above `HIGHEST_F` is NaN, and its equilibrium is that of `HIGHEST_F`.
        """
        levels = full(target, self.sims.shape)
        return levels, self._solved(self._evenly(0.0), int(quantity), levels)

    def _evenly(self, level: Real) -> Fishing:
        sizes = self.world.structure.sizes
        levels = full(by_sim(level, 3), (np.size(level), sizes.seasons, sizes.fleets))
        is_open = np.ones((1, sizes.seasons, sizes.areas), bool)
        return Fishing(levels, is_open, is_open[..., 0].copy())

    def _solved(self, fishing: Fishing, quantity: int, targets: Floats) -> States:
        sizes, n_rows = self.world.structure.sizes, self.sims.size
        numbers, z = np.empty((2, n_rows, sizes.seasons, sizes.areas, sizes.cohorts))
        f, recruits, ssb, landings = np.empty((4, n_rows))
        states = States(f, recruits, ssb, landings, numbers, z)
        rows = _Rows(self.sims, self.years, quantity, targets)
        _solve(self.world, rows, fishing, states, new_steady(sizes, self.counts_discards))
        return states


@lean_kernel
def _solve(world: World, rows: _Rows, fishing: Fishing, states: States, steady: Steady) -> None:
    work, run = world.work, np.nan
    for row in range(rows.sims.size):
        sim, year = rows.sims[row], rows.years[row]
        sims, in_row = (sim, sim, sim, sim), (row, row, row, row)
        take_year(world, sims, year, row == 0 or sim != rows.sims[max(row - 1, 0)])
        case = _Case(world, sim, gather(world.regime, sims, year)[0], steady, rows.steps)
        gather_into(work.level, fishing.level, in_row)
        gather_into(work.is_open, fishing.is_open, in_row)
        gather_into(work.reallocate, fishing.reallocate, in_row)
        forget_effort(world.now, work)
        if rows.quantity != _NO_SEARCH:
            level, run = _from_near(case, rows.quantity, rows.targets[row], _foreseen(rows, row), run)
            level = _from_zero(case, rows.quantity, rows.targets[row]) if np.isnan(level) else level
            rows.targets[row] = level
            _fish_at(case, HIGHEST_F if np.isnan(level) else level, 0.0)
        _record(case, row, states)


@inner_kernel
def _record(case: _Case, row: int, states: States) -> None:
    now, work = case.world.now, case.world.work
    ssb, landings = per_recruit(now, case.steady, work)
    states.ssb_per_recruit[row], states.landings_per_recruit[row] = ssb[0], landings[0]
    states.f[row], states.recruits[row] = stock_f(now, work)[0], _recruits(case, ssb[0])
    for season in range(now.structure.sizes.seasons):
        for area in range(now.structure.sizes.areas):
            for cohort in range(now.structure.sizes.cohorts):
                states.numbers[row, season, area, cohort] = work.numbers[season, area, cohort][0]
                z = now.m[season, cohort] + work.f[season, area, cohort]
                states.z[row, season, area, cohort] = z[0]


@inner_kernel
def _foreseen(rows: _Rows, row: int) -> float:
    """The level that a simulation's rows before point to, as they do where its biology drifts; or NaN."""
    levels, n_before = rows.targets, 0
    while n_before < min(row, 3) and rows.sims[row - n_before - 1] == rows.sims[row]:
        n_before += 1
    if n_before == 0 or rows.quantity in (_SPARE, _PER_RECRUIT_SLOPE):
        return np.nan
    return levels[row - 3] + 3.0 * (levels[row - 1] - levels[row - 2]) if n_before == 3 else levels[row - 1]


@inner_kernel
def _from_near(case: _Case, quantity: int, target: float, near: float, run: float) -> tuple[float, float]:
    """By the secant, whose error is about the product of its last two. NaN if it strays by a quarter.

    `run` is the change in level per unit of the quantity. That of the row before will do for a tiny step.
    """
    level, last, last_excess = near, np.nan, np.nan
    for tries in range(8):
        if not (abs(level - near) < 0.25 * near and level < HIGHEST_F):
            break
        excess = _value(case, quantity, level) - target
        run = (level - last) / (excess - last_excess) if tries else run
        following = level - excess * run
        error = (following - level) * (following - last if tries else 1e-3 * level)
        if run < 0.0 and abs(error) < 1e-11 * level * level:
            return following, run
        level, last, last_excess = following if tries else level * (1.0 + 1e-5), level, excess
    return np.nan, np.nan


@inner_kernel
def _from_zero(case: _Case, quantity: int, target: float) -> float:
    """The root is bracketed by doubling the level. A collapsed stock counts as far below the target."""
    if quantity == _SPARE:
        target += least_ssb_per_recruit(case.world.curves, case.sim) / case.regime
    level, unfished, bracket, is_bracketed = 0.0, np.nan, Bracket(0.0, 0.0, 0.0, 0.0), False
    for _ in range(300):
        value = _value(case, quantity, level)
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
        if level > HIGHEST_F or abs(level - bracket.x) <= 1e-10 * level:
            break
    return level if level <= HIGHEST_F else np.nan


@lean_kernel
def _value(case: _Case, quantity: int, level: float) -> float:
    """The quantity at a level that all fleets share. The slope of landings is NaN next to a collapse."""
    is_slope, step, slope = quantity >= _PER_RECRUIT_SLOPE, 1e-3 * max(level, _FIRST_LEVEL), 0.0
    _fish_at(case, level, step * is_slope)
    ssb, landings = per_recruit(case.world.now, case.steady, case.world.work)
    for lane in range(WIDTH):
        recruits = _recruits(case, ssb[lane]) if quantity in (_SSB, _SLOPE) else 1.0
        if not is_slope:
            return recruits * ssb[lane]
        slope += _WEIGHTS[lane] * recruits * landings[lane] / step if recruits > 0.0 else np.nan
    return slope


@inner_kernel
def _fish_at(case: _Case, level: float, step: float) -> None:
    for season in range(case.world.structure.sizes.seasons):
        for fleet in range(case.world.structure.sizes.fleets):
            case.world.work.level[season, fleet] = level + step * case.steps


@lean_kernel
def _recruits(case: _Case, ssb_per_recruit: float) -> float:
    """A regime k multiplies the curve, so R / k replaces itself at k times the SSB per recruit."""
    return case.regime * replacing_recruits(case.world.curves, case.sim, case.regime * ssb_per_recruit)
