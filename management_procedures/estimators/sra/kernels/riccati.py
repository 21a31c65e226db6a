"""Newton's step, in a time that grows in proportion to the number of years.

The future depends on the past only through its state and the constants. So Gaussian elimination can
run backwards through the years on one small matrix: the Riccati recursion of optimal control (Dunn and
Bertsekas 1989, J. Optim. Theory Appl. 63: 23-38). Its pivots show whether the Hessian is positive definite.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    residual_at,
    year_start,
)
from management_procedures.estimators.sra.kernels.ageing import (
    add_ageing_curvature,
    carry_back,
    carry_forward,
)
from management_procedures.estimators.sra.kernels.constants import prior_misfit
from management_procedures.estimators.sra.kernels.gears import add_gear
from management_procedures.estimators.sra.kernels.population import add_mortality_curvature, fill_mortality
from management_procedures.estimators.sra.kernels.quadratic import Expansion, Factor
from management_procedures.estimators.sra.kernels.residuals import add_residuals, signed_sum
from management_procedures.estimators.sra.kernels.selectivity import add_selectivity_curvature, fill_loadings
from management_procedures.estimators.sra.kernels.start import add_survivorship
from management_procedures.estimators.sra.kernels.stock_recruit import add_expected
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import any_of, spans
from operating_models.core.types import Floats
from operating_models.core.vector import clear, dot


@inner_kernel
def eliminate_years(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Floats,
    multipliers: Floats,
    n_years: int,
    exactness: float,
    work: Expansion,
    factor: Factor,
) -> bool:
    """Eliminate all parameters but the constants. False if a pivot is negative.

    A parameter on which nothing depends, such as log F in a year without catch, stays where it is.
    """
    half, first_constant, n_gears = work.half, structure.first_constant, structure.time.size
    for row in range(len(half)):
        clear(half[row])
        clear(factor.upper[row])
    for node in range(len(half), work.bends.size):
        clear(work.on_nodes[node])
    clear(work.bends)
    fill_loadings(structure, model, work)
    for year in range(n_years - 1, -1, -1):
        fill_mortality(structure, observed, model, year, work)
        carry_back(structure, model, year, factor.upper, work)
        add_ageing_curvature(structure, model, year, factor.upper, exactness, work)
        add_residuals(structure, observed, model, parameters, multipliers, year, exactness, work)
        if year == 0:
            add_survivorship(structure, observed, model, work)
        for gear in range(n_gears):
            if gear >= structure.first_spawning:
                add_expected(structure, model, year, gear, work)
            add_gear(structure, observed, model, year, gear, exactness, work)
        if exactness:
            add_mortality_curvature(structure, model, year, work)
        _take_rows(half, first_constant, factor.upper)
        for column in range(first_constant if year == 0 else structure.n_fleets + 1):
            factor.upper[column, column] += factor.upper[column, column] == 0.0
            if not factor.upper[column, column] > 0.0:
                return False
            _eliminate(factor, column, _position(structure, year, column), first_constant, first_constant)
    add_selectivity_curvature(structure, model, work)
    for position in range(observed.priors.size):
        _, slope, curvature = prior_misfit(observed.priors[position], parameters[position], exactness)
        half[len(half) - 1, first_constant + position] += slope
        half[first_constant + position, first_constant + position] += 0.5 * curvature
    _gather_constants(structure, half, year_start(structure, n_years), factor)
    if exactness:
        _straighten(structure, parameters, factor.kept)
    return True


@inner_kernel
def _straighten(structure: Structure, parameters: Floats, upper: Floats) -> None:
    """Leave out the negative curvature that a logit gives a proportion on its way from a bound.

    It vanishes at the optimum. The line search moves proportions in straight lines, where there is none.
    """
    for position in range(structure.is_proportion.size):
        if structure.is_proportion[position]:
            column = structure.first_constant + position
            upper[column, column] += max(
                upper[column, len(upper) - 1] * np.tanh(0.5 * parameters[position]), 0.0
            )


@inner_kernel
def eliminate_constants(structure: Structure, damping: float, factor: Factor) -> bool:
    """Finish the elimination, with `damping` added to the diagonal from log R0 on. It can be repeated."""
    first, n_columns = structure.first_constant, len(factor.upper)
    for row in range(first, n_columns):
        for at in spans(factor.kept[row].size):
            factor.upper[row][at] = factor.kept[row][at]
    for position in range(structure.is_proportion.size):
        column = first + position
        factor.upper[column, column] += damping * (position >= structure.log_r0)
        is_multiplier = structure.n_surveys <= position < structure.log_r0
        sign = -1.0 if is_multiplier else 1.0
        if position < structure.log_r0 and factor.upper[column, column] == 0.0:
            factor.upper[column, column] = sign
        if not sign * factor.upper[column, column] > 0.0:
            return False
        _eliminate(factor, column, position, first, n_columns)
    return True


@lean_kernel
def substitute(
    structure: Structure,
    model: Predicted,
    n_years: int,
    gradient_weight: float,
    step: Floats,
    gap_step: Floats,
    work: Expansion,
    factor: Factor,
) -> None:
    """Back-substitution, which runs forwards in time. It adds to `step`, and fills `gap_step`.

    From zeros and with `gradient_weight` 1, that gives Newton's step. From a unit vector and with weight 0,
    it gives a column of the inverse of the Hessian's triangular factor.
    """
    change, one = work.scratch[2], structure.first_node - 1
    change[one] = gradient_weight
    for year in range(n_years):
        for column in range(one - 1 if year == 0 else structure.n_fleets, -1, -1):
            position = _position(structure, year, column)
            row = factor.rows[position]
            step[position] -= dot(change[column + 1 : one + 1], row[column + 1 :]) / row[column]
            change[column] = step[position]
        for node in range(structure.n_fleets if year else len(work.node_slopes)):
            slope = work.catch_slopes[year, node] if node < structure.n_fleets else work.node_slopes[node]
            change[one + 1 + node] = dot(slope[: one + 1 + node], change)
        for term in range(structure.n_first_terms if year else 0, structure.terms.size):
            if structure.is_gap[residual_at(structure, year, term)]:
                gap_step[residual_at(structure, year, term)] = signed_sum(structure, term, change)
        carry_forward(structure, model, year, change, work)


@inner_kernel
def _position(structure: Structure, year: int, column: int) -> int:
    """The parameter that a column stands for. The state is made of parameters only in the first year."""
    if column <= structure.n_fleets:
        return year_start(structure, year) + column
    if column < structure.first_constant:
        return structure.is_proportion.size + column - structure.n_fleets - 1
    return column - structure.first_constant


@inner_kernel
def _take_rows(half: Floats, n_rows: int, upper: Floats) -> None:
    """Move the Hessian's first rows out of `half`."""
    for row in range(n_rows):
        for column in range(row):
            upper[row, column] = upper[column, row]
        for column in range(row, len(half)):
            upper[row, column] = half[row, column] + half[column, row]
            half[column, row] = 0.0
        clear(half[row])


@inner_kernel
def _eliminate(factor: Factor, column: int, position: int, first_constant: int, stop: int) -> None:
    """Keep a parameter's row, and clear its column from the rows before `stop`."""
    upper, row = factor.upper, factor.rows[position]
    pivot = factor.pivots[position] = upper[column, column]
    for at in spans(row.size):
        row[at] = upper[column][at]
    for at in spans(row.size):
        if at.stop > column + 1 and any_of(row[at]):
            scaled = row[at] / pivot
            for below in range(column + 1, min(stop, max(first_constant, at.stop))):
                upper[below][at] -= row[below] * scaled


@inner_kernel
def _gather_constants(structure: Structure, half: Floats, n_parameters: int, factor: Factor) -> None:
    """The constants' Hessian, less row row' / pivot for each eliminated parameter: four of them at a time."""
    first, rows, last = structure.first_constant, factor.rows, n_parameters - 1
    for i in range(first, len(half)):
        clear(factor.kept[i])
        for j in range(i, len(half)):
            factor.kept[i, j] = half[i, j] + half[j, i]
    for p in range(structure.is_proportion.size, n_parameters, 4):
        a, b, c, d = rows[p], rows[min(p + 1, last)], rows[min(p + 2, last)], rows[min(p + 3, last)]
        pa, pb = _per_pivot(factor, p, last), _per_pivot(factor, p + 1, last)
        pc, pd = _per_pivot(factor, p + 2, last), _per_pivot(factor, p + 3, last)
        for at in spans(a.size):
            ka, kb, kc, kd = pa * a[at], pb * b[at], pc * c[at], pd * d[at]
            if any_of(ka) or any_of(kb) or any_of(kc) or any_of(kd):
                for i in range(first, min(at.stop, len(half))):
                    factor.kept[i][at] -= (ka * a[i] + kb * b[i]) + (kc * c[i] + kd * d[i])


@inner_kernel
def _per_pivot(factor: Factor, position: int, last: int) -> float:
    return 1.0 / factor.pivots[position] if position <= last else 0.0
