"""The one population kernel: every history, projection and search runs through `project`.

In each season, recruits settle, and fishing and natural mortality act together. Then the survivors move,
and after the last season they are a year older. docs/equations.md has the equations.
"""

import numpy as np

from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import spans
from operating_models.core.types import Floats, Ints, Real
from operating_models.equations.stock_recruit import recruits_from
from operating_models.world.arrays import ROAMING, Controls, Track, Work, World, Year, new_work, of, year_of
from operating_models.world.effort import Search, aim, begin, hold_to_cap, is_settled, new_search, step
from operating_models.world.season import set_mortality, spawning_biomass, spread_effort, stock_f, take_catch

_MOST_TRIES = 300


def project(world: World, controls: Controls, track: Track, sims: Ints, first: int, stop: int) -> None:
    """Run the rows `sims` through the years first..stop-1, from the numbers in `track` at `first`."""
    sizes = world.structure.sizes
    _project(world, controls, track, sims, first, stop, new_work(sizes), new_search(sizes.fleets))


@lean_kernel
def _project(
    world: World,
    controls: Controls,
    track: Track,
    sims: Ints,
    first: int,
    stop: int,
    work: Work,
    search: Search,
) -> None:
    for sim in sims:
        for year in range(first, stop):
            now = year_of(world, sim, year, controls.tac_counts_discards)
            _fish(world, now, controls, track, sim, year, work, search)
            _pass_on(world, now, track, sim, year, now.structure.sizes.seasons - 1, work)
            _record_totals(now, track, sim, year, work)
            if len(track.z):
                _record_effort(now, controls, track, sim, year, work)
                _record_ages(now, track, sim, year, work)


@inner_kernel
def _fish(
    world: World, now: Year, controls: Controls, track: Track, sim: int, year: int, work: Work, search: Search
) -> None:
    """Live through the year again and again, until the fleets' levels meet the controls."""
    sizes, stride = now.structure.sizes, 1.0
    is_given = begin(controls, sim, year, track.level[sim, max(year - 1, 0), sizes.seasons - 1], search)
    for _ in range(_MOST_TRIES):
        for season in range(controls.first_season[year], sizes.seasons):
            for fleet in range(sizes.fleets):
                track.level[sim, year, season, fleet] = search.level[fleet]
        _live_through_year(world, now, controls, track, sim, year, work)
        f = stock_f(now, track.numbers[sim, year], work) if controls.f[sim, year] < np.inf else 0.0
        is_short = False if is_given else aim(controls, sim, year, f, work, search)
        is_capped = hold_to_cap(now, controls.max_f, controls.fleet_tac[sim, year], work, search)
        if is_settled(search):
            track.short[sim, year] = is_short and is_capped
            return
        stride, is_given = step(search, controls.level[sim, year], stride), False
    track.short[sim, year] = True


@inner_kernel
def _live_through_year(
    world: World, now: Year, controls: Controls, track: Track, sim: int, year: int, work: Work
) -> None:
    """At the levels in `track`. It leaves there the numbers of each season."""
    structure, level, reallocate = now.structure, track.level[sim, year], controls.reallocate[sim, year]
    for season in range(structure.sizes.seasons):
        numbers, is_open = track.numbers[sim, year, season], controls.is_open[sim, year, season]
        spread_effort(now, season, numbers, is_open, reallocate[season], work.intensity[season])
        set_mortality(now, season, level, is_open, work)
        if season == structure.spawning_season:
            track.ssb[sim, year] = spawning_biomass(now, numbers, work)
        if structure.shortest_lag == 0:
            _settle(world, track, sim, year, season, True)
        take_catch(now, season, numbers, level, work)
        if season + 1 < structure.sizes.seasons:
            _pass_on(world, now, track, sim, year, season, work)


@inner_kernel
def _pass_on(world: World, now: Year, track: Track, sim: int, year: int, season: int, work: Work) -> None:
    """Give the following season its numbers."""
    sizes = now.structure.sizes
    next_year, next_season = (year, season + 1) if season + 1 < sizes.seasons else (year + 1, 0)
    if next_year < sizes.years:
        following = track.numbers[sim, next_year, next_season]
        _survive(now, season, track.numbers[sim, year, season], work, following)
        if next_year > year:
            _deviate(following, of(world.survival, sim, next_year))
        _settle(world, track, sim, next_year, next_season, False)


@inner_kernel
def _settle(world: World, track: Track, sim: int, year: int, season: int, of_this_year: bool) -> None:
    """N = R(SSB a lag ago) x multiplier x share, for the groups spawned either this year or before it."""
    structure = world.structure
    for group in range(structure.sizes.groups):
        lag, cohort = structure.lag[group], structure.settling_cohort[group]
        if structure.settling_season[group] == season and (lag == 0) == of_this_year:
            ssb = track.ssb[sim, year - lag] if year >= lag else track.ssb_before[sim]
            multiplier = of(world.recruitment_multiplier, sim, max(year - lag + structure.shortest_lag, 0))
            recruits = recruits_from(world.curves, sim, ssb) * multiplier
            share, numbers = of(world.recruit_share, sim, year), track.numbers[sim, year, season]
            for area in range(structure.sizes.areas):
                older = 0.0 if of_this_year else numbers[area, cohort]
                numbers[area, cohort] = older + recruits * share[area, group]


@inner_kernel
def _survive(now: Year, season: int, numbers: Floats, work: Work, following: Floats) -> None:
    """The survivors, a year older after the last season, and then moved."""
    sizes = now.structure.sizes
    left, older = following if sizes.areas == 1 else work.by_area, int(season == sizes.seasons - 1)
    for area in range(sizes.areas):
        fish, survival, aged = numbers[area], work.survival[season, area], left[area][older:]
        for at in spans(aged.size):
            aged[at] = fish[at] * survival[at]
        for group in range(sizes.groups * older):
            youngest, oldest = group * sizes.ages, (group + 1) * sizes.ages - 1
            left[area, youngest] = 0.0
            left[area, oldest] += fish[oldest] * survival[oldest] * now.structure.plus_group
    if sizes.areas > 1:
        _move(now.movement[season], left, following)


@inner_kernel
def _move(movement: Floats, before: Floats, after: Floats) -> None:
    n_areas, n_cohorts = after.shape
    for area in range(n_areas):
        for at in spans(n_cohorts):
            arriving: Real = 0.0
            for origin in range(n_areas):
                arriving += before[origin][at] * movement[origin, area][at]
            after[area][at] = arriving


@inner_kernel
def _deviate(numbers: Floats, survival: Floats) -> None:
    for area in range(len(numbers)):
        for at in spans(survival.size):
            numbers[area][at] *= survival[at]


@inner_kernel
def _record_totals(now: Year, track: Track, sim: int, year: int, work: Work) -> None:
    for fleet in range(now.structure.sizes.fleets):
        landings = removals = 0.0
        for season in range(now.structure.sizes.seasons):
            landings += work.landings[season, fleet]
            removals += work.removals[season, fleet]
        track.landings[sim, year, fleet], track.removals[sim, year, fleet] = landings, removals


@inner_kernel
def _record_effort(now: Year, controls: Controls, track: Track, sim: int, year: int, work: Work) -> None:
    """The mean level, weighted by the F that each fleet and season has at one level."""
    structure, spent, total = now.structure, 0.0, 0.0
    for season in range(structure.sizes.seasons):
        for fleet in range(structure.sizes.fleets):
            weight, home, kept = (
                structure.durations[season] * now.fleet_share[season, fleet],
                structure.fleet_area[fleet],
                0.0,
            )
            for area in range(structure.sizes.areas):
                if home == ROAMING:
                    kept += work.intensity[season, area] * now.area_size[area]
                elif home == area:
                    kept = 1.0 * controls.is_open[sim, year, season, area]
            spent, total = spent + weight * kept * track.level[sim, year, season, fleet], total + weight
    track.effort[sim, year] = spent / total if total > 0.0 else 0.0


@inner_kernel
def _record_ages(now: Year, track: Track, sim: int, year: int, work: Work) -> None:
    sizes, numbers = now.structure.sizes, track.numbers[sim, year]
    track.f[sim, year] = stock_f(now, numbers, work)
    for at in spans(sizes.cohorts):
        track.f_at_age[sim, year][at] = work.by_cohort[at]
        for season in range(sizes.seasons):
            for area in range(sizes.areas):
                track.z[sim, year, season, area][at] = now.m[season][at] + work.f[season, area][at]
            for fleet in range(sizes.fleets):
                met: Real = 0.0
                for area in range(sizes.areas):
                    f = track.level[sim, year, season, fleet] * work.reach[season, fleet, area]
                    met += f * numbers[season, area][at] * work.time_alive[season, area][at]
                track.met[sim, year, season, fleet][at] = met
