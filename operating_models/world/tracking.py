"""Writing a year that has been lived through into the track."""

import numpy as np

from operating_models.core.gathering import Four, lanes_of, scatter
from operating_models.core.jit import inner_kernel, separate_kernel
from operating_models.core.types import Real
from operating_models.world.arrays import Track
from operating_models.world.season import stock_f
from operating_models.world.structure import ROAMING
from operating_models.world.workspace import Work, Year


@separate_kernel
def record(now: Year, work: Work, is_short: Real, track: Track, sims: Four, year: int) -> None:
    """All but SSB, which is needed within the year."""
    for fleet in range(now.structure.sizes.fleets):
        landings, removals = lanes_of(0.0), lanes_of(0.0)
        for season in range(now.structure.sizes.seasons):
            landings += work.landings[season, fleet]
            removals += work.removals[season, fleet]
        scatter(landings, track.landings, sims, year, fleet)
        if not track.is_for_search:
            scatter(removals, track.removals, sims, year, fleet)
    if track.is_for_search:
        return
    scatter(work.numbers, track.numbers, sims, year)
    scatter(work.level, track.level, sims, year)
    scatter(work.is_open, track.is_open, sims, year)
    scatter(work.reallocate, track.reallocate, sims, year)
    scatter(np.where(is_short, lanes_of(1.0), 0.0), track.short, sims, year)
    scatter(_effort(now, work), track.effort, sims, year)
    scatter(stock_f(now, work), track.f, sims, year)
    if len(track.z):
        scatter(work.by_cohort, track.f_at_age, sims, year)
        _record_deaths(now, work, track, sims, year)


@inner_kernel
def _effort(now: Year, work: Work) -> Real:
    """The mean level, weighted by the F that each fleet and season has at one level."""
    structure, spent, total = now.structure, lanes_of(0.0), lanes_of(0.0)
    for season in range(structure.sizes.seasons):
        in_open_areas = lanes_of(0.0)
        for area in range(structure.sizes.areas):
            in_open_areas += work.intensity[season, area] * now.area_size[area]
        for fleet in range(structure.sizes.fleets):
            weight, home = (
                structure.durations[season] * now.fleet_share[season, fleet],
                structure.fleet_area[fleet],
            )
            kept = in_open_areas if home == ROAMING else work.is_open[season, home]
            spent, total = spent + weight * kept * work.level[season, fleet], total + weight
    return np.where(total > 0.0, spent / total, 0.0)


@inner_kernel
def _record_deaths(now: Year, work: Work, track: Track, sims: Four, year: int) -> None:
    sizes = now.structure.sizes
    for season in range(sizes.seasons):
        for area in range(sizes.areas):
            for cohort in range(sizes.cohorts):
                z = now.m[season, cohort] + work.f[season, area, cohort]
                scatter(z, track.z, sims, year, season, area, cohort)
        for fleet in range(sizes.fleets):
            for cohort in range(sizes.cohorts):
                met = lanes_of(0.0)
                for area in range(sizes.areas):
                    f = work.local_f[season, fleet, area]
                    met += f * work.numbers[season, area, cohort] * work.time_alive[season, area, cohort]
                scatter(met, track.met, sims, year, season, fleet, cohort)
