"""Newton's step, in a time that grows in proportion to the number of years.

The future depends on the past only through its state and the constants. So Gaussian elimination can
run backwards through the years on one small matrix: the Riccati recursion of optimal control (Dunn and
Bertsekas 1989, J. Optim. Theory Appl. 63: 23-38). Its pivots show whether the Hessian is positive definite.
"""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    residual_at,
    year_start,
)
from management_procedures.estimators.sra.kernels.ageing import (
    add_mortality_products,
    carry_back,
    carry_forward,
)
from management_procedures.estimators.sra.kernels.constants import prior_misfit, proportions
from management_procedures.estimators.sra.kernels.gears import add_gear
from management_procedures.estimators.sra.kernels.population import add_mortality_curvature, fill_mortality
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_scaled,
    clear,
    dot,
    slope_row,
)
from management_procedures.estimators.sra.kernels.residuals import add_residuals, signed_sum
from management_procedures.estimators.sra.kernels.selectivity import add_selectivity_curvature
from management_procedures.estimators.sra.kernels.start import add_survivorship
from management_procedures.estimators.sra.kernels.stock_recruit import add_expected
from operating_models.core.abreast import reciprocal, zeros
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Lanes, Real


class Factor(NamedTuple):
    """The Hessian after Gaussian elimination. A parameter with a pivot of zero stays where it is."""

    rows: Lanes  # (parameter, column): for all but the constants, its row when it was eliminated
    constants: Lanes  # (constant + 1, constant + 1): their rows by position, and last the gradient
    pivots: Lanes  # (parameter,): the diagonal D of Hessian = L D L'


def new_factor(structure: Structure) -> Factor:
    n_parameters, size = year_start(structure, len(structure.curve_of)), structure.columns.size + 1
    return Factor(zeros(n_parameters, structure.first_node), zeros(size, size), zeros(n_parameters))


@inner_kernel
def eliminate_years(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Lanes,
    multipliers: Lanes,
    n_years: int,
    exactness: Real,
    work: Expansion,
    factor: Factor,
) -> Real:
    """Eliminate all parameters but the constants. Returns whether no pivot is negative."""
    upper, n_columns = work.upper, structure.first_node
    is_definite: Real = True
    for row in range(n_columns):
        clear(upper[row], row, n_columns)
    for curve in range(structure.curves.kinds.size):
        clear(work.selectivity_bend[curve], 0, structure.curves.fixed.shape[1])
    for year in range(n_years - 1, -1, -1):
        _expand_year(structure, observed, model, parameters, multipliers, year, exactness, work)
        stop, width = _n_chosen(structure, year), structure.width[year]
        _eliminate(upper, stop, width)
        for column in range(stop):
            position = _position(structure, year, column)
            row, kept = upper[column], factor.rows[position]
            for other in range(column, width):
                kept[other] = row[other]
            factor.pivots[position] = row[column]
            is_definite = is_definite & (row[column] >= 0.0)
    add_selectivity_curvature(structure.curves, model, work)
    _add_priors(structure, observed, parameters, exactness, upper)
    return is_definite


@inner_kernel
def _expand_year(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Lanes,
    multipliers: Lanes,
    year: int,
    exactness: Real,
    work: Expansion,
) -> None:
    """The future and the year's own terms, in its columns. Later nodes are passed on to earlier ones."""
    n_loadings = fill_mortality(structure, model, year, work)
    carry_back(structure, model, year, n_loadings, exactness, work)
    add_residuals(structure, observed, model, parameters, multipliers, year, exactness, work)
    if year == 0:
        add_survivorship(structure, model, n_loadings, work)
    for gear in range(structure.time.size - 1, structure.first_spawning - 1, -1):
        add_expected(structure, model, year, gear, work)
    for gear in range(structure.time.size - 1, -1, -1):
        add_gear(structure, observed, model, year, gear, n_loadings, exactness, work)
    add_mortality_products(structure, n_loadings, work)
    add_mortality_curvature(structure, model, year, work)


@inner_kernel
def _add_priors(
    structure: Structure, observed: Observed, parameters: Lanes, exactness: Real, upper: Lanes
) -> None:
    """It leaves out the negative curvature that a logit gives a proportion on its way from a bound.

    That vanishes at the optimum. The line search moves proportions in straight lines, where there is none.
    """
    for position in range(structure.columns.size):
        column, x = structure.columns[position], parameters[position]
        _, slope, curvature, bend = prior_misfit(observed.priors, position, x)
        upper[structure.one, column] += slope
        upper[column, column] += curvature + exactness * bend
        if structure.is_proportion[position]:
            v, rest = proportions(x)
            upper[column, column] += exactness * np.maximum(upper[structure.one, column] * (v - rest), 0.0)


@inner_kernel
def eliminate_constants(structure: Structure, damping: Real, work: Expansion, factor: Factor) -> Real:
    """Finish the elimination, with `damping` added to the diagonal from log R0 on. It can be repeated.

    Returns whether the pivots are those of a minimum, at which a multiplier's is negative.
    """
    columns, rows, size = structure.columns, factor.constants, structure.columns.size
    for i in range(size + 1):
        for j in range(i, size + 1):
            first = columns[i] if i < size else structure.one
            second = columns[j] if j < size else structure.one
            rows[i, j] = work.upper[min(first, second), max(first, second)]
    for position in range(structure.log_r0, size):
        rows[position, position] += damping
    _eliminate(rows, size, size + 1)
    is_definite: Real = True
    for position in range(size):
        pivot = factor.pivots[position] = rows[position, position]
        if position >= structure.log_r0:
            is_definite = is_definite & (pivot > 0.0)
        else:
            is_definite = is_definite & ((pivot if position < structure.n_surveys else -pivot) >= 0.0)
    return is_definite


@lean_kernel
def _eliminate(upper: Lanes, stop: int, width: int) -> None:
    """Clear the columns before `stop` from the rows below each, three at a time. Their own rows stay."""
    for first in range(0, stop, 3):
        middle, last = min(first + 1, stop - 1), min(first + 2, stop - 1)
        for column in range(first, last):
            for below in range(column + 1, last + 1):
                factor = upper[column, below] * reciprocal(upper[column, column])
                add_scaled(upper[below], -factor, upper[column], below, width)
        u, v, w = upper[first], upper[middle], upper[last]
        a = -reciprocal(u[first])
        b = -reciprocal(v[middle]) * (middle > first)
        c = -reciprocal(w[last]) * (last > middle)
        _add_squares(upper, a, u, b, v, c, w, last + 1, width)


@inner_kernel
def _add_squares(
    upper: Lanes, a: Real, u: Lanes, b: Real, v: Lanes, c: Real, w: Lanes, first: int, stop: int
) -> None:
    """H += a u u' + b v v' + c w w', two rows at a time."""
    for i in range(first, stop, 2):
        row, au, bv, cw = upper[i], a * u[i], b * v[i], c * w[i]
        row[i] += au * u[i] + bv * v[i] + cw * w[i]
        if i + 1 < stop:
            next_row, next_au, next_bv, next_cw = upper[i + 1], a * u[i + 1], b * v[i + 1], c * w[i + 1]
            for j in range(i + 1, stop):
                uj, vj, wj = u[j], v[j], w[j]
                row[j] += au * uj + bv * vj + cw * wj
                next_row[j] += next_au * uj + next_bv * vj + next_cw * wj


@inner_kernel
def substitute_constants(structure: Structure, gradient_weight: float, step: Lanes, factor: Factor) -> None:
    """Back-substitution, which adds to `step`. `substitute_years` goes on with it.

    From zeros and with `gradient_weight` 1, that gives Newton's step. From a unit vector and with weight 0,
    it gives a column of the inverse of the Hessian's triangular factor.
    """
    size = structure.columns.size
    for position in range(size - 1, -1, -1):
        row = factor.constants[position]
        pull = gradient_weight * row[size] + dot(row, step, position + 1, size)
        step[position] -= pull * reciprocal(row[position])


@inner_kernel
def substitute_years(
    structure: Structure,
    model: Predicted,
    n_years: int,
    gradient_weight: float,
    step: Lanes,
    gap_step: Lanes,
    work: Expansion,
    factor: Factor,
) -> None:
    """It runs forwards in time, and also fills `gap_step`."""
    change, slopes = work.scratch[2], work.slopes  # `carry_forward` takes the rows before it
    change[structure.one] = gradient_weight
    for position in range(structure.columns.size):
        change[structure.columns[position]] = step[position]
    for year in range(n_years):
        for column in range(_n_chosen(structure, year) - 1, -1, -1):
            position = _position(structure, year, column)
            row = factor.rows[position]
            step[position] -= dot(row, change, column + 1, structure.width[year]) * reciprocal(row[column])
            change[column] = step[position]
        for node in range(structure.n_fleets if year else work.links.size.size):
            at = slope_row(structure, work, year, node)
            total = lanes_of(0.0)
            for i in range(slopes.size[at]):
                total = total + slopes.values[at, i] * change[slopes.quantities[at, i]]
            change[structure.first_node + node] = total
        for term in range(structure.n_first_terms if year else 0, structure.terms.size):
            if structure.is_gap[residual_at(structure, year, term)]:
                gap_step[residual_at(structure, year, term)] = signed_sum(structure, term, change)
        carry_forward(structure, model, year, change, work)


@inner_kernel
def _n_chosen(structure: Structure, year: int) -> int:
    """So many first columns are parameters of that year. The state is made of them only in the first."""
    return structure.n_fleets + 1 if year else structure.one


@inner_kernel
def _position(structure: Structure, year: int, column: int) -> int:
    """The parameter that such a column stands for."""
    if column <= structure.n_fleets:
        return year_start(structure, year) + column
    return structure.columns.size + column - structure.n_fleets - 1
