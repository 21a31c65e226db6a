"""Local maximum likelihood within bounds: Fisher scoring with Levenberg's damping."""

import numpy as np

from management_procedures.estimators.bounded_step import HIGHEST_DAMPING, propose
from management_procedures.estimators.mean_length.likelihood import Problem, linearise, misfit, predict
from operating_models.core.jit import kernel
from operating_models.core.types import Bools, Floats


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
            promised = propose(parameters, lower, upper, score, information, damping, trial)
            if promised < tolerance or damping > HIGHEST_DAMPING:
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
