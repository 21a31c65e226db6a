"""The equations of one season, which projections and equilibria share (Huynh et al. 2022, A.1 and A.4).

`numbers` is (area, cohort), at the start of the season. `level` is (season, fleet).
"""

import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.types import Bools, Floats
from operating_models.core.vector import exp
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
        attraction = (intensity[area] / densest) ** now.targeting if densest > 0.0 else 1.0
        intensity[area] = attraction * is_open[area]
        if is_open[area] or not reallocate:
            total += attraction * now.area_size[area]
    for area in range(n_areas):
        intensity[area] = intensity[area] / total if total > 0.0 else 0.0


@inner_kernel
def _catchable(now: Year, season: int, numbers: Floats) -> float:
    """The biomass in an area that the roaming fleets select."""
    structure, biomass = now.structure, 0.0
    weight = now.dead_weight if now.counts_discards else now.landed_weight
    for fleet in range(structure.sizes.fleets):
        share = now.fleet_share[season, fleet] * (structure.fleet_area[fleet] == ROAMING)
        for cohort in range(structure.sizes.cohorts if share > 0.0 else 0):
            fish = numbers[cohort] * structure.is_there[season, cohort]
            biomass += share * fish * weight[season, fleet, cohort]
    return biomass


@inner_kernel
def set_mortality(now: Year, season: int, level: Floats, is_open: Bools, work: Work) -> None:
    """Z = M + the sum over fleets of local F x selectivity, and what survives it, in each area."""
    sizes, duration = now.structure.sizes, now.structure.durations[season]
    m = now.m[season]
    for area in range(sizes.areas):
        f, survival, time_alive = (
            work.f[season, area],
            work.survival[season, area],
            work.time_alive[season, area],
        )
        for cohort in range(sizes.cohorts):
            f[cohort] = 0.0
        for fleet in range(sizes.fleets):
            home = now.structure.fleet_area[fleet]
            present = (
                work.intensity[season, area] if home == ROAMING else 1.0 * (home == area and is_open[area])
            )
            work.reach[season, fleet, area] = reach = now.fleet_share[season, fleet] * present
            add_multiple(f, level[season, fleet] * reach, now.dead[season, fleet])
        for cohort in range(sizes.cohorts):
            z = m[cohort] + f[cohort]
            survival[cohort] = exp(-z * duration)
            time_alive[cohort] = mean_alive(z, survival[cohort])


@inner_kernel
def spawning_biomass(now: Year, numbers: Floats, work: Work) -> float:
    """SSB = the sum of N x fecundity x exp(-M and F before spawning), in the spawning season."""
    structure, ssb = now.structure, 0.0
    for area in range(structure.sizes.areas):
        m, f, fish = now.m[structure.spawning_season], work.f[structure.spawning_season, area], numbers[area]
        if not structure.spawns_at_once:
            for cohort in range(structure.sizes.cohorts):
                z_before = m[cohort] * now.m_before[cohort] + f[cohort] * now.f_before[cohort]
                work.by_cohort[cohort] = fish[cohort] * exp(-z_before)
            fish = work.by_cohort
        for cohort in range(structure.sizes.cohorts):
            ssb += fish[cohort] * now.fecundity[cohort]
    return ssb


@inner_kernel
def take_catch(now: Year, season: int, numbers: Floats, level: Floats, work: Work) -> None:
    """Baranov's catch in weight: F x selectivity x weight x N (1 - exp(-Z d)) / Z, in d years."""
    sizes = now.structure.sizes
    for fleet in range(sizes.fleets):
        landings = removals = 0.0
        landed, dead = now.landed_weight[season, fleet], now.dead_weight[season, fleet]
        for area in range(sizes.areas):
            f = level[season, fleet] * work.reach[season, fleet, area]
            for cohort in range(sizes.cohorts if f != 0.0 else 0):
                met = f * numbers[area, cohort] * work.time_alive[season, area, cohort]
                landings += met * landed[cohort]
                removals += met * dead[cohort]
        work.landings[season, fleet], work.removals[season, fleet] = landings, removals


@inner_kernel
def stock_f(now: Year, numbers: Floats, work: Work) -> float:
    """The year's F: apical, or the mean over some ages. F by cohort is left in `work.by_cohort`.

    `numbers` is (season, area, cohort).
    """
    structure, by_cohort = now.structure, work.by_cohort
    for cohort in range(structure.sizes.cohorts):
        by_cohort[cohort] = 0.0
    for season in range(structure.sizes.seasons):
        if structure.sizes.areas == 1:
            add_multiple(by_cohort, structure.durations[season], work.f[season, 0])
        else:
            for cohort in range(structure.sizes.cohorts):
                by_cohort[cohort] += _f_over_areas(now, season, cohort, numbers[season], work)
    mean = 0.0
    for cohort in range(structure.f_weight.size):
        mean += structure.f_weight[cohort] * by_cohort[cohort]
    return mean if structure.f_weight.size else largest(by_cohort)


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


@inner_kernel
def add_multiple(total: Floats, factor: float, values: Floats) -> None:
    for position in range(total.size if factor != 0.0 else 0):
        total[position] += factor * values[position]


@inner_kernel
def largest(values: Floats) -> float:
    """Zero, if none is above that."""
    found = 0.0
    for position in range(values.size):
        found = values[position] if values[position] > found else found
    return found
