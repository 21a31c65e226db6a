"""The search for the levels at which the fleets meet the controls.

From the catch C at a level L, the level that would take a TAC is about L x TAC / C. That is nearly linear in
L, so its fixed point is found in a few steps by the secant method: for several fleets, by Anderson's (1965)
acceleration with a memory of one step. A simulation that has settled stays as it is while the others go on.
"""

import numpy as np

from operating_models.core.gathering import Four, gather, lanes_of
from operating_models.core.jit import inner_kernel, separate_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes, Real
from operating_models.world.arrays import Controls
from operating_models.world.workspace import Search, Work, Year, highest_of

_FIRST_TRY, _HIGHEST_LEVEL = 0.1, 1e6
_TOLERANCE = 1e-11


@inner_kernel
def begin(controls: Controls, sims: Four, year: int, share: Real, search: Search) -> None:
    """Take a `share` of the year's limits. Under a TAC, the first try is the level that `search` holds."""
    per_level = share * gather(controls.level_by_year, sims, year)
    per_tac = share * gather(controls.tac_by_year, sims, year)
    search.tac[0] = _or_none(gather(controls.tac, sims) * per_tac)
    search.f[0] = _or_none(gather(controls.f, sims) * share * gather(controls.f_by_year, sims, year))
    near, ceiling = highest_of(search.level), np.minimum(search.f[0], min(controls.max_f, _HIGHEST_LEVEL))
    for fleet in range(len(search.level)):
        search.most[fleet] = _or_none(gather(controls.level, sims, fleet) * per_level)
        search.own_tac[fleet] = _or_none(gather(controls.fleet_tac, sims, fleet) * per_tac)
        has_own = search.own_tac[fleet] < np.inf
        last = np.where(has_own, search.level[fleet], near)
        guess = np.where(has_own | (search.tac[0] < np.inf), np.where(last > 0.0, last, _FIRST_TRY), np.inf)
        search.level[fleet] = np.minimum(np.minimum(search.most[fleet], ceiling), guess)
        search.last_step[fleet] = np.nan


@inner_kernel
def _or_none(limit: Real) -> Real:
    return np.where(limit < np.inf, limit, np.inf)


@inner_kernel
def aim(catches: Lanes, first_season: int, f: Real, search: Search) -> Real:
    """Set `wanted` from the catches (season, fleet) and the stock's F. Tells where a TAC is not yet taken."""
    left, taken, is_short = search.tac[0], lanes_of(0.0), False
    for fleet in range(len(search.level)):
        earlier, since = lanes_of(0.0), lanes_of(0.0)
        for season in range(len(catches)):
            if season < first_season:
                earlier += catches[season, fleet]
            else:
                since += catches[season, fleet]
        own_left = search.own_tac[fleet] - earlier
        search.wanted[fleet] = np.minimum(_scaled(search.level[fleet], own_left, since), search.most[fleet])
        left, taken, is_short = left - earlier, taken + since, is_short | _lacks(own_left, since)
    top = highest_of(search.level)
    common = np.minimum(np.minimum(_scaled(top, left, taken), _scaled(top, search.f[0], f)), _HIGHEST_LEVEL)
    for fleet in range(len(search.level)):
        search.wanted[fleet] = np.minimum(search.wanted[fleet], common)
    return is_short | _lacks(left, taken)


@inner_kernel
def _scaled(level: Real, wanted: Real, got: Real) -> Real:
    in_proportion = np.where((got > 0.0) & (wanted < np.inf), level * wanted / got, np.inf)
    return np.where(wanted <= 0.0, 0.0, in_proportion)


@inner_kernel
def _lacks(wanted: Real, got: Real) -> Real:
    return wanted - got > 1e-9 * wanted


@inner_kernel
def hold_to_cap(now: Year, max_f: float, work: Work, search: Search) -> Real:
    """Lower `wanted` until no local F exceeds `max_f`. Tells where it was lowered, or nothing is open."""
    wanted, by_fleet = search.wanted, search.own_tac[0] < np.inf
    for fleet in range(1, len(wanted)):
        by_fleet = by_fleet | (search.own_tac[fleet] < np.inf)
    peak = _most_peak_f(now, wanted, work)
    if any_of(peak > max_f):
        peak = np.where(peak > max_f, _peak_f(now, wanted, work), peak)
    is_lowered = ~(by_fleet | ((peak > 0.0) & (peak <= max_f)) | (highest_of(wanted) == 0.0))
    for fleet in range(len(wanted) if any_of(is_lowered) else 0):
        wanted[fleet] *= np.where(is_lowered, np.where(peak > 0.0, max_f / peak, 0.0), 1.0)
    return is_lowered | _hold_heaviest(now, max_f, by_fleet, work, search) if any_of(by_fleet) else is_lowered


@separate_kernel
def _hold_heaviest(now: Year, max_f: float, is_over: Real, work: Work, search: Search) -> Real:
    """With TACs by fleet, those that fish hardest give way, so that the others can still take theirs."""
    wanted, own_peak, is_lowered = search.wanted, search.own_peak, False
    for fleet in range(len(wanted)):
        for other in range(len(wanted)):
            search.alone[other] = 1.0 if other == fleet else 0.0
        own_peak[fleet] = _peak_f(now, search.alone, work)
    ceiling = lanes_of(max_f)
    for _ in range(1000):
        heaviest = lanes_of(0.0)
        for fleet in range(len(wanted)):
            most = np.where(own_peak[fleet] > 0.0, ceiling / own_peak[fleet], 0.0)
            gives_way = is_over & (wanted[fleet] > most)
            is_lowered, wanted[fleet] = is_lowered | gives_way, np.where(gives_way, most, wanted[fleet])
            heaviest = np.maximum(heaviest, wanted[fleet] * own_peak[fleet])
        peak = _peak_f(now, wanted, work)
        is_over, ceiling = is_over & (peak > max_f * (1.0 + 1e-13)), heaviest * max_f / peak
        if not any_of(is_over):
            break
    return is_lowered


@inner_kernel
def _most_peak_f(now: Year, levels: Lanes, work: Work) -> Real:
    """What `_peak_f` would be if all fleets fished the same cohort hardest. It needs no loop over them."""
    sizes, peak = now.structure.sizes, lanes_of(0.0)
    for area in range(sizes.areas):
        yearly = lanes_of(0.0)
        for season in range(sizes.seasons):
            for fleet in range(sizes.fleets):
                f = levels[fleet] * work.reach[season, fleet, area] * now.structure.durations[season]
                yearly += f * now.most_dead[season, fleet]
        peak = np.maximum(peak, yearly)
    return peak


@separate_kernel
def _peak_f(now: Year, levels: Lanes, work: Work) -> Real:
    """The highest yearly F of any cohort in any area, at `levels` (fleet,)."""
    sizes, yearly, peak = now.structure.sizes, work.by_cohort, lanes_of(0.0)
    for area in range(sizes.areas):
        for season in range(sizes.seasons):
            for fleet in range(sizes.fleets):
                f = levels[fleet] * work.reach[season, fleet, area] * now.structure.durations[season]
                for cohort in range(sizes.cohorts):
                    so_far = yearly[cohort] if season + fleet else 0.0
                    yearly[cohort] = so_far + f * now.dead[season, fleet, cohort]
                    peak = np.maximum(peak, yearly[cohort])
    return peak


@inner_kernel
def is_unsettled(search: Search) -> Real:
    is_off = False
    for fleet in range(len(search.level)):
        wanted = search.wanted[fleet]
        is_off = is_off | (abs(wanted - search.level[fleet]) > _TOLERANCE * wanted)
    return is_off


@inner_kernel
def step(search: Search, is_moving: Real, stride: Real) -> Real:
    """Move `level` on, within each fleet's limit.

    Where the secant points backwards, as it does when a TAC is out of reach, the plain step is taken `stride`
    times instead. Returns the stride for the next step.
    """
    level, wanted, secant = search.level, search.wanted, search.alone
    along, size, forwards = lanes_of(0.0), lanes_of(0.0), lanes_of(0.0)
    for fleet in range(len(level)):
        plain, weight = wanted[fleet] - level[fleet], _weight(wanted[fleet])
        change = np.where(weight > 0.0, (plain - search.last_step[fleet]) * weight, 0.0)
        along, size = along + change * plain * weight, size + change * change
    for fleet in range(len(level)):
        back = np.where(size > 0.0, along / size * (wanted[fleet] - search.last_wanted[fleet]), 0.0)
        secant[fleet], weight = wanted[fleet] - back, _weight(wanted[fleet])
        forwards += ((secant[fleet] - level[fleet]) * weight) * ((wanted[fleet] - level[fleet]) * weight)
    for fleet in range(len(level)):
        plain = wanted[fleet] - level[fleet]
        following = np.where(forwards > 0.0, secant[fleet], level[fleet] + stride * plain)
        following = np.minimum(np.maximum(following, 0.5 * wanted[fleet]), 2.0 * wanted[fleet])
        search.last_wanted[fleet], search.last_step[fleet] = wanted[fleet], plain
        level[fleet] = np.where(is_moving, np.minimum(following, search.most[fleet]), level[fleet])
    return np.where(forwards > 0.0, 1.0, 2.0 * stride)


@inner_kernel
def _weight(wanted: Real) -> Real:
    """A fleet's steps count in proportion to its level."""
    return np.where(wanted > 1e-300, 1.0 / wanted, 0.0)
