"""The search for the SRA's optimum: Newton's method, falling back on Fisher scoring far from it."""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    year_start,
)
from management_procedures.estimators.sra.kernels.line_search import (
    LONGEST_STEP,
    Search,
    step_length,
    take_step,
)
from management_procedures.estimators.sra.kernels.objective import predict
from management_procedures.estimators.sra.kernels.population import predict_year
from management_procedures.estimators.sra.kernels.quadratic import Expansion, Factor
from management_procedures.estimators.sra.kernels.riccati import (
    eliminate_constants,
    eliminate_years,
    substitute,
)
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Floats
from operating_models.core.vector import clear

_MOST_ITERATIONS = 150
_NEAR, _FAR = 100.0, 1000.0
"""The Newton decrements below which the exact Hessian is taken up, and above which it is given up."""
_CLOSED, _BALANCED = 1e-10, 1e-6
"""How near zero an exact gap must come, and a sum that is held to zero."""
_LOOSEST_R0 = 10.0
"""The standard error of log R0 beyond which the data say nothing of the stock's size."""


@lean_kernel
def minimise(
    structure: Structure,
    observed: Observed,
    parameters: Floats,
    multipliers: Floats,
    n_years: int,
    is_cold: bool,
    tolerance: float,
    model: Predicted,
    work: Expansion,
    factor: Factor,
    search: Search,
) -> tuple[bool, int, float]:
    """Move `parameters` and `multipliers` to the optimum. Returns (converged, iterations, objective).

    It has converged when the exact Hessian H is positive definite, the Newton decrement g' H^-1 g is below
    `tolerance`, every constraint is met, and stock size is determined. The last step is still taken.
    With an infinite tolerance, `parameters` are known to be the optimum.
    """
    objective = predict(structure, observed, parameters, n_years, model)
    is_exact, converged = not is_cold, np.isinf(tolerance)
    iteration = 0
    while iteration < _MOST_ITERATIONS and not converged:
        iteration += 1
        exactness = 1.0 if is_exact else 0.0
        if not eliminate_years(
            structure, observed, model, parameters, multipliers, n_years, exactness, work, factor
        ):
            if not is_exact:
                break
            is_exact = False
            continue
        damping = _find_step(structure, parameters, model, n_years, is_exact, work, factor, search)
        decrement = abs(factor.upper[structure.first_node - 1, structure.first_node - 1])
        for position in range(structure.n_surveys, structure.log_r0):
            decrement += 2.0 * abs(search.step[position] * model.sums[position])
        is_near = is_exact and damping == 0.0 and decrement < tolerance
        fraction, objective = take_step(
            structure, observed, parameters, multipliers, n_years, objective, is_exact, is_near, model, search
        )
        if is_near and _are_closed(observed, model, multipliers.size):
            converged = factor.pivots[structure.log_r0] > _LOOSEST_R0**-2
            break
        if fraction == 0.0 and not is_exact and not decrement < 1.0:
            break
        is_exact = (decrement < _FAR and fraction > 0.0) if is_exact else decrement < _NEAR
    return converged, iteration, objective + _gap_misfit(structure, observed, model, multipliers.size)


@lean_kernel
def extend(
    structure: Structure, observed: Observed, parameters: Floats, n_known: int, n_years: int, model: Predicted
) -> None:
    """Starting values from the year `n_known` on: recruits as of late, and F near what takes the catch.

    `model` must hold the selectivity and first numbers of these parameters.
    """
    n_fleets = structure.n_fleets
    for year in range(n_years):
        first = year_start(structure, year)
        if year >= n_known - max(structure.lag, 1):
            recent = range(max(year - 2, 0), year + 1)
            parameters[first + n_fleets] = 0.0
            for earlier in recent:
                parameters[first + n_fleets] += np.log(model.numbers[earlier, 0]) / len(recent)
        for attempt in range(5 if year >= n_known else 1):
            for fleet in range(n_fleets if year >= n_known else 0):
                shortfall = observed.log_total[year, fleet] - np.log(model.total[year, fleet])
                if attempt == 0:
                    parameters[first + fleet] = -3.0
                elif np.isfinite(shortfall):
                    parameters[first + fleet] = min(parameters[first + fleet] + shortfall, 0.5)
            predict_year(structure, observed, parameters, year, model)


@inner_kernel
def _find_step(
    structure: Structure,
    parameters: Floats,
    model: Predicted,
    n_years: int,
    is_exact: bool,
    work: Expansion,
    factor: Factor,
    search: Search,
) -> float:
    """Returns the damping that made the constants' Hessian positive definite and their step short."""
    damping, step = 0.0, search.step
    while damping < 1e12:
        if eliminate_constants(structure, damping, factor):
            clear(step)
            substitute(structure, model, min(n_years, 1), 1.0, step, search.gap_step, work, factor)
            if (
                step_length(structure, parameters, step, structure.is_proportion.size, is_exact)
                <= LONGEST_STEP
            ):
                break
        damping = max(4.0 * damping, 2e-3)
    clear(step)
    substitute(structure, model, n_years, 1.0, step, search.gap_step, work, factor)
    return damping


@inner_kernel
def _gap_misfit(structure: Structure, observed: Observed, model: Predicted, size: int) -> float:
    misfit = 0.0
    for i in range(size):
        if structure.is_gap[i] and np.isfinite(observed.precision[i] * model.residual[i]):
            misfit += 0.5 * observed.precision[i] * model.residual[i] ** 2
    return misfit


@inner_kernel
def _are_closed(observed: Observed, model: Predicted, size: int) -> bool:
    is_open = False
    for i in range(size):
        is_open |= np.isinf(observed.precision[i]) and abs(model.residual[i]) > _CLOSED
    for position in range(model.sums.size):
        is_open |= abs(model.sums[position]) > _BALANCED
    return not is_open
