"""The arrays that the kernels read and write.

A fleet's *level* is its effort, in units of the apical F that all fleets at that level would cause.
An axis marked ~ has length 1 if nothing varies along it. Kernels take four simulations abreast.
"""

from typing import NamedTuple

import numpy as np

from operating_models.core.gathering import Four, gather, gather_into
from operating_models.core.jit import separate_kernel
from operating_models.core.types import Bools, Floats
from operating_models.equations.stock_recruit import Curves
from operating_models.world.axes import Sizes, full
from operating_models.world.parts import Start
from operating_models.world.structure import Structure
from operating_models.world.workspace import Search, Work, Year, forget_mortality, highest_of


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
    now: Year  # these three are the workspace
    work: Work
    search: Search


class Controls(NamedTuple):
    """The fishery's limits, each times its factor `by_year`. NaN is none, and the first to bind decides."""

    level: Floats  # (~sim, ~fleet)
    level_by_year: Floats  # (~sim, ~year), as are the other factors
    tac: Floats  # (~sim,): for all fleets, which then fish at one level as far as their own allow
    fleet_tac: Floats  # (~sim, ~fleet)
    tac_by_year: Floats
    f: Floats  # (~sim,): the F of the stock as a whole
    f_by_year: Floats
    is_open: Bools  # (~sim, area)
    reallocate: Bools  # (~sim,)
    max_f: float
    tac_counts_discards: bool = False  # and whether they attract effort
    first_season: int = 0  # of the first year. The fishing before it stays as the track has it
    trigger: float = 0.0  # a year whose SSB would be below it has its limits lowered in proportion


class Track(NamedTuple):
    """What the kernel records: for a search, only SSB and landings. The last three may be left empty."""

    is_for_search: bool
    ssb: Floats  # (sim, year)
    ssb_before: Floats  # (sim,): that of the years before the first
    landings: Floats  # (sim, year, fleet)
    removals: Floats  # (sim, year, fleet): landings and dead discards
    numbers: Floats  # (sim, year, season, area, cohort), at the season's start with its recruits
    level: Floats  # (sim, year, season, fleet)
    is_open: Bools  # (sim, year, season, area)
    reallocate: Bools  # (sim, year, season)
    short: Bools  # (sim, year): a TAC could not be taken
    f: Floats  # (sim, year): of the stock as a whole
    effort: Floats  # (sim, year): the fleets' mean level, less what was lost to closed areas
    z: Floats  # (sim, year, season, area, cohort), per year
    f_at_age: Floats  # (sim, year, cohort), areas together
    met: Floats  # (sim, year, season, fleet, cohort): the fish that a selectivity of 1 would catch


def no_fishing(sizes: Sizes, max_f: float) -> Controls:
    """Controls with all areas open, no TAC and no effort."""
    none, ones = np.full((1, 1), np.nan), np.ones((1, 1))
    is_open, reallocate = np.ones((1, sizes.areas), bool), np.ones(1, bool)
    return Controls(0.0 * ones, ones, none[0], none, ones, none[0], ones, is_open, reallocate, float(max_f))


def new_track(sizes: Sizes, start: Start, *, by_age: bool = False, for_search: bool = False) -> Track:
    """An empty track, with the first year's numbers in place. Only `by_age` has it the last three arrays."""
    by_year = sizes.sims, sizes.years
    kept, in_detail = (sizes.sims, 1 if for_search else sizes.years), (sizes.sims * by_age, sizes.years)
    track = Track(
        is_for_search=for_search,
        ssb=np.zeros(by_year),
        ssb_before=full(start.ssb_before, (sizes.sims,)),
        landings=np.zeros((*by_year, sizes.fleets)),
        removals=np.zeros((*kept, sizes.fleets)),
        numbers=np.zeros((*kept, sizes.seasons, sizes.areas, sizes.cohorts)),
        level=np.zeros((*kept, sizes.seasons, sizes.fleets)),
        is_open=np.ones((*kept, sizes.seasons, sizes.areas), dtype=bool),
        reallocate=np.ones((*kept, sizes.seasons), dtype=bool),
        short=np.zeros(kept, dtype=bool),
        f=np.zeros(kept),
        effort=np.zeros(kept),
        z=np.zeros((*in_detail, sizes.seasons, sizes.areas, sizes.cohorts)),
        f_at_age=np.zeros((*in_detail, sizes.cohorts)),
        met=np.zeros((*in_detail, sizes.seasons, sizes.fleets, sizes.cohorts)),
    )
    track.numbers[:, 0, 0].reshape(sizes.sims, sizes.areas, sizes.groups, sizes.ages)[...] = start.numbers
    return track


@separate_kernel
def take_year(world: World, sims: Four, year: int, is_first: bool) -> None:
    """Fill `world.now`. After the first year of these simulations, only what varies by year is copied."""
    now = world.now
    if is_first:
        gather_into(now.movement, world.movement, sims)
        gather_into(now.area_size, world.area_size, sims)
        now.targeting[0] = gather(world.targeting, sims)
    if is_first or world.m.shape[1] > 1:
        gather_into(now.m, world.m, sims, year)
        forget_mortality(world.work)
    if is_first or world.fecundity.shape[1] > 1:
        gather_into(now.fecundity, world.fecundity, sims, year)
    if is_first or world.dead_weight.shape[1] > 1:
        gather_into(now.dead, world.dead, sims, year)
        gather_into(now.landed_weight, world.landed_weight, sims, year)
        gather_into(now.dead_weight, world.dead_weight, sims, year)
        for season in range(world.structure.sizes.seasons):
            for fleet in range(world.structure.sizes.fleets):
                now.most_dead[season, fleet] = highest_of(now.dead[season, fleet])
        forget_mortality(world.work)
    if not world.structure.spawns_at_once:
        gather_into(now.m_before, world.m_before, sims, year)
        gather_into(now.f_before, world.f_before, sims, year)
    gather_into(now.fleet_share, world.fleet_share, sims, year)
    gather_into(now.recruit_share, world.recruit_share, sims, year)
