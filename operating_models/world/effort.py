"""The search for the levels at which the fleets meet the controls.

From the catch C at a level L, the level that would take a TAC is about L x TAC / C. That is nearly linear in
L, so its fixed point is found in a few steps by the secant method: for several fleets, by Anderson's (1965)
acceleration with a memory of one step.
"""

from typing import NamedTuple

import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import at_least, highest, spans
from operating_models.core.types import Floats, Real
from operating_models.world.arrays import Controls, Work, Year

_FIRST_TRY, _HIGHEST_LEVEL = 0.1, 1e6
_TOLERANCE = 1e-11


class Search(NamedTuple):
    """Arrays (fleet,)."""

    level: Floats  # being tried
    wanted: Floats  # what that try points to
    last_wanted: Floats
    last_step: Floats
    own_peak: Floats  # the fleet's highest local F per unit of level
    alone: Floats  # scratch


def new_search(n_fleets: int) -> Search:
    rows = np.zeros((6, n_fleets))
    return Search(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@inner_kernel
def begin(controls: Controls, sim: int, year: int, last_level: Floats, search: Search) -> bool:
    """Under a TAC, the first try is the level of the last season. Tells whether only effort is limited."""
    near, is_effort = _highest(last_level), controls.f[sim, year] == np.inf
    for fleet in range(search.level.size):
        has_tac = min(controls.tac[sim, year], controls.fleet_tac[sim, year, fleet]) < np.inf
        limit = min(controls.level[sim, year, fleet], controls.f[sim, year], controls.max_f, _HIGHEST_LEVEL)
        own = last_level[fleet] if controls.fleet_tac[sim, year, fleet] < np.inf else near
        search.level[fleet] = min(limit, own if own > 0.0 else _FIRST_TRY) if has_tac else limit
        search.last_step[fleet], search.wanted[fleet] = np.nan, search.level[fleet]
        is_effort = is_effort and not has_tac and search.level[fleet] == controls.level[sim, year, fleet]
    return is_effort


@inner_kernel
def _highest(levels: Floats) -> float:
    found = 0.0
    for fleet in range(levels.size):
        found = levels[fleet] if levels[fleet] > found else found
    return found


@inner_kernel
def aim(controls: Controls, sim: int, year: int, f: float, work: Work, search: Search) -> bool:
    """Set `wanted` from the catches in `work` and the stock's F. Tells whether a TAC is not yet taken."""
    counted = work.removals if controls.tac_counts_discards else work.landings
    left, taken, is_short = controls.tac[sim, year], 0.0, False
    for fleet in range(search.level.size):
        earlier = since = 0.0
        for season in range(len(counted)):
            if season < controls.first_season[year]:
                earlier += counted[season, fleet]
            else:
                since += counted[season, fleet]
        own_left = controls.fleet_tac[sim, year, fleet] - earlier
        search.wanted[fleet] = min(
            _scaled(search.level[fleet], own_left, since), controls.level[sim, year, fleet]
        )
        left, taken, is_short = left - earlier, taken + since, is_short or _lacks(own_left, since)
    top = _highest(search.level)
    common = min(_scaled(top, left, taken), _scaled(top, controls.f[sim, year], f), _HIGHEST_LEVEL)
    for fleet in range(search.level.size):
        search.wanted[fleet] = min(search.wanted[fleet], common)
    return is_short or _lacks(left, taken)


@inner_kernel
def _scaled(level: float, wanted: float, got: float) -> float:
    if wanted <= 0.0:
        return 0.0
    return level * wanted / got if got > 0.0 and wanted < np.inf else np.inf


@inner_kernel
def _lacks(wanted: float, got: float) -> bool:
    return wanted < np.inf and wanted - got > 1e-9 * wanted


@inner_kernel
def hold_to_cap(now: Year, max_f: float, fleet_tac: Floats, work: Work, search: Search) -> bool:
    """Lower `wanted` until no local F exceeds `max_f`. Tells whether it was lowered, or nothing is open."""
    wanted = search.wanted
    for fleet in range(wanted.size):
        if fleet_tac[fleet] < np.inf:
            return _hold_heaviest(now, max_f, work, search)
    peak = _peak_f(now, wanted, work)
    if 0.0 < peak <= max_f or _highest(wanted) == 0.0:
        return False
    for fleet in range(wanted.size):
        wanted[fleet] *= max_f / peak if peak > 0.0 else 0.0
    return True


@inner_kernel
def _hold_heaviest(now: Year, max_f: float, work: Work, search: Search) -> bool:
    """With TACs by fleet, those that fish hardest give way, so that the others can still take theirs."""
    wanted, own_peak, is_lowered = search.wanted, search.own_peak, False
    for fleet in range(wanted.size):
        for other in range(wanted.size):
            search.alone[other] = 1.0 * (other == fleet)
        own_peak[fleet] = _peak_f(now, search.alone, work)
    ceiling = max_f
    for _ in range(1000):
        heaviest = 0.0
        for fleet in range(wanted.size):
            most = ceiling / own_peak[fleet] if own_peak[fleet] > 0.0 else 0.0
            is_lowered = is_lowered or wanted[fleet] > most
            wanted[fleet] = min(wanted[fleet], most)
            heaviest = max(heaviest, wanted[fleet] * own_peak[fleet])
        peak = _peak_f(now, wanted, work)
        if peak <= max_f * (1.0 + 1e-13):
            break
        ceiling = heaviest * max_f / peak
    return is_lowered


@inner_kernel
def _peak_f(now: Year, levels: Floats, work: Work) -> float:
    """The highest yearly F of any cohort in any area, at `levels` (fleet,)."""
    sizes = now.structure.sizes
    peak: Real = 0.0
    for area in range(sizes.areas):
        for at in spans(sizes.cohorts):
            yearly: Real = 0.0
            for season in range(sizes.seasons):
                for fleet in range(sizes.fleets):
                    f = levels[fleet] * work.reach[season, fleet, area] * now.structure.durations[season]
                    yearly += f * now.dead[season, fleet][at]
            peak = at_least(peak, yearly)
    return highest(peak)


@inner_kernel
def is_settled(search: Search) -> bool:
    for fleet in range(search.level.size):
        if abs(search.wanted[fleet] - search.level[fleet]) > _TOLERANCE * search.wanted[fleet]:
            return False
    return True


@inner_kernel
def step(search: Search, limit: Floats, stride: float) -> float:
    """Move `level` on, within each fleet's `limit`.

    Where the secant points backwards, as it does when a TAC is out of reach, the plain step is taken `stride`
    times instead. Returns the stride for the next step.
    """
    level, wanted = search.level, search.wanted
    along = size = 0.0
    for fleet in range(level.size):
        if wanted[fleet] > 0.0:
            change = (wanted[fleet] - level[fleet] - search.last_step[fleet]) / wanted[fleet]
            along += change * (wanted[fleet] - level[fleet]) / wanted[fleet]
            size += change * change
    back = along / size if size > 0.0 else 0.0
    forwards = 0.0
    for fleet in range(level.size):
        secant = wanted[fleet] - back * (wanted[fleet] - search.last_wanted[fleet]) if back else wanted[fleet]
        search.alone[fleet] = secant
        if wanted[fleet] > 0.0:
            forwards += (secant / wanted[fleet] - level[fleet] / wanted[fleet]) * (
                1.0 - level[fleet] / wanted[fleet]
            )
    for fleet in range(level.size):
        plain = wanted[fleet] - level[fleet]
        following = search.alone[fleet] if forwards > 0.0 else level[fleet] + stride * plain
        search.last_wanted[fleet], search.last_step[fleet] = wanted[fleet], plain
        level[fleet] = min(max(following, 0.5 * wanted[fleet]), 2.0 * wanted[fleet], limit[fleet])
    return 1.0 if forwards > 0.0 else 2.0 * stride
