"""The derivatives of next year's log numbers: the survivors of age a have the log s_a = log N_a - Z_a."""

from management_procedures.estimators.sra.arrays import Predicted, Record, Structure, curve_of_cause
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_line,
    add_products,
    add_scaled,
    clear,
)
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Lanes, Real


@inner_kernel
def fill_shares(structure: Structure, model: Predicted, year: int, shares: Lanes) -> None:
    """By age: the survivors' share of the age class that they join."""
    oldest = structure.n_ages - 1
    for age in range(oldest):
        shares[age] = 1.0
    shares[oldest] = 0.0
    for age in range(oldest - 1 if structure.plus_group else oldest + 1, oldest + 1):
        shares[age] = model.numbers[year, age] * model.survival[year, age] / model.numbers[year + 1, oldest]


@inner_kernel
def carry_back(
    structure: Structure, model: Predicted, year: int, n_loadings: int, exactness: Real, work: Expansion
) -> None:
    """Turn H from a quadratic in next year's state into one in this year's columns.

    It is first written in the survivors s, in the rows of log N. Then s = log N - Z is put in, one loading
    of Z at a time.
    """
    upper, shares, width = work.upper, work.scratch[0], structure.width[year]
    first_age, one = structure.first_age, structure.one
    fill_shares(structure, model, year, shares)
    _to_choices(structure, upper, shares, width)
    _to_survivors(structure, upper, shares, width)
    for age in range(structure.n_ages):
        work.z_bend[age], work.z_curvature[age] = -exactness * upper[first_age + age, one], 0.0
    if structure.plus_group:  # the curvature of the log of its sum of two ages
        bend = exactness * upper[one - 1, one] * shares[structure.n_ages - 2]
        for i in range(one - 2, one):
            for j in range(one - 2, one):
                upper[i, j] += bend if i == j else -bend
    for k in range(n_loadings):
        loading, z_slopes = work.loadings[k], work.z_slopes[k]
        youngest = loading["first"]
        if loading["stop"] == youngest + 1:
            _put_in_one_age(upper, first_age + youngest, loading["column"], -z_slopes[youngest], width)
        else:
            _put_in(structure, upper, loading, z_slopes, width, work.scratch[1])


@inner_kernel
def _to_choices(structure: Structure, upper: Lanes, shares: Lanes, width: int) -> None:
    """Next year's state begins with copies of this year's log F, if it has them, and of its log recruits."""
    first_age, one, shift = structure.first_age, structure.one, structure.first_age - structure.n_fleets
    for column in range(structure.n_fleets + 1):
        row, state = upper[column], column + shift
        clear(row, column, width)
        if state > structure.n_fleets:
            for other in range(state, first_age + 1):
                row[other - shift] = upper[state, other]
            for age in range(first_age, one):
                row[age] = shares[age - first_age] * upper[state, min(age + 1, one - 1)]
            add_scaled(row, 1.0, upper[state], one, width)
        for age in range(first_age, one):
            upper[age, column] = row[age]
    for state in range(structure.n_fleets + 1, first_age):
        clear(upper[state], state, width)


@inner_kernel
def _to_survivors(structure: Structure, upper: Lanes, shares: Lanes, width: int) -> None:
    """Their rows are filled on both sides of the diagonal."""
    first_age, one = structure.first_age, structure.one
    for age in range(first_age, one):
        row, older, share = upper[age], upper[min(age + 1, one - 1)], shares[age - first_age]
        for other in range(age, one):
            row[other] = share * shares[other - first_age] * older[min(other + 1, one - 1)]
            upper[other, age] = row[other]
        for column in range(one, width):
            row[column] = share * older[column]


@inner_kernel
def _put_in(
    structure: Structure, upper: Lanes, loading: Record, z_slopes: Lanes, width: int, total: Lanes
) -> None:
    """Put s - z_slopes x in place of s, where x is the loading's column and e its unit vector.

    With v = H z_slopes, that is H += (v' z_slopes) e e' - e v' - v e'.
    """
    column, youngest, stop = loading["column"], loading["first"], loading["stop"]
    _sum_rows(upper, structure.first_age, z_slopes, youngest, stop, width, total)
    add_line(upper, column, 0, -1.0, total, 0, width)
    for age in range(youngest, stop):
        upper[column, column] += z_slopes[age] * total[structure.first_age + age]
    if column < structure.first_age:  # that of a log F, which the survivors' rows hold too
        for age in range(structure.first_age, structure.one):
            upper[age, column] = upper[column, age]


@inner_kernel
def _put_in_one_age(upper: Lanes, age: int, column: int, slope: Real, width: int) -> None:
    """The same for a constant x that moves the survivors in only the row `age`, by slope x."""
    row = upper[age]
    upper[column, column] += slope * (slope * row[age] + 2.0 * row[column])
    for i in range(column):
        upper[i, column] += slope * row[i]
    for i in range(column + 1, width):
        upper[column, i] += slope * row[i]


@inner_kernel
def _sum_rows(
    upper: Lanes, first_age: int, weights: Lanes, youngest: int, stop: int, width: int, total: Lanes
) -> None:
    """The weighted sum of the rows of some ages, three at a time."""
    for age in range(youngest, stop, 3):
        middle, last = min(age + 1, stop - 1), min(age + 2, stop - 1)
        u, v, w = upper[first_age + age], upper[first_age + middle], upper[first_age + last]
        a, b, c = weights[age], weights[middle] * (middle > age), weights[last] * (last > middle)
        if age == youngest:
            for column in range(width):
                total[column] = a * u[column] + b * v[column] + c * w[column]
        else:
            for column in range(width):
                total[column] += a * u[column] + b * v[column] + c * w[column]


@inner_kernel
def add_mortality_products(structure: Structure, n_loadings: int, work: Expansion) -> None:
    """The second derivatives in Z that the year's terms left on it."""
    weighted = work.scratch[0]
    for k in range(n_loadings):
        youngest, stop = work.loadings[k]["first"], work.loadings[k]["stop"]
        for age in range(youngest, stop):
            weighted[age] = work.z_curvature[age] * work.z_slopes[k, age]
        add_products(work, 0, k, weighted, youngest, stop, work.z_slopes)


@inner_kernel
def carry_forward(structure: Structure, model: Predicted, year: int, change: Lanes, work: Expansion) -> None:
    """Replace the changes in the state, among the columns of `change`, by those of the next year."""
    first_age, oldest, curves = structure.first_age, structure.one - 1, structure.curves
    shares, survivors = work.scratch[0], work.scratch[1]
    fill_shares(structure, model, year, shares)
    for age in range(structure.n_ages):
        survivors[age] = change[first_age + age]
    for cause in range(structure.n_fleets + 1):
        curve, rate = curve_of_cause(structure, year, cause), model.rates[year, cause]
        for number in range(curves.kinds[curve]["first"], curves.kinds[curve]["stop"]):
            loading = curves.loadings[number]
            slopes, step = model.slopes[curve, loading["slot"]], change[loading["column"]]
            for age in range(loading["first"], loading["stop"]):
                survivors[age] -= rate[age] * slopes[age] * step
    for state in range(structure.n_fleets + 1, first_age + 1):
        change[state] = change[state - first_age + structure.n_fleets]
    clear(change, first_age + 1, oldest + 1)
    for age in range(structure.n_ages):
        change[min(first_age + age + 1, oldest)] += shares[age] * survivors[age]
