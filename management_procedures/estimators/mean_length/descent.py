"""Local maximum likelihood within bounds: Fisher scoring with Levenberg's damping."""

import math

import numpy as np

from management_procedures.estimators.mean_length.likelihood import Problem, linearise, misfit, predict
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Bools, Floats

_HIGHEST_DAMPING = 1e20


@kernel
def descend(
    problem: Problem, starts: Floats, lower: Floats, upper: Floats, tolerance: float, most_steps: int
) -> tuple[Floats, Bools]:
    """Move each row of `starts` (start, parameter) to its optimum. Returns misfit and convergence by row."""
    values, converged = np.empty(len(starts)), np.empty(len(starts), np.bool_)
    for row in range(len(starts)):
        values[row], converged[row] = _descend(
            problem, starts[row], lower[row], upper[row], tolerance, most_steps
        )
    return values, converged


@kernel
def _descend(
    problem: Problem, parameters: Floats, lower: Floats, upper: Floats, tolerance: float, most_steps: int
) -> tuple[float, bool]:
    """Converged means that the next step promises less than `tolerance` of log-likelihood."""
    predicted, variance = np.empty(problem.observed.shape), np.empty(len(problem.observed))
    trial = np.empty(parameters.size)
    predict(problem, parameters, predicted)
    value, damping = misfit(problem, predicted, variance), 1.0
    for _ in range(most_steps):
        score, information = linearise(problem, parameters, upper, predicted, variance)
        while True:
            promised = _propose(parameters, lower, upper, score, information, damping, trial)
            if promised < tolerance or damping > _HIGHEST_DAMPING:
                return value, promised < tolerance
            predict(problem, trial, predicted)
            gain = value - misfit(problem, predicted, variance)
            damping *= 0.2 if gain > 0.25 * promised else 8.0
            if gain > 0.0:
                break
        value -= gain
        for i in range(trial.size):
            parameters[i] = trial[i]
    return value, False


@kernel
def _propose(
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
