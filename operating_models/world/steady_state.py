"""The numbers, spawning biomass and catch per recruit that one year's biology and fishing would settle at."""

from typing import NamedTuple

import numpy as np

from operating_models.core.abreast import zeros
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import highest
from operating_models.core.types import Lanes, Real
from operating_models.world.axes import Sizes
from operating_models.world.season import set_mortality, spawning_biomass, spread_effort, take_catch
from operating_models.world.structure import ROAMING
from operating_models.world.workspace import Work, Year

_MOST_ROUNDS, _TOLERANCE = 2000, 1e-14


class Steady(NamedTuple):
    """Space to find an equilibrium in."""

    counts_discards: bool  # in what attracts effort
    fish: Lanes  # (area,): the cohort that is being followed
    moved: Lanes  # (area,)
    arriving: Lanes  # (area,): in the plus group
    balance: Lanes  # (area, area)


def new_steady(sizes: Sizes, counts_discards: bool) -> Steady:
    rows = zeros(3 + sizes.areas, sizes.areas)
    return Steady(counts_discards, rows[0], rows[1], rows[2], rows[3:])


@inner_kernel
def forget_effort(now: Year, work: Work) -> None:
    """Start from evenly spread effort, so that no equilibrium depends on another simulation's."""
    for season in range(now.structure.sizes.seasons):
        for area in range(now.structure.sizes.areas):
            work.intensity[season, area] = work.is_open[season, area]


@lean_kernel
def per_recruit(now: Year, steady: Steady, work: Work) -> tuple[Real, Real]:
    """SSB and landings per recruit, of one stock at the levels in `work`, which is left with its numbers.

    Effort that follows the fish changes where they are, so the two are found in turn, with damping.
    """
    structure, damping, last_change = now.structure, 1.0, np.inf
    for _ in range(_MOST_ROUNDS):
        for season in range(structure.sizes.seasons):
            set_mortality(now, season, work)
        _follow_cohorts(now, steady, work)
        change = _follow_fish(now, steady, work, damping)
        if not change > _TOLERANCE:
            break
        damping, last_change = damping * (0.5 if change > 0.9 * last_change else 1.0), change
        if damping < 1e-3:  # what is left is rounding
            break
    landings = lanes_of(0.0)
    for season in range(structure.sizes.seasons):
        take_catch(now, season, work)
        for fleet in range(structure.sizes.fleets):
            landings += work.landings[season, fleet]
    return spawning_biomass(now, work), landings


@inner_kernel
def _follow_fish(now: Year, steady: Steady, work: Work, damping: float) -> float:
    """Move the effort towards where the fish now draw it. Returns the largest move that they ask for."""
    sizes, change, is_roaming = now.structure.sizes, lanes_of(0.0), False
    for fleet in range(sizes.fleets):
        is_roaming = is_roaming or now.structure.fleet_area[fleet] == ROAMING
    for season in range(sizes.seasons if sizes.areas > 1 and is_roaming else 0):
        spread_effort(now, season, steady.counts_discards, work, steady.moved)
        for area in range(sizes.areas):
            move = steady.moved[area] - work.intensity[season, area]
            work.intensity[season, area] += damping * move
            change = np.maximum(change, abs(move) * now.area_size[area])
    return highest(change)


@inner_kernel
def _follow_cohorts(now: Year, steady: Steady, work: Work) -> None:
    """Each group's share of one recruit, from settlement to the oldest age."""
    structure, sizes = now.structure, now.structure.sizes
    for season in range(sizes.seasons):
        for area in range(sizes.areas):
            for cohort in range(sizes.cohorts):
                work.numbers[season, area, cohort] = 0.0
    for group in range(sizes.groups):
        for area in range(sizes.areas):
            steady.fish[area] = now.recruit_share[area, group]
        season, oldest = structure.settling_season[group], (group + 1) * sizes.ages - 1
        for cohort in range(structure.settling_cohort[group], oldest + 1):
            _through_year(now, cohort, min(cohort + 1, oldest), season, steady, work, 1.0)
            season = 0
        if structure.plus_group:
            _accumulate(now, oldest, steady, work)


@inner_kernel
def _through_year(
    now: Year, cohort: int, next_cohort: int, first_season: int, steady: Steady, work: Work, counted: float
) -> None:
    """Take `steady.fish` to next 1 January, and add `counted` times their numbers on the way."""
    sizes, fish = now.structure.sizes, steady.fish
    for season in range(first_season, sizes.seasons):
        for area in range(sizes.areas):
            work.numbers[season, area, cohort] += counted * fish[area]
            fish[area] *= work.survival[season, area, cohort]
        if sizes.areas > 1:
            moving = next_cohort if season == sizes.seasons - 1 else cohort
            for area in range(sizes.areas):
                steady.moved[area] = 0.0
                for origin in range(sizes.areas):
                    steady.moved[area] += fish[origin] * now.movement[season, origin, area, moving]
            for area in range(sizes.areas):
                fish[area] = steady.moved[area]


@inner_kernel
def _accumulate(now: Year, oldest: int, steady: Steady, work: Work) -> None:
    """Add the plus group's older fish N = (I - A)^-1 n: n have had one year in it, and A is a further one."""
    n_areas, fish = now.structure.sizes.areas, steady.fish
    for area in range(n_areas):
        steady.arriving[area] = fish[area]
    for origin in range(n_areas):
        for area in range(n_areas):
            fish[area] = 1.0 * (area == origin)
        _through_year(now, oldest, oldest, 0, steady, work, 0.0)
        for area in range(n_areas):
            steady.balance[area, origin] = 1.0 * (area == origin) - fish[area]
    _solve(steady.balance, steady.arriving, fish)
    _through_year(now, oldest, oldest, 0, steady, work, 1.0)


@inner_kernel
def _solve(matrix: Lanes, known: Lanes, solution: Lanes) -> None:
    """Gauss-Jordan elimination in place. Fish only die, so the diagonal dominates and needs no pivoting."""
    for pivot in range(len(known)):
        for row in range(len(known)):
            factor = matrix[row, pivot] / matrix[pivot, pivot] if row != pivot else 0.0
            known[row] -= factor * known[pivot]
            for column in range(pivot, len(known)):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(len(known)):
        solution[row] = known[row] / matrix[row, row]
