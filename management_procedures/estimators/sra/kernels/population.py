"""One year of the stock (Huynh et al. 2022, A.1, A.4, A.5, A.7, A.9), and the derivatives of Z."""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    M_MULTIPLIER,
    NONE,
    Observed,
    Predicted,
    Structure,
    curve_of_cause,
    year_start,
)
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_products
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Lanes
from operating_models.equations.baranov import mean_alive


@lean_kernel
def predict_year(
    structure: Structure, observed: Observed, parameters: Lanes, year: int, out: Predicted
) -> None:
    """Its mortality, what each gear sees, and next year's numbers."""
    n_ages, n_fleets, first = structure.n_ages, structure.n_fleets, year_start(structure, year)
    z, rates, numbers, following = out.z[year], out.rates[year], out.numbers[year], out.numbers[year + 1]
    for age in range(n_ages):
        z[age] = rates[n_fleets, age] = out.stock[M_MULTIPLIER] * observed.m[year, age]
    for fleet in range(n_fleets):
        f = np.where(np.isnan(observed.log_total[year, fleet]), 0.0, np.exp(parameters[first + fleet]))
        selectivity = out.selectivity[structure.curve_of[year, fleet]]
        for age in range(n_ages):
            rates[fleet, age] = f * selectivity[age]
            z[age] += rates[fleet, age]
    survival, younger = out.survival[year], np.exp(parameters[first + n_fleets])
    for age in range(n_ages):
        survival[age] = np.exp(-z[age])
        following[age] = younger
        younger = numbers[age] * survival[age]
    if structure.plus_group:
        following[n_ages - 1] += younger
    for gear in range(structure.time.size):
        _see(structure, observed, year, gear, out)


@inner_kernel
def _see(structure: Structure, observed: Observed, year: int, gear: int, out: Predicted) -> None:
    curve, time = structure.curve_of[year, gear], structure.time[gear]
    fleet, z, survival = structure.curves.kinds[curve]["fleet"], out.z[year], out.survival[year]
    taken = out.selectivity[curve] if fleet == NONE else out.rates[year, fleet]
    numbers, share, weight = out.numbers[year], observed.share[year, gear], observed.weight[year, gear]
    seen = out.seen[year, gear]
    total = number = lanes_of(0.0)
    for age in range(structure.n_ages):
        fish = taken[age] * numbers[age] * share[age]
        if np.isnan(time):
            fish = fish * mean_alive(z[age], survival[age])
        elif time != 0.0:
            fish = fish * np.exp(-time * z[age])
        seen[age] = fish
        total, number = total + fish * weight[age], number + fish
    out.total[year, gear], out.number[year, gear] = total, number


@inner_kernel
def fill_mortality(structure: Structure, model: Predicted, year: int, work: Expansion) -> int:
    """dZ = the sum over causes of rate x dlog rate. Returns the number of their loadings."""
    count = 0
    for cause in range(structure.n_fleets + 1):
        first, rate = count, model.rates[year, cause]
        count = take_loadings(structure, model, curve_of_cause(structure, year, cause), count, work)
        for k in range(first, count):
            log_slopes, z_slopes = work.log_slopes[k], work.z_slopes[k]
            for age in range(work.loadings[k]["first"], work.loadings[k]["stop"]):
                z_slopes[age] = rate[age] * log_slopes[age]
    return count


@inner_kernel
def take_loadings(structure: Structure, model: Predicted, curve: int, count: int, work: Expansion) -> int:
    """Put a curve's loadings after the first `count`. Returns their new number."""
    curves = structure.curves
    for number in range(curves.kinds[curve]["first"], curves.kinds[curve]["stop"]):
        loading = work.loadings[count] = curves.loadings[number]
        slopes, log_slopes = model.slopes[curve, loading["slot"]], work.log_slopes[count]
        for age in range(loading["first"], loading["stop"]):
            log_slopes[age] = slopes[age]
        count += 1
    return count


@inner_kernel
def add_mortality_curvature(structure: Structure, model: Predicted, year: int, work: Expansion) -> None:
    """What the year's terms left on Z, with d2Z = the sum of rate x (dlog rate^2 + d2log rate)."""
    weighted, z_bend, kinds, first = work.scratch[0], work.z_bend, structure.curves.kinds, 0
    for cause in range(structure.n_fleets + 1):
        curve, rate = curve_of_cause(structure, year, cause), model.rates[year, cause]
        stop, on_curve = first + kinds[curve]["stop"] - kinds[curve]["first"], work.selectivity_bend[curve]
        for age in range(structure.n_ages):
            on_curve[age] += z_bend[age] * rate[age]
        for k in range(first, stop):
            loading, z_slopes = work.loadings[k], work.z_slopes[k]
            for age in range(loading["first"], loading["stop"]):
                weighted[age] = z_bend[age] * z_slopes[age]
            add_products(work, first, k, weighted, loading["first"], loading["stop"], work.log_slopes)
        first = stop
