"""The arrays that the kernels read and write.

A fleet's *level* is its effort, in units of the apical F that all fleets at that level would cause.
An axis marked ~ has length 1 if nothing varies along it.
"""

from typing import NamedTuple

import numba
import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.types import Bools, Floats, Ints, Real
from operating_models.equations.stock_recruit import Curves
from operating_models.world.axes import Sizes

ROAMING = -1
"""The area of a fleet that follows the fish."""


class Structure(NamedTuple):
    """What is the same in all simulations and years."""

    sizes: Sizes
    durations: Floats  # (season,), in years
    spawning_season: int
    spawns_at_once: bool  # at the start of that season
    settling_season: Ints  # (group,)
    settling_cohort: Ints  # (group,)
    lag: Ints  # (group,): calendar years from spawning to settlement
    shortest_lag: int
    is_there: Floats  # (season, cohort): 1 if it is in the sea before that season's spawning
    plus_group: bool
    fleet_area: Ints  # (fleet,), or ROAMING
    f_weight: Floats  # (cohort,): the stock's F is the mean with these weights or, if they are empty, apical


class World(NamedTuple):
    """What the kernels need to know of the stock and the fleets."""

    structure: Structure
    m: Floats  # (~sim, ~year, season, cohort), per year
    fecundity: Floats  # (~sim, ~year, cohort): spawning biomass per fish
    m_before: Floats  # (~sim, ~year, cohort): years of M between the season's start and spawning
    f_before: Floats  # (~sim, ~year, cohort): the same for F
    survival: Floats  # (~sim, ~year, cohort): multiplies the survivors on 1 January
    fleet_share: Floats  # (~sim, ~year, season, fleet): F per year and unit of level
    landed: Floats  # (~sim, ~year, season, fleet, cohort): selectivity of the landings
    dead: Floats  # the same, of landings and dead discards
    landed_weight: Floats  # `landed` times the weight of those fish
    dead_weight: Floats  # `dead` times the weight of those fish
    curves: Curves
    recruitment_multiplier: Floats  # (~sim, ~year), by the year in which the first of a year class settle
    regime: Floats  # (~sim, ~year): the part of that multiplier that lasts, and so moves an equilibrium
    recruit_share: Floats  # (~sim, ~year, area, group)
    movement: Floats  # (~sim, season, from area, to area, cohort), after each season, by the new age
    area_size: Floats  # (sim, area), summing to 1
    targeting: Floats  # (sim,): effort goes with the density of catchable biomass to this power


class Year(NamedTuple):
    """One simulation and year of a `World`."""

    structure: Structure
    m: Floats
    fecundity: Floats
    m_before: Floats
    f_before: Floats
    fleet_share: Floats
    dead: Floats
    landed_weight: Floats
    dead_weight: Floats
    counts_discards: bool  # against a TAC, and in what attracts effort
    recruit_share: Floats
    movement: Floats
    area_size: Floats
    targeting: float


class Controls(NamedTuple):
    """What limits the fishery. Whichever limit binds first decides; inf is no limit."""

    level: Floats  # (sim, year, fleet)
    tac: Floats  # (sim, year): for all fleets, which then fish at one level as far as their own allow
    fleet_tac: Floats  # (sim, year, fleet)
    f: Floats  # (sim, year): the F of the stock as a whole
    is_open: Bools  # (sim, year, season, area)
    reallocate: Bools  # (sim, year, season): whether the effort of closed areas moves to the open ones
    first_season: Ints  # (year,): before it, the levels stay as the track has them
    max_f: float
    tac_counts_discards: bool


class Track(NamedTuple):
    """What the kernel records. A search leaves the last five empty, and they are then not filled."""

    numbers: Floats  # (sim, year, season, area, cohort), at the season's start with its recruits
    ssb: Floats  # (sim, year)
    ssb_before: Floats  # (sim,): that of the years before the first
    level: Floats  # (sim, year, season, fleet)
    landings: Floats  # (sim, year, fleet)
    removals: Floats  # (sim, year, fleet): landings and dead discards
    short: Bools  # (sim, year): a TAC could not be taken
    f: Floats  # (sim, year): of the stock as a whole
    effort: Floats  # (sim, year): the fleets' mean level, less what was lost to closed areas
    z: Floats  # (sim, year, season, area, cohort), per year
    f_at_age: Floats  # (sim, year, cohort), areas together
    met: Floats  # (sim, year, season, fleet, cohort): the fish that a selectivity of 1 would catch


class Work(NamedTuple):
    """The state of the year in hand."""

    intensity: Floats  # (season, area): a roaming fleet's local F per unit of its F
    reach: Floats  # (season, fleet, area): local F per year and unit of level
    f: Floats  # (season, area, cohort), per year
    survival: Floats  # (season, area, cohort): through the season
    time_alive: Floats  # (season, area, cohort): years that a fish lives in the season, on average
    landings: Floats  # (season, fleet)
    removals: Floats  # (season, fleet)
    by_area: Floats  # (area, cohort), scratch
    by_cohort: Floats  # (cohort,), scratch


def new_work(sizes: Sizes) -> Work:
    by_cohort = np.zeros((3, sizes.seasons, sizes.areas, sizes.cohorts))
    by_fleet = np.zeros((2, sizes.seasons, sizes.fleets))
    return Work(
        np.zeros((sizes.seasons, sizes.areas)),
        np.zeros((sizes.seasons, sizes.fleets, sizes.areas)),
        by_cohort[0],
        by_cohort[1],
        by_cohort[2],
        by_fleet[0],
        by_fleet[1],
        np.zeros((sizes.areas, sizes.cohorts)),
        np.zeros(sizes.cohorts),
    )


@numba.njit(inline="always")
def of(array: Floats, sim: int, year: int) -> Real:
    """A simulation's year of an array (~sim, ~year, ...). An inner kernel could not return that view."""
    n_sims, n_years = array.shape[:2]
    return array[sim if n_sims > 1 else 0, year if n_years > 1 else 0]


@inner_kernel
def year_of(world: World, sim: int, year: int, counts_discards: bool) -> Year:
    return Year(
        world.structure,
        of(world.m, sim, year),
        of(world.fecundity, sim, year),
        of(world.m_before, sim, year),
        of(world.f_before, sim, year),
        of(world.fleet_share, sim, year),
        of(world.dead, sim, year),
        of(world.landed_weight, sim, year),
        of(world.dead_weight, sim, year),
        counts_discards,
        of(world.recruit_share, sim, year),
        world.movement[sim if len(world.movement) > 1 else 0],
        world.area_size[sim],
        world.targeting[sim],
    )
