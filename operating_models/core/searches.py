"""Searches along one variable for many rows at once, of functions that are costly: whole projections.

`function(x, rows)` gives the values of those rows. A row drops out when it is done, and depends on no other.
SciPy's elementwise searches take twice the evaluations here, and longer between them than for them.
"""

from collections.abc import Callable

import numpy as np

from operating_models.core.types import Floats, Ints

ByRow = Callable[[Floats, Ints], Floats]
_MOST_STEPS = 200
_FIRST_GAP, _WIDEST_GAP = 0.25, 30.0
_SHORT_STEP, _NEAR, _PROBE = 7e-4, 2e-3, 5e-3


def find_rising_root(function: ByRow, start: Floats, low: Floats, high: Floats) -> Floats:
    """That of a function with a slope of about 1, to about 1e-10, or wherever the function gives zero.

    The method is the secant's, whose error is about the product of its last two. A step that leaves the
    bracket, or is not half of that before the last, gives way to bisection (Brent 1973).
    """
    rows, x, root = np.arange(start.size), np.clip(start, low, high), np.empty(start.size)
    last_x = last_value = np.full(start.size, np.nan)
    last_step = earlier_step = np.full(start.size, np.inf)
    for _ in range(_MOST_STEPS):
        value = function(x, rows)
        low, high = np.where(value < 0.0, x, low), np.where(value < 0.0, high, x)
        with np.errstate(all="ignore"):
            secant = x - value * np.where(np.isnan(last_x), 1.0, (x - last_x) / (value - last_value))
            is_small = (np.abs(secant - x) < 1e-6) & (np.abs((secant - x) * (secant - last_x)) < 1e-10)
        is_safe = (low < secant) & (secant < high) & (np.abs(secant - x) < 0.5 * earlier_step)
        following = np.where(is_safe, secant, 0.5 * (low + high))
        root[rows] = np.where(value == 0.0, x, following)
        if not (is_open := (value != 0.0) & (high - low > 1e-13) & ~(is_safe & is_small)).any():
            break
        rows, x, last_x, last_value, last_step, earlier_step, low, high = (
            each[is_open] for each in (rows, following, x, value, np.abs(following - x), last_step, low, high)
        )
    return root


def find_peak(function: ByRow, start: Floats) -> Floats:
    """The value at the peak nearest `start`, to about 1e-6 of itself if the peak's width is about 1.

    Three points move uphill until the middle one is the highest, and then close in by parabolas. The function
    may end in a plateau on the right.
    """
    rows, best = np.arange(start.size), np.empty(start.size)
    x = start[:, np.newaxis] + _FIRST_GAP * np.array([-1.0, 0.0, 1.0])
    y = np.column_stack([function(each, rows) for each in x.T])
    for _ in range(_MOST_STEPS):
        best[rows] = y.max(axis=1)
        following = _towards_peak(x, y)
        if not (is_open := ~np.isnan(following)).any():
            break
        rows, following = rows[is_open], following[is_open]
        x, y = (
            np.column_stack([x[is_open], following]),
            np.column_stack([y[is_open], function(following, rows)]),
        )
        each, order = np.arange(rows.size)[:, np.newaxis], x.argsort(axis=1)
        kept = order[each, (_highest(y[each, order]) > 1)[:, np.newaxis] + np.arange(3)]
        x, y = x[each, kept], y[each, kept]
    return best


def _highest(y: Floats) -> Ints:
    """The first column that is the highest but for rounding."""
    top = y.max(axis=1, keepdims=True)
    return (y >= top - 1e-11 * np.abs(top)).argmax(axis=1)


def _towards_peak(x: Floats, y: Floats) -> Floats:
    """The next point to try, given three in order; NaN if there is no need."""
    (a, b, c), (at_a, at_b, at_c), highest = x.T, y.T, _highest(y)
    left, right, rise, fall = b - a, c - b, at_b - at_a, at_b - at_c
    with np.errstate(all="ignore"):
        step = 0.5 * (rise * right**2 - fall * left**2) / (rise * right + fall * left)
    probe = np.where(left * right < _NEAR, np.nan, np.where(left > right, -_PROBE, _PROBE))
    step = np.where(np.abs(step) < _SHORT_STEP, probe, step)
    is_plateau = _highest(y[:, :0:-1]) == 0
    step = np.where(is_plateau, np.where(left > _PROBE, -0.5 * left, np.nan), step)
    uphill = np.where(c - a < _WIDEST_GAP, np.where(highest == 0, a - 1.5 * left, c + 1.5 * right), np.nan)
    return np.where(highest == 1, b + step, uphill)
