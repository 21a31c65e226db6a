"""The search for the SRA's optimum: Newton's method, falling back on Fisher scoring far from it."""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    n_constants,
    year_start,
)
from management_procedures.estimators.sra.line_search import LONGEST_STEP, Search, step_length, take_step
from management_procedures.estimators.sra.objective import begin, predict, predict_year
from management_procedures.estimators.sra.quadratic import Expansion, Factor, clear
from management_procedures.estimators.sra.riccati import eliminate_constants, eliminate_years, substitute
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats

_MOST_ITERATIONS = 150
_NEAR, _FAR = 100.0, 1000.0
"""The Newton decrements below which the exact Hessian is taken up, and above which it is given up."""
_CLOSED = 1e-10
_LOOSEST_R0 = 10.0
"""The standard error of log R0 beyond which the data say nothing of the stock's size."""


@kernel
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
    `tolerance`, every gap with SD 0 is closed, and stock size is determined. The last step is still taken.
    """
    objective = predict(structure, observed, parameters, n_years, model)
    is_exact, converged = not is_cold, False
    iteration = 0
    while iteration < _MOST_ITERATIONS:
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
        decrement = -factor.upper[-1, -1]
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
    return converged, iteration, objective + _gap_misfit(observed, model, multipliers.size)


@kernel
def extend(
    structure: Structure, observed: Observed, parameters: Floats, n_known: int, n_years: int, model: Predicted
) -> None:
    """Starting values from the year `n_known` on: recruits as of late, and F near what takes the catch."""
    n_fleets = structure.n_fleets
    begin(structure, parameters, model)
    for year in range(n_years):
        first = year_start(structure, year)
        if year >= n_known - 1:
            recent = range(max(year - 2, 0), year + 1)
            parameters[first + n_fleets] = 0.0
            for earlier in recent:
                parameters[first + n_fleets] += np.log(model.numbers[earlier, 0]) / len(recent)
        if year >= n_known:
            for fleet in range(n_fleets):
                parameters[first + fleet] = -3.0
            for _ in range(4):
                predict_year(structure, observed, parameters, year, model)
                for fleet in range(n_fleets):
                    shortfall = observed.log_total[year, fleet] - np.log(model.total[year, fleet])
                    if np.isfinite(shortfall):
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
            if step_length(structure, parameters, step, n_constants(structure), is_exact) <= LONGEST_STEP:
                break
        damping = max(4.0 * damping, 2e-3)
    clear(step)
    substitute(structure, model, n_years, 1.0, step, search.gap_step, work, factor)
    return damping


@inner_kernel
def _gap_misfit(observed: Observed, model: Predicted, n_gaps: int) -> float:
    misfit = 0.0
    for i in range(n_gaps):
        if observed.gap_sd[i] > 0.0:
            misfit += 0.5 * (model.gap[i] / observed.gap_sd[i]) ** 2
    return misfit


@inner_kernel
def _are_closed(observed: Observed, model: Predicted, n_gaps: int) -> bool:
    widest = 0.0
    for i in range(n_gaps):
        if observed.gap_sd[i] == 0.0:
            widest = max(widest, abs(model.gap[i]))
    return widest < _CLOSED
