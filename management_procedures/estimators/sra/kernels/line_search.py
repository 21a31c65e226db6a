"""How far to go along Newton's step."""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    n_residuals,
    year_start,
)
from management_procedures.estimators.sra.kernels.objective import predict
from management_procedures.estimators.sra.kernels.residuals import gap_pull
from operating_models.core.jit import formula, inner_kernel
from operating_models.core.types import Floats
from operating_models.equations.selectivity import logistic

LONGEST_STEP = 2.0
"""In any parameter, all of which are logs or logits."""
_MERIT_PRECISION = 100.0
_MOST_HALVINGS = 12
_LEAST_LEFT = 0.05
"""The share of its distance from 0 or 1 that a proportion keeps in one step."""


class Search(NamedTuple):
    """Working vectors, by parameter and by residual."""

    step: Floats
    trial: Floats
    gap_step: Floats
    aimed_gap: Floats
    aimed_multipliers: Floats


def new_search(structure: Structure) -> Search:
    n_years = len(structure.curve_of)
    return Search(
        *np.zeros((2, year_start(structure, n_years))), *np.zeros((3, n_residuals(structure, n_years)))
    )


@inner_kernel
def take_step(
    structure: Structure,
    observed: Observed,
    parameters: Floats,
    multipliers: Floats,
    n_years: int,
    objective: float,
    is_exact: bool,
    is_near: bool,
    model: Predicted,
    search: Search,
) -> tuple[float, float]:
    """Halve the step until it lowers the merit. Returns the fraction taken, and the new objective.

    Near the optimum, rounding may hide the gain, and only a clear loss counts against the step.
    """
    _aim(structure, observed, model, multipliers, search)
    to_beat = (
        objective
        + _merit(structure, observed, model, parameters, multipliers.size, search)
        + (1.0 if is_near else 0.0)
    )
    fraction = min(
        1.0, LONGEST_STEP / step_length(structure, parameters, search.step, parameters.size, is_exact)
    )
    for _ in range(_MOST_HALVINGS):
        for i in range(parameters.size):
            step = fraction * search.step[i]
            search.trial[i] = parameters[i] + (
                bent(parameters[i], step) if is_exact and _is_proportion(structure, i) else step
            )
        objective = predict(structure, observed, search.trial, n_years, model)
        if objective + _merit(structure, observed, model, parameters, multipliers.size, search) < to_beat:
            for i in range(parameters.size):
                parameters[i] = search.trial[i]
            for i in range(multipliers.size):
                multipliers[i] += fraction * (search.aimed_multipliers[i] - multipliers[i])
            return fraction, objective
        fraction *= 0.5
    return 0.0, predict(structure, observed, parameters, n_years, model)


@inner_kernel
def step_length(structure: Structure, parameters: Floats, step: Floats, stop: int, is_exact: bool) -> float:
    """The largest change from log R0 to `stop`. That of a proportion counts as if it were at 0.5."""
    longest = 0.0
    for i in range(structure.log_r0, stop):
        v = logistic(parameters[i], 0.0, 1.0) if is_exact and _is_proportion(structure, i) else 0.5
        longest = max(longest, abs(4.0 * v * (1.0 - v) * step[i]))
    return longest


@formula
def bent(parameter: float, step: float) -> float:
    """The change in its logit that moves a proportion v in a straight line, by v (1 - v) x step.

    With the exact Hessian, an optimum near 0 or 1 is then one step away, and not one for each unit of logit.
    """
    v, rest = logistic(parameter, 0.0, 1.0), logistic(parameter, 0.0, -1.0)
    return np.log(max(1.0 + rest * step, _LEAST_LEFT) / max(1.0 - v * step, _LEAST_LEFT))


@inner_kernel
def _is_proportion(structure: Structure, position: int) -> bool:
    return position < structure.is_proportion.size and bool(structure.is_proportion[position])


@inner_kernel
def _aim(
    structure: Structure, observed: Observed, model: Predicted, multipliers: Floats, search: Search
) -> None:
    """The gaps and their multipliers after a full step, were the model linear."""
    for i in range(multipliers.size):
        gap = search.aimed_gap[i] = model.residual[i] + search.gap_step[i]
        is_gap = structure.is_gap[i] and not np.isnan(gap)
        search.aimed_multipliers[i] = gap_pull(gap, observed.precision[i], multipliers[i]) if is_gap else 0.0


@inner_kernel
def _merit(
    structure: Structure, observed: Observed, model: Predicted, parameters: Floats, size: int, search: Search
) -> float:
    """An augmented Lagrangian of the gaps, and of the sums that are held to zero.

    It lets a step leave a narrow valley. In a wide one it is the misfit.
    """
    merit = 0.0
    for i in range(size):
        if structure.is_gap[i] and not np.isnan(model.residual[i]):
            miss = model.residual[i] - search.aimed_gap[i]
            merit += search.aimed_multipliers[i] * model.residual[i]
            merit += 0.5 * min(observed.precision[i], _MERIT_PRECISION) * miss**2
    for position in range(structure.n_surveys, structure.log_r0):
        merit += (parameters[position] + search.step[position] + 0.5 * model.sums[position]) * model.sums[
            position
        ]
    return merit
