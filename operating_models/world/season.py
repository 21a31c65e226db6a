"""The equations of one season, which projections and equilibria share (Huynh et al. 2022, A.1 and A.4).

`numbers` is (area, cohort), at the start of the season. `level` is (season, fleet).
"""

import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import across, spans
from operating_models.core.types import Bools, Floats, Real
from operating_models.core.vector import add_scaled, clear, dot, exp, largest
from operating_models.equations.baranov import mean_alive
from operating_models.world.arrays import ROAMING, Work, Year

_NO_FISH = 1e-280


@inner_kernel
def spread_effort(
    now: Year, season: int, numbers: Floats, is_open: Bools, reallocate: bool, intensity: Floats
) -> None:
    """I(r) = D(r)^targeting / sum of size x D^targeting, where D is the density of catchable biomass."""
    n_areas = now.structure.sizes.areas
    if n_areas == 1:
        intensity[0] = is_open[0]
        return
    for area in range(n_areas):
        intensity[area] = _catchable(now, season, numbers[area]) / now.area_size[area]
    densest, total = largest(intensity), 0.0
    for area in range(n_areas):
        density = intensity[area] / densest if densest > 0.0 else 1.0
        attraction = density if now.targeting == 1.0 else density**now.targeting
        intensity[area] = attraction * is_open[area]
        if is_open[area] or not reallocate:
            total += attraction * now.area_size[area]
    for area in range(n_areas):
        intensity[area] = intensity[area] / total if total > 0.0 else 0.0


@inner_kernel
def _catchable(now: Year, season: int, numbers: Floats) -> float:
    """The biomass in an area that the roaming fleets select."""
    structure, weight = now.structure, now.dead_weight if now.counts_discards else now.landed_weight
    biomass: Real = 0.0
    for fleet in range(structure.sizes.fleets):
        share = now.fleet_share[season, fleet] * (structure.fleet_area[fleet] == ROAMING)
        for at in spans(structure.sizes.cohorts if share > 0.0 else 0):
            biomass += share * numbers[at] * structure.is_there[season][at] * weight[season, fleet][at]
    return across(biomass)


@inner_kernel
def set_mortality(now: Year, season: int, level: Floats, is_open: Bools, work: Work) -> None:
    """Z = M + the sum over fleets of local F x selectivity, and what survives it, in each area."""
    sizes, duration = now.structure.sizes, now.structure.durations[season]
    m, dead, reach = now.m[season], now.dead[season], work.reach[season]
    for area in range(sizes.areas):
        for fleet in range(sizes.fleets):
            home = now.structure.fleet_area[fleet]
            present = (
                work.intensity[season, area] if home == ROAMING else 1.0 * (home == area and is_open[area])
            )
            reach[fleet, area] = now.fleet_share[season, fleet] * present
        for at in spans(sizes.cohorts):
            f: Real = 0.0
            for fleet in range(sizes.fleets):
                f += level[season, fleet] * reach[fleet, area] * dead[fleet][at]
            z = m[at] + f
            survival = exp(z * -duration)
            work.f[season, area][at], work.survival[season, area][at] = f, survival
            work.time_alive[season, area][at] = mean_alive(z, survival)


@inner_kernel
def spawning_biomass(now: Year, numbers: Floats, work: Work) -> float:
    """SSB = the sum of N x fecundity x exp(-M and F before spawning), in the spawning season."""
    structure = now.structure
    ssb: Real = 0.0
    for area in range(structure.sizes.areas):
        m, f = now.m[structure.spawning_season], work.f[structure.spawning_season, area]
        for at in spans(structure.sizes.cohorts):
            fish = numbers[area][at]
            if not structure.spawns_at_once:
                fish = fish * exp(-(m[at] * now.m_before[at] + f[at] * now.f_before[at]))
            ssb += fish * now.fecundity[at]
    return across(ssb)


@inner_kernel
def take_catch(now: Year, season: int, numbers: Floats, level: Floats, work: Work) -> None:
    """Baranov's catch in weight: F x selectivity x weight x N (1 - exp(-Z d)) / Z, in d years."""
    sizes = now.structure.sizes
    for fleet in range(sizes.fleets):
        landings: Real = 0.0
        removals: Real = 0.0
        landed, dead = now.landed_weight[season, fleet], now.dead_weight[season, fleet]
        for area in range(sizes.areas):
            f = level[season, fleet] * work.reach[season, fleet, area]
            for at in spans(sizes.cohorts if f != 0.0 else 0):
                met = f * numbers[area][at] * work.time_alive[season, area][at]
                landings += met * landed[at]
                removals += met * dead[at]
        work.landings[season, fleet], work.removals[season, fleet] = across(landings), across(removals)


@inner_kernel
def stock_f(now: Year, numbers: Floats, work: Work) -> float:
    """The year's F: apical, or the mean over some ages. F by cohort is left in `work.by_cohort`.

    `numbers` is (season, area, cohort).
    """
    structure, by_cohort = now.structure, work.by_cohort
    clear(by_cohort)
    for season in range(structure.sizes.seasons):
        if structure.sizes.areas == 1:
            add_scaled(by_cohort, structure.durations[season], work.f[season, 0])
        else:
            for cohort in range(structure.sizes.cohorts):
                by_cohort[cohort] += _f_over_areas(now, season, cohort, numbers[season], work)
    return dot(structure.f_weight, by_cohort) if structure.f_weight.size else largest(by_cohort)


@inner_kernel
def _f_over_areas(now: Year, season: int, cohort: int, numbers: Floats, work: Work) -> float:
    """F x duration that would leave as many survivors if the areas were one."""
    at_start = at_end = fished = 0.0
    for area in range(now.structure.sizes.areas):
        at_start += numbers[area, cohort]
        at_end += numbers[area, cohort] * work.survival[season, area, cohort]
        fished += work.f[season, area, cohort]
    if fished == 0.0 or at_end < _NO_FISH:
        return 0.0
    return max(np.log(at_start / at_end) - now.m[season, cohort] * now.structure.durations[season], 0.0)
