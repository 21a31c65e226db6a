"""Equilibrium reference points, as apical F per year (Sissenwine and Shepherd 1987).

A point that does not exist below `HIGHEST_F` is NaN, except FMSY, which is then `HIGHEST_F`.
"""

from typing import cast

import numpy as np

from operating_models.core.jit import lean_kernel
from operating_models.core.roots import Bracket, guess, is_open, narrowed
from operating_models.equations.per_recruit import Schedule, per_recruit
from operating_models.equations.recruitment import (
    BEVERTON_HOLT,
    equilibrium_recruits,
    equilibrium_recruits_slope,
)

HIGHEST_F = 10.24
_FIRST_F = HIGHEST_F / 2**8

# NumPy integers, because Numba compiles a function again for each Python literal that it is given.
_SSB_PER_RECRUIT, _YIELD_PER_RECRUIT_SLOPE, _YIELD_SLOPE = cast(list[int], np.arange(3))


@lean_kernel
def f_msy(schedule: Schedule, curve: int, alpha: float, beta: float) -> float:
    """The F at the first peak of equilibrium landings; zero for a stock that cannot persist unfished."""
    f = _falls_to(0.0, _YIELD_SLOPE, schedule, curve, alpha, beta)
    return HIGHEST_F if np.isnan(f) else f


@lean_kernel
def f_at_spr(ratio: float, schedule: Schedule) -> float:
    """The F that leaves `ratio` of the unfished SSB per recruit: 0.4 gives F40%."""
    target = ratio * per_recruit(0.0, schedule).ssb
    return _falls_to(target, _SSB_PER_RECRUIT, schedule, BEVERTON_HOLT, 1.0, 1.0)


@lean_kernel
def f_at_yield_slope(ratio: float, schedule: Schedule) -> float:
    """The F where yield per recruit has `ratio` of its first slope: 0.1 gives F0.1, and 0 gives Fmax."""
    target = ratio * per_recruit(0.0, schedule).landings_slope
    return _falls_to(target, _YIELD_PER_RECRUIT_SLOPE, schedule, BEVERTON_HOLT, 1.0, 1.0)


@lean_kernel
def _falls_to(
    target: float, quantity: int, schedule: Schedule, curve: int, alpha: float, beta: float
) -> float:
    """The lowest F at which `quantity` falls to `target`, bracketed by doubling F."""
    low = 0.0
    low_excess = _evaluate(quantity, low, schedule, curve, alpha, beta) - target
    if low_excess <= 0.0:
        return 0.0
    high = _FIRST_F
    while high <= HIGHEST_F:
        high_excess = _evaluate(quantity, high, schedule, curve, alpha, beta) - target
        if high_excess <= 0.0:
            bracket = Bracket(low, low_excess, high, high_excess)
            while is_open(bracket):
                f = guess(bracket)
                bracket = narrowed(bracket, f, _evaluate(quantity, f, schedule, curve, alpha, beta) - target)
            return bracket.x
        low, low_excess, high = high, high_excess, 2.0 * high
    return np.nan


@lean_kernel
def _evaluate(quantity: int, f: float, schedule: Schedule, curve: int, alpha: float, beta: float) -> float:
    each = per_recruit(f, schedule)
    if quantity == _SSB_PER_RECRUIT:
        return each.ssb
    if quantity == _YIELD_PER_RECRUIT_SLOPE:
        return each.landings_slope
    recruits = equilibrium_recruits(curve, alpha, beta, each.ssb)
    recruits_slope = equilibrium_recruits_slope(curve, alpha, beta, each.ssb) * each.ssb_slope
    return max(recruits, 0.0) * each.landings_slope + recruits_slope * each.landings
