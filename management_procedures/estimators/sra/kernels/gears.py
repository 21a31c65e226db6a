"""What a gear sees: the node of its log total, and the likelihood of its age samples (A.12, A.13).

Both are functions of sums over ages, T = log sum exp(l_a), where l_a is the log of the fish that it sees, or
of their weight. With shares p_a,

    dT = sum p_a dl_a,    d2T = sum p_a (dl_a^2 + d2l_a) - dT^2.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure
from management_procedures.estimators.sra.kernels.lengths import add_lengths, measured, measured_at_age
from management_procedures.estimators.sra.kernels.population import take_loadings
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_line,
    add_pair,
    add_products,
    clear,
    pass_on,
    put,
    slope_row,
)
from operating_models.core.abreast import reciprocal
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Real
from operating_models.equations.baranov import log_mean_alive_slopes

_BY_NUMBER, _MISFIT, _SQUARE, _Z_SLOPE, _WEIGHTED = range(5)
"""Rows of the scratch space, by age and then loading. `_add_ages` fills the first four."""


@inner_kernel
def age_misfit(structure: Structure, observed: Observed, model: Predicted, year: int, gear: int) -> Real:
    """Minus the sum of count x log predicted proportion.

    A survey counts all or none of an age, so its logs are sums of those at hand, which is much quicker.
    """
    sample_size, counts = observed.sample_size[year, gear], observed.counts[year, gear]
    time, seen, z = structure.time[gear], model.seen[year, gear], model.z[year]
    log_selectivity = model.log_selectivity[structure.curve_of[year, gear]]
    misfit = sample_size * np.log(model.number[year, gear])
    for age in range(structure.n_ages if any_of(sample_size > 0.0) else 0):
        if np.isnan(time):
            log_seen = np.log(seen[age])
        else:
            log_seen = model.quantities[structure.first_age + age] + log_selectivity[age] - time * z[age]
        misfit = misfit - np.where(counts[age] > 0.0, counts[age] * log_seen, 0.0)
    return np.where(sample_size > 0.0, misfit, 0.0)


@inner_kernel
def add_gear(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    gear: int,
    n_causing: int,
    exactness: Real,
    work: Expansion,
) -> None:
    """Add its samples, and pass on what the terms left on its log total. Z has `n_causing` loadings."""
    node, curve = structure.first_node + gear, structure.curve_of[year, gear]
    row = slope_row(structure, work, year, gear)
    is_fitted = np.where(year < observed.n_years, 1.0, 0.0)
    sample_size = is_fitted * (observed.sample_size[year, gear] + measured(observed.lengths, year, gear))
    size = 0
    if any_of(sample_size > 0.0) or _has_terms(work, node):
        first = n_causing if structure.time[gear] == 0.0 else 0  # on 1 January, Z has yet to act
        stop = n_causing
        if structure.curves.kinds[curve]["fleet"] == NONE:
            stop = take_loadings(structure, model, curve, n_causing, work)
        for k in range(n_causing, stop):
            clear(work.z_slopes[k], work.loadings[k]["first"], work.loadings[k]["stop"])
        _add_ages(structure, observed, model, year, gear, is_fitted, sample_size, exactness, work)
        size = structure.n_ages
        for k in range(first, stop):
            size = _add_loading(structure, curve, first, k, row, size, work)
        on_total = work.curvatures[node] - work.bends[node]
        _add_slope_squares(structure, row, size, on_total, -sample_size, work)
        add_lengths(observed.lengths, structure, model, year, gear, first, stop, is_fitted, exactness, work)
    work.slopes.size[row] = size
    pass_on(work, node, row, min(size, structure.n_ages))


@inner_kernel
def _has_terms(work: Expansion, node: int) -> bool:
    row, has_terms = node - len(work.upper), (work.curvatures[node] != 0.0) | (work.bends[node] != 0.0)
    for i in range(work.links.size[row]):
        has_terms = has_terms | (work.links.values[row, i] != 0.0)
    return any_of(has_terms)


@inner_kernel
def _add_ages(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    gear: int,
    is_fitted: Real,
    sample_size: Real,
    exactness: Real,
    work: Expansion,
) -> None:
    """The terms in log N_a alone, and the bends on Z and selectivity. It starts the slopes of T."""
    upper, scratch, time = work.upper, work.scratch, structure.time[gear]
    bend = work.bends[structure.first_node + gear]
    per_total, per_number = reciprocal(model.total[year, gear]), reciprocal(model.number[year, gear])
    seen, weight, counts = model.seen[year, gear], observed.weight[year, gear], observed.counts[year, gear]
    row = slope_row(structure, work, year, gear)
    on_curve = work.selectivity_bend[structure.curve_of[year, gear]]
    for age in range(structure.n_ages):
        column = structure.first_age + age
        by_weight, by_number = seen[age] * weight[age] * per_total, seen[age] * per_number
        count = is_fitted * (counts[age] + measured_at_age(model.lengths, year, gear, age))
        misfit = sample_size * by_number - count
        square = bend * by_weight + sample_size * by_number
        age_bend = bend * by_weight + exactness * misfit
        z_slope: Real = -time
        if np.isnan(time):
            z_slope, z_curvature = log_mean_alive_slopes(model.z[year, age], model.survival[year, age])
            z_slope = np.where(seen[age] > 0.0, z_slope, 0.0)
            work.z_curvature[age] += np.where(seen[age] > 0.0, age_bend * z_curvature, 0.0)
        work.z_bend[age] += age_bend * z_slope
        on_curve[age] += age_bend
        upper[column, structure.one] += misfit
        upper[column, column] += square
        put(work.slopes, row, age, column, by_weight)
        scratch[_BY_NUMBER, age], scratch[_MISFIT, age] = by_number, misfit
        scratch[_SQUARE, age], scratch[_Z_SLOPE, age] = square, z_slope


@inner_kernel
def _add_loading(
    structure: Structure, curve: int, first: int, k: int, row: int, size: int, work: Expansion
) -> int:
    """The same for the loading k, with dl = dlog N + dlog (F or selectivity) + dZ x the slope in Z."""
    loading, scratch, by_weight = work.loadings[k], work.scratch, work.slopes.values[row]
    column, youngest, stop = loading["column"], loading["first"], loading["stop"]
    is_own = loading["curve"] == curve
    seen_slopes, log_slopes, z_slopes = work.seen_slopes[k], work.log_slopes[k], work.z_slopes[k]
    of_weight = of_number = pull = lanes_of(0.0)
    for age in range(youngest, stop):
        slope = is_own * log_slopes[age] + scratch[_Z_SLOPE, age] * z_slopes[age]
        seen_slopes[age], scratch[_WEIGHTED, age] = slope, scratch[_SQUARE, age] * slope
        of_weight = of_weight + by_weight[age] * slope
        of_number = of_number + scratch[_BY_NUMBER, age] * slope
        pull = pull + scratch[_MISFIT, age] * slope
    add_pair(work.upper, column, structure.one, pull)
    add_line(work.upper, column, structure.first_age, 1.0, scratch[_WEIGHTED], youngest, stop)
    add_products(work, first, k, scratch[_WEIGHTED], youngest, stop, work.seen_slopes)
    scratch[_BY_NUMBER, size] = of_number
    return put(work.slopes, row, size, column, of_weight)


@inner_kernel
def _add_slope_squares(structure: Structure, row: int, size: int, a: Real, b: Real, work: Expansion) -> None:
    """H += a u u' + b v v', with u = dT in weight and v = dT in number. Their first entries are the ages."""
    upper, n_ages, columns = work.upper, structure.n_ages, work.slopes.quantities[row]
    u, v, both = work.slopes.values[row], work.scratch[_BY_NUMBER], work.scratch[_WEIGHTED]
    for i in range(n_ages):
        row_of_age, au, bv = upper[columns[i]], a * u[i], b * v[i]
        for age in range(i, n_ages):
            row_of_age[structure.first_age + age] += au * u[age] + bv * v[age]
    for i in range(n_ages, size):
        au, bv = a * u[i], b * v[i]
        for age in range(n_ages):
            both[age] = au * u[age] + bv * v[age]
        add_line(upper, columns[i], structure.first_age, 1.0, both, 0, n_ages)
        for j in range(n_ages, i):
            add_pair(upper, columns[i], columns[j], au * u[j] + bv * v[j])
        upper[columns[i], columns[i]] += au * u[i] + bv * v[i]
