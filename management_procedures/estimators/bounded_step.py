"""A damped step of Fisher scoring that stays within bounds."""

import math

import numpy as np

from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats

HIGHEST_DAMPING = 1e20


@kernel
def propose(
    parameters: Floats,
    lower: Floats,
    upper: Floats,
    score: Floats,
    information: Floats,
    damping: float,
    trial: Floats,
) -> float:
    """Fill `trial` with the damped step's end, and return about what it gains.

    A parameter that the step would take out of bounds is pinned to that bound, and the rest solved again.
    """
    size = parameters.size
    matrix, step = np.empty((size, size)), np.empty(size)
    for i in range(size):
        held = parameters[i] >= upper[i] if score[i] > 0.0 else parameters[i] <= lower[i]
        trial[i] = parameters[i] if held else np.nan
    pinned_more = True
    while pinned_more:
        for i in range(size):
            free = math.isnan(trial[i])
            for j in range(size):
                matrix[i, j] = information[i, j] if free else 0.0
            matrix[i, i] += damping if free else 1.0
            step[i] = score[i] if free else trial[i] - parameters[i]
        _solve(matrix, step)
        pinned_more = _pin_first_crossed(parameters, lower, upper, step, trial)
    promised = 0.0
    for i in range(size):
        if math.isnan(trial[i]):
            trial[i] = parameters[i] + step[i]
        promised += 0.5 * score[i] * step[i]
    return abs(promised)


@inner_kernel
def _pin_first_crossed(parameters: Floats, lower: Floats, upper: Floats, step: Floats, pins: Floats) -> bool:
    """Among parameters whose pin is NaN, pin the one that `step` takes over a bound first, if any."""
    first, share, pin = -1, 1.0, np.nan
    for i in range(parameters.size):
        bound = upper[i] if step[i] > 0.0 else lower[i]
        reach = abs((bound - parameters[i]) / step[i])
        if math.isnan(pins[i]) and reach < share:
            first, share, pin = i, reach, bound
    if first >= 0:
        pins[first] = pin
    return first >= 0


@inner_kernel
def _solve(matrix: Floats, vector: Floats) -> None:
    """Gauss-Jordan elimination in place. At this size it is faster than a call to LAPACK."""
    for i in range(vector.size):
        inverse = 1.0 / matrix[i, i]
        for row in range(vector.size):
            if row != i:
                factor = matrix[row, i] * inverse
                for column in range(i + 1, vector.size):
                    matrix[row, column] -= factor * matrix[i, column]
                vector[row] -= factor * vector[i]
    for i in range(vector.size):
        vector[i] /= matrix[i, i]
