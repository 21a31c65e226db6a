"""The one population kernel: every history, projection and search runs through `project`.

In each season, recruits settle, and fishing and natural mortality act together. Then the survivors move,
and after the last season they are a year older. docs/equations.md has the equations.
"""

import numpy as np

from operating_models.core.gathering import Four, four_of, gather, gather_into, lanes_of, scatter, with_lane
from operating_models.core.jit import inner_kernel, lean_kernel, separate_kernel
from operating_models.core.lanes import WIDTH, any_of
from operating_models.core.types import Ints, Lanes, Real
from operating_models.equations.stock_recruit import recruits_from
from operating_models.world.arrays import Controls, Track, World, take_year
from operating_models.world.effort import aim, begin, hold_to_cap, is_unsettled, step
from operating_models.world.season import set_mortality, spawning_biomass, spread_effort, stock_f, take_catch
from operating_models.world.tracking import record
from operating_models.world.workspace import Work, Year

_MOST_TRIES = 300


def project(world: World, controls: Controls, track: Track, rows: Ints, years: slice) -> None:
    """Run some simulations through some years, from the numbers that `track` has for the first."""
    _project(world, controls, track, rows, years.start, years.stop)


@lean_kernel
def _project(world: World, controls: Controls, track: Track, rows: Ints, first: int, stop: int) -> None:
    sizes, work = world.structure.sizes, world.work
    for row in range(0, rows.size, WIDTH):
        sims = four_of(rows, row)
        gather_into(work.numbers[0], track.numbers, sims, first, 0)
        for year in range(first, stop):
            first_season = controls.first_season if year == first else 0
            take_year(world, sims, year, year == first)
            _open_areas(controls, track, sims, year, first_season, work)
            is_short = _fish(world, controls, track, sims, year, first_season)
            record(world.now, work, is_short, track, sims, year)
            _pass_on(world, track, sims, year, sizes.seasons - 1)
        if stop < sizes.years and not track.is_for_search:
            scatter(work.numbers[0], track.numbers, sims, stop, 0)


@separate_kernel
def _open_areas(
    controls: Controls, track: Track, sims: Four, year: int, first_season: int, work: Work
) -> None:
    """The seasons before the first are fished as the track has them."""
    if first_season:
        gather_into(work.level, track.level, sims, year)
        gather_into(work.is_open, track.is_open, sims, year)
        gather_into(work.reallocate, track.reallocate, sims, year)
    for season in range(first_season, len(work.is_open)):
        gather_into(work.is_open[season], controls.is_open, sims)
        work.reallocate[season] = gather(controls.reallocate, sims)


@inner_kernel
def _fish(world: World, controls: Controls, track: Track, sims: Four, year: int, first_season: int) -> Real:
    """If SSB is then below the trigger, again under a share of the limits. Tells where a TAC is short."""
    search, share, is_short = world.search, lanes_of(1.0), False
    for _ in range(2):
        gather_into(search.level, track.level, sims, max(year - 1, 0), world.structure.sizes.seasons - 1)
        begin(controls, sims, year, share, search)
        is_short = _meet_limits(world, controls, track, sims, year, first_season)
        ssb = gather(track.ssb, sims, year)
        if not any_of(ssb < controls.trigger):
            break
        share = np.minimum(ssb / controls.trigger, 1.0)
    return is_short


@separate_kernel
def _meet_limits(
    world: World, controls: Controls, track: Track, sims: Four, year: int, first_season: int
) -> Real:
    """Live through the year again and again, until the fleets' levels meet the limits."""
    now, work, search, stride, tries = world.now, world.work, world.search, lanes_of(1.0), 0
    catches = work.removals if controls.tac_counts_discards else work.landings
    while True:
        for season in range(first_season, now.structure.sizes.seasons):
            for fleet in range(now.structure.sizes.fleets):
                work.level[season, fleet] = search.level[fleet]
        _live_through_year(world, controls.tac_counts_discards, track, sims, year)
        f = stock_f(now, work) if any_of(search.f[0] < np.inf) else lanes_of(0.0)
        is_short = aim(catches, first_season, f, search)
        is_capped = hold_to_cap(now, controls.max_f, work, search)
        is_moving, tries = is_unsettled(search), tries + 1
        if tries == _MOST_TRIES or not any_of(is_moving):
            return (is_short & is_capped) | is_moving
        stride = step(search, is_moving, stride)


@inner_kernel
def _live_through_year(world: World, counts_discards: bool, track: Track, sims: Four, year: int) -> None:
    """At the levels in `world.work`. It leaves there the numbers of each season."""
    structure, now, work = world.structure, world.now, world.work
    for season in range(structure.sizes.seasons):
        spread_effort(now, season, counts_discards, work, work.intensity[season])
        set_mortality(now, season, work)
        if season == structure.spawning_season:
            scatter(spawning_biomass(now, work), track.ssb, sims, year)
        if structure.shortest_lag == 0:
            _settle(world, track, sims, year, season, True)
        take_catch(now, season, work)
        if season + 1 < structure.sizes.seasons:
            _pass_on(world, track, sims, year, season)


@inner_kernel
def _pass_on(world: World, track: Track, sims: Four, year: int, season: int) -> None:
    """Give the following season its numbers."""
    sizes = world.structure.sizes
    next_year, next_season = (year, season + 1) if season + 1 < sizes.seasons else (year + 1, 0)
    if next_year < sizes.years:
        following = world.work.numbers[next_season]
        _survive(world.now, season, world.work, following)
        for cohort in range(sizes.cohorts if next_year > year and world.structure.has_deviations else 0):
            for area in range(sizes.areas):
                following[area, cohort] *= gather(world.survival, sims, next_year, cohort)
        _settle(world, track, sims, next_year, next_season, False)


@inner_kernel
def _settle(world: World, track: Track, sims: Four, year: int, season: int, of_this_year: bool) -> None:
    """N = R(SSB a lag ago) x multiplier x share, for the groups spawned either this year or before it."""
    structure, numbers = world.structure, world.work.numbers[season]
    for group in range(structure.sizes.groups):
        lag, cohort = structure.lag[group], structure.settling_cohort[group]
        if structure.settling_season[group] == season and (lag == 0) == of_this_year:
            recruits = _expected_recruits(world, track, sims, year - lag)
            recruits *= gather(
                world.recruitment_multiplier, sims, max(year - lag + structure.shortest_lag, 0)
            )
            for area in range(structure.sizes.areas):
                settling = recruits * gather(world.recruit_share, sims, year, area, group)
                numbers[area, cohort] = settling if of_this_year else numbers[area, cohort] + settling


@inner_kernel
def _expected_recruits(world: World, track: Track, sims: Four, year: int) -> Real:
    """From that year's SSB. Each simulation may have its own kind of curve."""
    recruits = lanes_of(0.0)
    for lane in range(WIDTH):
        sim = sims[lane]
        ssb = track.ssb[sim, year] if year >= 0 else track.ssb_before[sim]
        recruits = with_lane(recruits, lane, recruits_from(world.curves, sim, ssb))
    return recruits


@inner_kernel
def _survive(now: Year, season: int, work: Work, following: Lanes) -> None:
    """The survivors, a year older after the last season, and then moved. They may overwrite their numbers."""
    sizes = now.structure.sizes
    left, is_last = following if sizes.areas == 1 else work.by_area, season == sizes.seasons - 1
    for area in range(sizes.areas):
        for group in range(sizes.groups):
            younger, oldest = lanes_of(0.0), (group + 1) * sizes.ages - 1
            for cohort in range(group * sizes.ages, oldest + 1):
                survivors = work.numbers[season, area, cohort] * work.survival[season, area, cohort]
                left[area, cohort], younger = younger if is_last else survivors, survivors
            if is_last and now.structure.plus_group:
                left[area, oldest] += younger
    if sizes.areas > 1:
        _move(now.movement[season], left, following)


@inner_kernel
def _move(movement: Lanes, before: Lanes, after: Lanes) -> None:
    for area in range(len(after)):
        for cohort in range(len(after[area])):
            arriving = lanes_of(0.0)
            for origin in range(len(before)):
                arriving += before[origin, cohort] * movement[origin, area, cohort]
            after[area, cohort] = arriving
