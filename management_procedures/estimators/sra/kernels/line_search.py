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
from management_procedures.estimators.sra.kernels.constants import proportions
from management_procedures.estimators.sra.kernels.objective import predict
from management_procedures.estimators.sra.kernels.residuals import applied, gap_pull
from operating_models.core.abreast import zeros
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import formula, inner_kernel, lean_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes, Real

LONGEST_STEP = 2.0
"""In any parameter, all of which are logs or logits."""
_MERIT_PRECISION = 100.0
_MOST_HALVINGS = 12
_LEAST_LEFT = 0.05
"""The share of its distance from 0 or 1 that a proportion keeps in one step."""
CONVERGED, ITERATIONS, OBJECTIVE = range(3)


class Search(NamedTuple):
    """Where it stands, and working vectors."""

    parameters: Lanes  # (parameter,); zero in the years that are not fitted
    step: Lanes
    trial: Lanes
    multipliers: Lanes  # (residual,), of the gaps
    gap_step: Lanes  # the change in each gap over a full step, were the model linear
    aimed_gap: Lanes
    aimed_multipliers: Lanes
    n_known: Lanes  # the years of the fit from which it starts; zero for a cold start
    outcome: Lanes  # from CONVERGED to OBJECTIVE


def new_search(structure: Structure) -> Search:
    n_years = len(structure.curve_of)
    by_parameter = zeros(3, year_start(structure, n_years))
    by_residual = zeros(4, n_residuals(structure, n_years))
    return Search._make((*by_parameter, *by_residual, zeros(), zeros(3)))


@inner_kernel
def take_step(
    structure: Structure,
    observed: Observed,
    n_years: int,
    objective: Real,
    is_stepping: Real,
    is_exact: Real,
    is_near: Real,
    model: Predicted,
    search: Search,
) -> tuple[Real, Real]:
    """Halve the step until it lowers the merit. Returns whether it did, and the new objective.

    Near the optimum, rounding may hide the gain, and only a clear loss counts against the step.
    """
    parameters, multipliers, size = search.parameters, search.multipliers, year_start(structure, n_years)
    _aim(structure, observed, model, n_years, search)
    to_beat = objective + _merit(structure, observed, model, n_years, search) + np.where(is_near, 1.0, 0.0)
    fraction = np.minimum(LONGEST_STEP / step_length(structure, search, size, is_exact), 1.0)
    is_trying = is_stepping
    has_moved: Real = False
    for halving in range(_MOST_HALVINGS + 1):
        is_trying = is_trying & (halving < _MOST_HALVINGS)  # the last turn only puts the model back
        for i in range(size):
            step = fraction * search.step[i]
            if _is_proportion(structure, i):
                step = np.where(is_exact, bent(parameters[i], step), step)
            search.trial[i] = np.where(is_trying, parameters[i] + step, parameters[i])
        objective = predict(structure, observed, search.trial, n_years, model)
        is_better = is_trying & (objective + _merit(structure, observed, model, n_years, search) < to_beat)
        for i in range(size):
            parameters[i] = np.where(is_better, search.trial[i], parameters[i])
        for i in range(n_residuals(structure, n_years)):
            multipliers[i] += np.where(
                is_better, fraction * (search.aimed_multipliers[i] - multipliers[i]), 0.0
            )
        has_moved = has_moved | is_better
        is_trying = is_trying & ~is_better
        fraction = 0.5 * fraction
        if not any_of(is_trying):
            break
    return has_moved, objective


@lean_kernel
def step_length(structure: Structure, search: Search, stop: int, is_exact: Real) -> Real:
    """The largest change from log R0 to `stop`. That of a proportion counts as if it were at 0.5."""
    longest = lanes_of(0.0)
    for i in range(structure.log_r0, stop):
        length = abs(search.step[i])
        if _is_proportion(structure, i):
            v, rest = proportions(search.parameters[i])
            length = np.where(is_exact, 4.0 * v * rest * length, length)
        longest = np.where(length > longest, length, longest)
    return longest


@formula
def bent(parameter: Real, step: Real) -> Real:
    """The change in its logit that moves a proportion v in a straight line, by v (1 - v) x step.

    With the exact Hessian, an optimum near 0 or 1 is then one step away, and not one for each unit of logit.
    """
    v, rest = proportions(parameter)
    return np.log(np.maximum(1.0 + rest * step, _LEAST_LEFT) / np.maximum(1.0 - v * step, _LEAST_LEFT))


@inner_kernel
def _is_proportion(structure: Structure, position: int) -> bool:
    return position < structure.is_proportion.size and bool(structure.is_proportion[position])


@inner_kernel
def _aim(structure: Structure, observed: Observed, model: Predicted, n_years: int, search: Search) -> None:
    """The gaps and their multipliers after a full step, were the model linear."""
    for i in range(n_residuals(structure, n_years)):
        if structure.is_gap[i]:
            gap = search.aimed_gap[i] = model.residual[i] + search.gap_step[i]
            search.aimed_multipliers[i] = applied(
                gap, gap_pull(gap, observed.precision[i], search.multipliers[i])
            )


@lean_kernel
def _merit(structure: Structure, observed: Observed, model: Predicted, n_years: int, search: Search) -> Real:
    """An augmented Lagrangian of the gaps, and of the sums that are held to zero.

    It lets a step leave a narrow valley. In a wide one it is the misfit.
    """
    merit = lanes_of(0.0)
    for i in range(n_residuals(structure, n_years)):
        if structure.is_gap[i]:
            gap, miss = model.residual[i], model.residual[i] - search.aimed_gap[i]
            penalty = 0.5 * np.minimum(observed.precision[i], _MERIT_PRECISION) * miss * miss
            merit = merit + applied(gap, search.aimed_multipliers[i] * gap + penalty)
    for position in range(structure.n_surveys, structure.log_r0):
        multiplier, total = search.parameters[position] + search.step[position], model.sums[position]
        merit = merit + (multiplier + 0.5 * total) * total
    return merit
