"""The equations of one season, which projections and equilibria share (Huynh et al. 2022, A.1 and A.4)."""

import numpy as np

from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, separate_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes, Real
from operating_models.world.structure import ROAMING
from operating_models.world.survival import set_survival
from operating_models.world.workspace import Work, Year

_NO_FISH = 1e-280


@inner_kernel
def spread_effort(now: Year, season: int, counts_discards: bool, work: Work, intensity: Lanes) -> None:
    """I(r) = D(r)^targeting / sum of size x D^targeting, where D is the density of catchable biomass."""
    n_areas, is_open = now.structure.sizes.areas, work.is_open[season]
    if n_areas == 1:
        intensity[0] = is_open[0]
        return
    densest, total = lanes_of(0.0), lanes_of(0.0)
    for area in range(n_areas):
        intensity[area] = _catchable(now, season, area, counts_discards, work) / now.area_size[area]
        densest = np.maximum(densest, intensity[area])
    for area in range(n_areas):
        attraction = _attraction(np.where(densest > 0.0, intensity[area] / densest, 1.0), now.targeting[0])
        intensity[area] = attraction * is_open[area]
        total += np.where(work.reallocate[season] > 0.0, intensity[area], attraction) * now.area_size[area]
    for area in range(n_areas):
        intensity[area] = np.where(total > 0.0, intensity[area] / total, 0.0)


@inner_kernel
def _attraction(density: Real, targeting: Real) -> Real:
    if not any_of(targeting != 1.0):
        return density
    power = np.where(density > 0.0, np.power(density, targeting), 0.0)
    return np.where(targeting == 1.0, density, np.where(targeting == 0.0, 1.0, power))


@inner_kernel
def _catchable(now: Year, season: int, area: int, counts_discards: bool, work: Work) -> Real:
    """The biomass in an area that the roaming fleets select."""
    structure, weight = now.structure, now.dead_weight if counts_discards else now.landed_weight
    biomass = lanes_of(0.0)
    for fleet in range(structure.sizes.fleets):
        for cohort in range(structure.sizes.cohorts if structure.fleet_area[fleet] == ROAMING else 0):
            fish = work.numbers[season, area, cohort] * structure.is_there[season, cohort]
            biomass += now.fleet_share[season, fleet] * fish * weight[season, fleet, cohort]
    return biomass


@inner_kernel
def set_mortality(now: Year, season: int, work: Work) -> None:
    """Z = M + the sum over fleets of local F x selectivity, and what survives it, in each area."""
    sizes, duration = now.structure.sizes, now.structure.durations[season]
    for area in range(sizes.areas):
        is_changed = False
        for fleet in range(sizes.fleets):
            home = now.structure.fleet_area[fleet]
            at_home = work.is_open[season, area] * (1.0 if home == area else 0.0)
            present = work.intensity[season, area] if home == ROAMING else at_home
            reach = work.reach[season, fleet, area] = now.fleet_share[season, fleet] * present
            local_f = work.level[season, fleet] * reach
            is_changed = is_changed or any_of(local_f != work.local_f[season, fleet, area])
            work.local_f[season, fleet, area] = local_f
        if is_changed:
            _add_fleets(now, season, area, work)
            survival, time_alive = work.survival[season, area], work.time_alive[season, area]
            set_survival(now.m[season], work.f[season, area], duration, survival, time_alive)


@inner_kernel
def _add_fleets(now: Year, season: int, area: int, work: Work) -> None:
    f = work.f[season, area]
    for fleet in range(now.structure.sizes.fleets):
        local_f, dead = work.local_f[season, fleet, area], now.dead[season, fleet]
        for cohort in range(len(f)):
            f[cohort] = local_f * dead[cohort] + (f[cohort] if fleet else 0.0)


@inner_kernel
def spawning_biomass(now: Year, work: Work) -> Real:
    """SSB = the sum of N x fecundity x exp(-M and F before spawning), in the spawning season."""
    structure, season, ssb = now.structure, now.structure.spawning_season, lanes_of(0.0)
    for area in range(structure.sizes.areas):
        for cohort in range(structure.sizes.cohorts):
            fish = work.numbers[season, area, cohort]
            if not structure.spawns_at_once:
                m, f = now.m[season, cohort], work.f[season, area, cohort]
                fish = fish * np.exp(-(m * now.m_before[cohort] + f * now.f_before[cohort]))
            ssb += fish * now.fecundity[cohort]
    return ssb


@inner_kernel
def take_catch(now: Year, season: int, work: Work) -> None:
    """Baranov's catch in weight: F x selectivity x weight x N (1 - exp(-Z d)) / Z, in d years."""
    sizes = now.structure.sizes
    for fleet in range(sizes.fleets):
        landings, removals = lanes_of(0.0), lanes_of(0.0)
        for area in range(sizes.areas):
            f = work.local_f[season, fleet, area]
            for cohort in range(sizes.cohorts if any_of(f != 0.0) else 0):
                met = f * work.numbers[season, area, cohort] * work.time_alive[season, area, cohort]
                landings += met * now.landed_weight[season, fleet, cohort]
                removals += met * now.dead_weight[season, fleet, cohort]
        work.landings[season, fleet], work.removals[season, fleet] = landings, removals


@separate_kernel
def stock_f(now: Year, work: Work) -> Real:
    """The year's F: apical, or the mean over some ages. F by cohort is left in `work.by_cohort`."""
    structure, found = now.structure, lanes_of(0.0)
    for cohort in range(structure.sizes.cohorts):
        f = lanes_of(0.0)
        for season in range(structure.sizes.seasons):
            f += _f_over_areas(now, season, cohort, work)
        work.by_cohort[cohort] = f
        found = found + structure.f_weight[cohort] * f if structure.f_weight.size else np.maximum(found, f)
    return found


@inner_kernel
def _f_over_areas(now: Year, season: int, cohort: int, work: Work) -> Real:
    """F x duration that would leave as many survivors if the areas were one."""
    n_areas, duration = now.structure.sizes.areas, now.structure.durations[season]
    if n_areas == 1:
        return work.f[season, 0, cohort] * duration
    at_start, at_end, fished = lanes_of(0.0), lanes_of(0.0), lanes_of(0.0)
    for area in range(n_areas):
        at_start += work.numbers[season, area, cohort]
        at_end += work.numbers[season, area, cohort] * work.survival[season, area, cohort]
        fished += work.f[season, area, cohort]
    f = np.maximum(np.log(at_start / at_end) - now.m[season, cohort] * duration, 0.0)
    return np.where((fished == 0.0) | (at_end < _NO_FISH), 0.0, f)
