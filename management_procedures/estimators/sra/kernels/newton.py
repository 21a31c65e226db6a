"""The search for the SRA's optimum: Newton's method, falling back on Fisher scoring far from it."""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    n_residuals,
    year_start,
)
from management_procedures.estimators.sra.kernels.line_search import (
    CONVERGED,
    ITERATIONS,
    LONGEST_STEP,
    OBJECTIVE,
    Search,
    step_length,
    take_step,
)
from management_procedures.estimators.sra.kernels.objective import predict
from management_procedures.estimators.sra.kernels.population import predict_year
from management_procedures.estimators.sra.kernels.quadratic import Expansion, clear
from management_procedures.estimators.sra.kernels.riccati import (
    Factor,
    eliminate_constants,
    eliminate_years,
    substitute_constants,
    substitute_years,
)
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Real

_NEAR, _FAR = 100.0, 1000.0
"""The Newton decrements below which the exact Hessian is taken up, and above which it is given up."""
_UNSEEN = 1e-8
"""A decrement whose gain may be lost in the rounding of the objective."""
_CLOSED, _BALANCED = 1e-10, 1e-6
"""How near zero an exact gap must come, and a sum that is held to zero."""
_ON_TARGET = 0.1
"""How near its aim the last step must bring any other gap, in SDs. A long step in a flat valley misses it."""
_LEAST_DAMPING = 2e-3
"""The first that is tried above zero."""
_LOOSEST_R0 = 10.0
"""The standard error of log R0, at the other constants, beyond which the data say nothing of stock size."""


@lean_kernel
def minimise(
    structure: Structure,
    observed: Observed,
    n_years: int,
    most_iterations: int,
    tolerance: float,
    model: Predicted,
    work: Expansion,
    factor: Factor,
    search: Search,
) -> None:
    """Move the `search` to the optimum, in each lane that has years to fit. The longest has `n_years`.

    It has converged when the exact Hessian H is positive definite, the Newton decrement g' H^-1 g is below
    `tolerance`, and stock size is determined. That last step is still taken, and must meet every constraint.
    """
    parameters, multipliers, outcome = search.parameters, search.multipliers, search.outcome
    if any_of(search.n_known < observed.n_years):
        _extend(structure, observed, n_years, model, search)
    objective = predict(structure, observed, parameters, n_years, model)
    is_active, is_exact = observed.n_years > 0.0, search.n_known > 0.0
    outcome[CONVERGED] = outcome[ITERATIONS] = 0.0
    damping = lanes_of(0.0)
    for _ in range(most_iterations):
        outcome[ITERATIONS] += np.where(is_active, 1.0, 0.0)
        exactness = np.where(is_exact, 1.0, 0.0)
        is_stepping = is_active & eliminate_years(
            structure, observed, model, parameters, multipliers, n_years, exactness, work, factor
        )
        damping = _find_step(structure, model, n_years, is_stepping, is_exact, damping, work, factor, search)
        decrement = _decrement(structure, model, factor, search)
        is_newtons = is_stepping & is_exact & (damping == 0.0)
        is_near = is_newtons & (decrement < max(tolerance, _UNSEEN))
        has_moved, objective = take_step(
            structure, observed, n_years, objective, is_stepping, is_exact, is_near, model, search
        )
        is_done = is_newtons & (decrement < tolerance)
        is_done = is_done & _are_met(structure, observed, model, n_years, search)
        is_determined = factor.pivots[structure.log_r0] > _LOOSEST_R0**-2
        outcome[CONVERGED] += np.where(is_done & is_determined, 1.0, 0.0)
        can_go_on = is_exact | has_moved | (is_stepping & (decrement < 1.0))
        is_active = is_active & can_go_on & ~is_done
        is_exact = (is_exact & has_moved & (decrement < _FAR)) | (~is_exact & (decrement < _NEAR))
        if not any_of(is_active):
            break
    outcome[OBJECTIVE] = objective + _gap_misfit(structure, observed, model, n_years)


@lean_kernel
def invert(
    structure: Structure, model: Predicted, n_years: int, work: Expansion, factor: Factor, search: Search
) -> None:
    """With Hessian = L D L', multiply the search's step by L^-T."""
    substitute_constants(structure, 0.0, search.step, factor)
    substitute_years(structure, model, n_years, 0.0, search.step, search.gap_step, work, factor)


@inner_kernel
def _extend(structure: Structure, observed: Observed, n_years: int, model: Predicted, search: Search) -> None:
    """Starting values for the new years: recruits as of late, and F near what takes the catch."""
    n_fleets, parameters = structure.n_fleets, search.parameters
    predict(structure, observed, parameters, 0, model)
    for year in range(n_years):
        first, is_fitted = year_start(structure, year), year < observed.n_years
        is_new = is_fitted & (year >= search.n_known)
        is_unseen = (year + max(structure.lag, 1) >= search.n_known) & (search.n_known < observed.n_years)
        if any_of(is_fitted & is_unseen):
            recent = lanes_of(0.0)
            for earlier in range(max(year - 2, 0), year + 1):
                recent = recent + np.log(model.numbers[earlier, 0]) / (min(year, 2) + 1)
            parameters[first + n_fleets] = np.where(
                is_fitted & is_unseen, recent, parameters[first + n_fleets]
            )
        for attempt in range(5 if any_of(is_new) else 1):
            for fleet in range(n_fleets if any_of(is_new) else 0):
                log_f = parameters[first + fleet]
                shortfall = observed.log_total[year, fleet] - np.log(model.total[year, fleet])
                closer = np.where(np.isfinite(shortfall), np.minimum(log_f + shortfall, 0.5), log_f)
                parameters[first + fleet] = np.where(is_new, closer if attempt else -3.0, log_f)
            predict_year(structure, observed, parameters, year, model)


@inner_kernel
def _find_step(
    structure: Structure,
    model: Predicted,
    n_years: int,
    is_stepping: Real,
    is_exact: Real,
    last_damping: Real,
    work: Expansion,
    factor: Factor,
    search: Search,
) -> Real:
    """Returns the least damping that makes the constants' Hessian positive definite and their step short.

    Each try takes an elimination, and four times the damping of the one before. The first is a guess, a 64th
    of the last step's. If that is already enough, the tries begin again from zero.
    """
    is_guess: Real = is_stepping & (last_damping / 64.0 >= _LEAST_DAMPING)
    damping = np.where(is_guess, last_damping / 64.0, 0.0)
    is_wanting = is_stepping
    while any_of(is_wanting):
        is_definite = eliminate_constants(structure, damping, work, factor)
        clear(search.step, 0, year_start(structure, n_years))
        substitute_constants(structure, 1.0, search.step, factor)
        is_short = step_length(structure, search, structure.columns.size, is_exact) <= LONGEST_STEP
        is_enough = (is_definite & is_short) | (damping >= 1e12)
        is_wanting = is_wanting & (is_guess | ~is_enough)
        to_try = np.where(is_enough, 0.0, np.maximum(4.0 * damping, _LEAST_DAMPING))
        damping = np.where(is_wanting, to_try, damping)
        is_guess = False
    substitute_years(structure, model, n_years, 1.0, search.step, search.gap_step, work, factor)
    return damping


@inner_kernel
def _decrement(structure: Structure, model: Predicted, factor: Factor, search: Search) -> Real:
    """g' H^-1 g, with each multiplier's part made positive so that it cannot cancel the rest."""
    decrement = abs(factor.constants[structure.columns.size, structure.columns.size])
    for position in range(structure.n_surveys, structure.log_r0):
        decrement = decrement + 2.0 * abs(search.step[position] * model.sums[position])
    return decrement


@inner_kernel
def _gap_misfit(structure: Structure, observed: Observed, model: Predicted, n_years: int) -> Real:
    """The part of the objective that `predict` leaves out. An exact gap adds nothing."""
    misfit = lanes_of(0.0)
    for i in range(n_residuals(structure, n_years)):
        if structure.is_gap[i]:
            pull = observed.precision[i] * model.residual[i]
            misfit = misfit + np.where(np.isfinite(pull), 0.5 * pull * model.residual[i], 0.0)
    return misfit


@inner_kernel
def _are_met(
    structure: Structure, observed: Observed, model: Predicted, n_years: int, search: Search
) -> Real:
    """Whether the step has left each gap where it should be, and each held sum at zero."""
    is_missed: Real = False
    for i in range(n_residuals(structure, n_years)):
        if structure.is_gap[i]:
            gap, precision = model.residual[i], observed.precision[i]
            miss = gap - search.aimed_gap[i]
            is_missed = is_missed | (np.isinf(precision) & (abs(gap) > _CLOSED))
            is_missed = is_missed | (np.isfinite(precision) & (precision * miss * miss > _ON_TARGET**2))
    for position in range(structure.log_r0):
        is_missed = is_missed | (abs(model.sums[position]) > _BALANCED)
    return ~is_missed
