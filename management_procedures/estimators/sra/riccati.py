"""Newton's step, in a time that grows in proportion to the number of years.

The future depends on the past only through numbers at age and the constants. So Gaussian elimination can
run backwards through the years on one small matrix: the Riccati recursion of optimal control (Dunn and
Bertsekas 1989, J. Optim. Theory Appl. 63: 23-38). Its pivots show whether the Hessian is positive definite.
"""

import numpy as np

from management_procedures.estimators.sra.ageing import add_ageing_curvature, carry_back, carry_forward
from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    catch_gap,
    n_constants,
    year_start,
)
from management_procedures.estimators.sra.derivatives import (
    add_mortality_curvature,
    add_selectivity_curvature,
    fill_loadings,
    fill_mortality,
)
from management_procedures.estimators.sra.expansion import add_start, add_year, prepare_catchability
from management_procedures.estimators.sra.quadratic import (
    Expansion,
    Factor,
    add_scaled,
    clear,
    first_age_column,
    first_constant_column,
)
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats


@kernel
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
    """Eliminate all parameters but the constants. False if a pivot is not positive."""
    first_age = first_age_column(structure)
    first_constant = first_constant_column(structure)
    n_columns = len(work.half)
    for row in range(n_columns):
        clear(work.half[row])
        clear(factor.upper[row])
    fill_loadings(structure, parameters, work)
    prepare_catchability(structure, observed, model, parameters, n_years, work)
    for year in range(n_years - 1, -1, -1):
        fill_mortality(structure, model, year, work)
        carry_back(structure, model, year, factor.upper, work)
        bends = work.slopes[2]
        for age in range(first_constant - first_age):
            bends[age] = exactness * factor.upper[first_age + age, -1]
        add_ageing_curvature(structure, model, year, bends, work)
        add_year(structure, observed, model, parameters, multipliers, year, exactness, work)
        if year == 0:
            add_start(structure, observed, model, parameters, multipliers, year, exactness, work)
        add_mortality_curvature(structure, model, year, work)
        _take_rows(work.half, first_constant, factor.upper)
        for column in range(first_constant if year == 0 else first_age):
            if not factor.upper[column, column] > 0.0:
                return False
            _eliminate(factor, column, _position(structure, year, column), first_constant)
    add_selectivity_curvature(structure, parameters, work)
    _gather_constants(structure, work.half, year_start(structure, n_years), factor)
    return True


@kernel
def eliminate_constants(structure: Structure, damping: float, factor: Factor) -> bool:
    """Finish the elimination, with `damping` added to the diagonal from log R0 on. It can be repeated."""
    first, n_columns = first_constant_column(structure), len(factor.upper)
    for row in range(first, n_columns):
        for column in range(row, n_columns):
            factor.upper[row, column] = factor.kept[row, column]
    for position in range(n_constants(structure)):
        column = first + position
        factor.upper[column, column] += damping * (position >= structure.log_r0)
        is_multiplier = structure.n_surveys <= position < structure.log_r0
        sign = -1.0 if is_multiplier else 1.0
        if not sign * factor.upper[column, column] > 0.0:
            return False
        _eliminate(factor, column, position, n_columns)
    return True


@kernel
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
    change, first_age = work.slopes[2], first_age_column(structure)
    change[-1] = gradient_weight
    for year in range(n_years):
        for column in range(change.size - 2 if year == 0 else first_age - 1, -1, -1):
            position = _position(structure, year, column)
            row = factor.rows[position]
            step[position] -= _dot(row[column + 1 :], change[column + 1 :]) / row[column]
            change[column] = step[position]
        for gap in range(catch_gap(structure, year) if year else 0, catch_gap(structure, year + 1)):
            gap_step[gap] = _dot(work.gap_slopes[gap], change)
        carry_forward(structure, model, year, change, work)


@inner_kernel
def _position(structure: Structure, year: int, column: int) -> int:
    """The parameter that a column stands for. Numbers at age are parameters only in the first year."""
    if column < first_age_column(structure):
        return year_start(structure, year) + column
    if column < first_constant_column(structure):
        return n_constants(structure) + column - first_age_column(structure)
    return column - first_constant_column(structure)


@inner_kernel
def _take_rows(half: Floats, n_rows: int, upper: Floats) -> None:
    """Move the Hessian's first rows out of `half`."""
    for row in range(n_rows):
        for column in range(np.uint64(row), np.uint64(len(half))):
            upper[row, column] = half[row, column] + half[column, row]
            half[column, row] = 0.0
        clear(half[row])


@inner_kernel
def _eliminate(factor: Factor, column: int, position: int, stop: int) -> None:
    """Keep a parameter's row, and clear its column from the rows before `stop`."""
    upper, row = factor.upper, factor.rows[position]
    for i in range(row.size):
        row[i] = upper[column, i]
    factor.pivots[position] = row[column]
    for below in range(column + 1, stop):
        add_scaled(upper[below, below:], -row[below] / row[column], row[below:])


@inner_kernel
def _gather_constants(structure: Structure, half: Floats, n_parameters: int, factor: Factor) -> None:
    """The constants' Hessian, less row row' / pivot for each eliminated parameter: four of them at a time."""
    first, rows, last = first_constant_column(structure), factor.rows, n_parameters - 1
    for i in range(first, len(half)):
        for j in range(i, len(half)):
            factor.kept[i, j] = half[i, j] + half[j, i]
    for p in range(n_constants(structure), n_parameters, 4):
        a, b, c, d = rows[p], rows[min(p + 1, last)], rows[min(p + 2, last)], rows[min(p + 3, last)]
        pa, pb = _per_pivot(factor, p, last), _per_pivot(factor, p + 1, last)
        pc, pd = _per_pivot(factor, p + 2, last), _per_pivot(factor, p + 3, last)
        for i in range(np.uint64(first), np.uint64(len(half))):
            ka, kb, kc, kd = pa * a[i], pb * b[i], pc * c[i], pd * d[i]
            if ka != 0.0 or kb != 0.0 or kc != 0.0 or kd != 0.0:
                for j in range(i, np.uint64(len(half))):
                    factor.kept[i, j] -= ka * a[j] + kb * b[j] + kc * c[j] + kd * d[j]


@inner_kernel
def _per_pivot(factor: Factor, position: int, last: int) -> float:
    return 1.0 / factor.pivots[position] if position <= last else 0.0


@inner_kernel
def _dot(u: Floats, v: Floats) -> float:
    """Two running sums, which the processor can work on at once."""
    even = odd = 0.0
    for pair in range(u.size // 2):
        even += u[2 * pair] * v[2 * pair]
        odd += u[2 * pair + 1] * v[2 * pair + 1]
    return even + odd + (u[-1] * v[-1] if u.size % 2 else 0.0)
