"""The one population kernel: every history, projection and search runs through `project`.

A year is: recruits arrive at age 1; fishing and natural mortality act together; spawning happens at
`spawning_time`; survivors age and move (Huynh et al. 2022, A.1 and A.4-A.7).
"""

from typing import NamedTuple

import numpy as np

from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Bools, Floats, Ints
from operating_models.equations.baranov import mean_alive, mean_alive_slope
from operating_models.equations.per_recruit import alive_at
from operating_models.equations.recruitment import expected_recruits


class World(NamedTuple):
    """What the kernel needs to know of the stock and the fleets."""

    m: Floats  # (sim, year, age)
    fecundity: Floats  # (sim, year, age): spawning biomass per fish
    fleet_share: Floats  # (sim, year, fleet): each fleet's F per unit of apical F
    dead: Floats  # (sim, year, fleet, age): selectivity of landings and dead discards
    landed: Floats  # (sim, year, fleet, age): selectivity of landings
    catch_weight: Floats  # (sim, year, fleet, age)
    recruitment_multiplier: Floats  # (sim, year)
    alpha: Floats  # (sim,)
    beta: Floats  # (sim,)
    movement: Floats  # (sim, from area, to area)
    area_fraction: Floats  # (sim, area): of the recruits, and of the unfished stock
    area_size: Floats  # (sim, area), summing to 1
    targeting: Floats  # (sim,): effort goes with vulnerable biomass to this power
    curve: int
    spawning_time: float
    plus_group: bool


class Controls(NamedTuple):
    """What limits the fishery. Whichever of `tac`, `f` and `max_f` binds first decides; inf is no limit."""

    tac: Floats  # (sim, year)
    f: Floats  # (sim, year): apical F that the effort would give on a well-mixed stock
    is_open: Bools  # (sim, year, area)
    reallocate: Bools  # (sim, year): whether the effort of closed areas moves to the open ones
    max_f: float
    tac_counts_discards: bool


class Track(NamedTuple):
    """What the kernel records."""

    numbers: Floats  # (sim, year, area, age), on 1 January
    z: Floats  # (sim, year, age): total mortality of the whole stock
    catch_at_age: Floats  # (sim, year, fleet, age): fish landed
    landings: Floats  # (sim, year, fleet)
    removals: Floats  # (sim, year): landings and dead discards
    ssb: Floats  # (sim, year)
    f: Floats  # (sim, year): apical F of the whole stock
    applied_f: Floats  # (sim, year): the effort spent, in the units of `Controls.f`
    short: Bools  # (sim, year): the TAC could not be taken


class _Year(NamedTuple):
    """Working space for one simulation and year."""

    selectivity: Floats  # (age,): fishing mortality per unit of F, fleets together
    quota_weight: Floats  # (age,): the same for what counts against the TAC, times weight
    intensity: Floats  # (area,): local F per unit of F
    z: Floats  # (area, age)
    survival: Floats  # (area, age)
    mean_alive: Floats  # (area, age)
    exposed: Floats  # (age,): the fish that a fully selective fleet with all the F would catch


@kernel
def project(world: World, controls: Controls, track: Track, sims: Ints, first: int, stop: int) -> None:
    """Run the rows `sims` through the years first..stop-1, from the numbers in `track` at `first`."""
    _, n_years, n_areas, n_ages = track.numbers.shape
    by_age, by_area = np.empty((3, n_ages)), np.empty((3, n_areas, n_ages))
    work = _Year(by_age[0], by_age[1], np.empty(n_areas), by_area[0], by_area[1], by_area[2], by_age[2])
    for sim in sims:
        for year in range(first, stop):
            _combine_fleets(world, controls, sim, year, work)
            _spread_effort(world, controls, track, sim, year, work)
            f = _find_f(world, controls, track, sim, year, work)
            _record_catch(world, track, sim, year, f, work)
            _record_stock(world, track, sim, year, f, work)
            track.applied_f[sim, year] = f * _share_spent(world, controls, sim, year, work)
            if year + 1 < n_years:
                _advance(world, track, sim, year, work)


@inner_kernel
def _combine_fleets(world: World, controls: Controls, sim: int, year: int, work: _Year) -> None:
    counted = world.dead if controls.tac_counts_discards else world.landed
    for age in range(work.selectivity.size):
        work.selectivity[age] = work.quota_weight[age] = 0.0
    for fleet in range(world.fleet_share.shape[2]):
        share, weight = world.fleet_share[sim, year, fleet], world.catch_weight[sim, year, fleet]
        for age in range(work.selectivity.size):
            work.selectivity[age] += share * world.dead[sim, year, fleet, age]
            work.quota_weight[age] += share * counted[sim, year, fleet, age] * weight[age]


@inner_kernel
def _spread_effort(world: World, controls: Controls, track: Track, sim: int, year: int, work: _Year) -> None:
    """Local F is the area's share of the effort over its size. An area attracts size x density^targeting."""
    n_areas = work.intensity.size
    if n_areas == 1:
        work.intensity[0] = controls.is_open[sim, year, 0]
        return
    for area in range(n_areas):
        biomass = 0.0
        for age in range(work.quota_weight.size):
            biomass += track.numbers[sim, year, area, age] * work.quota_weight[age]
        work.intensity[area] = biomass / world.area_size[sim, area]
    densest, total = _largest(work.intensity), 0.0
    for area in range(n_areas):
        attraction = (work.intensity[area] / densest) ** world.targeting[sim] if densest > 0.0 else 1.0
        is_open = controls.is_open[sim, year, area]
        work.intensity[area] = attraction * is_open
        if is_open or not controls.reallocate[sim, year]:
            total += attraction * world.area_size[sim, area]
    for area in range(n_areas):
        work.intensity[area] = work.intensity[area] / total if total > 0.0 else 0.0


@inner_kernel
def _share_spent(world: World, controls: Controls, sim: int, year: int, work: _Year) -> float:
    """The share of the effort that is not lost to closed areas."""
    if controls.reallocate[sim, year]:
        return 1.0
    share = 0.0
    for area in range(work.intensity.size):
        share += work.intensity[area] * world.area_size[sim, area]
    return share


@inner_kernel
def _find_f(world: World, controls: Controls, track: Track, sim: int, year: int, work: _Year) -> float:
    """The F that the controls allow, with its mortality left in `work`.

    Catch is concave in F, so Newton's method rises from F = 0 to the TAC without overshooting.
    """
    heaviest = _largest(work.selectivity) * _largest(work.intensity)
    cap = controls.max_f / heaviest if heaviest > 0.0 else 0.0
    limit, tac = min(controls.f[sim, year], cap), controls.tac[sim, year]
    if tac == np.inf:
        _fish_at(world, sim, year, limit, work)
        track.short[sim, year] = False
        return limit
    f, step = 0.0, _lower_bound(track, sim, year, tac, work)
    for _ in range(100):
        f = min(f + step, limit)
        _fish_at(world, sim, year, f, work)
        catch, slope = _catch(track, sim, year, f, work)
        if f == limit or tac - catch <= 1e-11 * tac:
            break
        step = (tac - catch) / slope
    stopped_by_effort = f == controls.f[sim, year]
    track.short[sim, year] = tac - catch > 1e-9 * tac and not stopped_by_effort
    return f


@inner_kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = value if value > largest else largest
    return largest


@inner_kernel
def _lower_bound(track: Track, sim: int, year: int, tac: float, work: _Year) -> float:
    """The F that would take the TAC if no fish died before it was caught."""
    exposed = 0.0
    for area in range(work.intensity.size):
        for age in range(work.quota_weight.size):
            exposed += work.intensity[area] * work.quota_weight[age] * track.numbers[sim, year, area, age]
    return tac / exposed if tac > 0.0 else 0.0


@inner_kernel
def _fish_at(world: World, sim: int, year: int, f: float, work: _Year) -> None:
    """Mortality, survival and the mean share alive during the year, in each area."""
    n_areas, n_ages = work.z.shape
    for area in range(n_areas):
        for age in range(n_ages):
            work.z[area, age] = world.m[sim, year, age] + f * work.intensity[area] * work.selectivity[age]
        for age in range(n_ages):
            work.survival[area, age] = np.exp(-work.z[area, age])
        for age in range(n_ages):
            work.mean_alive[area, age] = mean_alive(work.z[area, age], work.survival[area, age])


@inner_kernel
def _catch(track: Track, sim: int, year: int, f: float, work: _Year) -> tuple[float, float]:
    """Baranov's catch against the TAC after `_fish_at`, and its derivative with respect to F."""
    per_f = per_f_slope = 0.0
    for area in range(work.intensity.size):
        for age in range(work.selectivity.size):
            selected = work.intensity[area] * work.selectivity[age]
            exposed = work.intensity[area] * work.quota_weight[age] * track.numbers[sim, year, area, age]
            per_f += exposed * work.mean_alive[area, age]
            per_f_slope += exposed * selected * mean_alive_slope(work.z[area, age], work.survival[area, age])
    return f * per_f, per_f + f * per_f_slope


@inner_kernel
def _record_catch(world: World, track: Track, sim: int, year: int, f: float, work: _Year) -> None:
    n_areas, n_ages = work.z.shape
    for age in range(n_ages):
        work.exposed[age] = 0.0
    for area in range(n_areas):
        local_f = f * work.intensity[area]
        for age in range(n_ages):
            work.exposed[age] += local_f * track.numbers[sim, year, area, age] * work.mean_alive[area, age]
    removals = 0.0
    for fleet in range(world.fleet_share.shape[2]):
        share, landings = world.fleet_share[sim, year, fleet], 0.0
        for age in range(n_ages):
            met, weight = share * work.exposed[age], world.catch_weight[sim, year, fleet, age]
            landed = track.catch_at_age[sim, year, fleet, age] = met * world.landed[sim, year, fleet, age]
            landings += landed * weight
            removals += met * world.dead[sim, year, fleet, age] * weight
        track.landings[sim, year, fleet] = landings
    track.removals[sim, year] = removals


@inner_kernel
def _record_stock(world: World, track: Track, sim: int, year: int, f: float, work: _Year) -> None:
    """SSB, and the mortality of the stock as a whole."""
    n_areas, n_ages = work.z.shape
    ssb = apical = 0.0
    for area in range(n_areas):
        for age in range(n_ages):
            spawners = track.numbers[sim, year, area, age] * alive_at(world.spawning_time, work.z[area, age])
            ssb += spawners * world.fecundity[sim, year, age]
    for age in range(n_ages):
        stock_f = f * work.intensity[0] * work.selectivity[age]
        if n_areas > 1 and f > 0.0:
            stock_f = _f_over_areas(track, sim, year, age, world.m[sim, year, age], stock_f, work)
        track.z[sim, year, age] = world.m[sim, year, age] + stock_f
        apical = stock_f if stock_f > apical else apical
    track.ssb[sim, year], track.f[sim, year] = ssb, apical


@inner_kernel
def _f_over_areas(
    track: Track, sim: int, year: int, age: int, m: float, if_empty: float, work: _Year
) -> float:
    """The F that would leave as many survivors of this age if the stock were one."""
    at_start = at_end = 0.0
    for area in range(work.intensity.size):
        at_start += track.numbers[sim, year, area, age]
        at_end += track.numbers[sim, year, area, age] * work.survival[area, age]
    return max(np.log(at_start / at_end) - m, 0.0) if at_end > 0.0 else if_empty


@inner_kernel
def _advance(world: World, track: Track, sim: int, year: int, work: _Year) -> None:
    """Next year's numbers: survivors age and move, and recruits settle."""
    n_areas, n_ages = work.z.shape
    expected = expected_recruits(world.curve, world.alpha[sim], world.beta[sim], track.ssb[sim, year])
    recruits = expected * world.recruitment_multiplier[sim, year + 1]
    for area in range(n_areas):
        following = track.numbers[sim, year + 1, area]
        for age in range(n_ages):
            following[age] = 0.0
        following[0] = recruits * world.area_fraction[sim, area]
        for origin in range(n_areas):
            moved, now = world.movement[sim, origin, area], track.numbers[sim, year, origin]
            for age in range(n_ages - 1):
                following[age + 1] += moved * now[age] * work.survival[origin, age]
            if world.plus_group:
                following[-1] += moved * now[-1] * work.survival[origin, -1]
