"""One year of the stock (Huynh et al. 2022, A.1, A.4, A.5, A.7, A.9), and the derivatives of Z."""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure, year_start
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_square,
    put,
    put_scaled,
)
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive


@inner_kernel
def predict_year(
    structure: Structure, observed: Observed, parameters: Floats, year: int, out: Predicted
) -> None:
    """Its mortality, what each gear sees, and next year's numbers."""
    n_ages, n_fleets, first = structure.n_ages, structure.n_fleets, year_start(structure, year)
    m_multiplier = out.stock[0]["m_multiplier"]
    for age in range(n_ages):
        out.z[year, age] = m_multiplier * observed.m[year, age]
    for fleet in range(n_fleets):
        f = 0.0 if np.isnan(observed.log_total[year, fleet]) else np.exp(parameters[first + fleet])
        for age in range(n_ages):
            out.f[year, fleet, age] = f * out.selectivity[structure.curve_of[year, fleet], age]
            out.z[year, age] += out.f[year, fleet, age]
    younger = np.exp(parameters[first + n_fleets])
    for age in range(n_ages):
        out.survival[year, age] = np.exp(-out.z[year, age])
        out.numbers[year + 1, age] = younger
        younger = out.numbers[year, age] * out.survival[year, age]
    if structure.plus_group:
        out.numbers[year + 1, n_ages - 1] += younger
    for gear in range(structure.time.size):
        curve, time = np.uint64(structure.curve_of[year, gear]), structure.time[gear]
        fleet, total, number = structure.curves.kinds[curve]["fleet"], 0.0, 0.0
        for age in range(n_ages):
            seen = out.selectivity[curve, age] if fleet == NONE else out.f[year, np.uint64(fleet), age]
            if np.isnan(time):
                seen *= mean_alive(out.z[year, age], out.survival[year, age])
            elif time != 0.0:
                seen *= np.exp(-time * out.z[year, age])
            seen *= out.numbers[year, age] * observed.share[year, gear, age]
            out.seen[year, gear, age] = seen
            total += seen * observed.weight[year, gear, age]
            number += seen
        out.total[year, gear], out.number[year, gear] = total, number


@inner_kernel
def fill_mortality(
    structure: Structure, observed: Observed, model: Predicted, year: int, work: Expansion
) -> None:
    """dZ = M dlog M + the sum over fleets of F dlog F. The first entry is that of M, if it is estimated."""
    n_points = model.selectivity.shape[1]
    for age in range(structure.n_ages):
        row, size = year * structure.n_ages + age, np.uint64(0)
        if structure.log_m != NONE:
            m = model.stock[0]["m_multiplier"] * observed.m[year, age]
            size = put(work.mortality, row, size, structure.first_constant + structure.log_m, m)
        for fleet in range(structure.n_fleets):
            point = structure.curve_of[year, fleet] * n_points + age
            size = put_scaled(work.mortality, row, size, model.f[year, fleet, age], work.loadings, point)
        work.mortality.size[np.uint64(row)] = size
        work.z_bend[age] = work.z_curvature[age] = 0.0


@inner_kernel
def add_mortality_curvature(structure: Structure, model: Predicted, year: int, work: Expansion) -> None:
    """What the year's terms left on Z, with d2Z = M dlog M^2 + the sum of F (dlog F^2 + d2log F)."""
    n_points, log_m = model.selectivity.shape[1], structure.first_constant + structure.log_m
    for age in range(structure.n_ages):
        row = year * structure.n_ages + age
        add_square(work.half, work.z_curvature[age], work.mortality, row)
        if structure.log_m != NONE:
            work.half[log_m, log_m] += 0.5 * work.z_bend[age] * work.mortality.values[row, 0]
        for fleet in range(structure.n_fleets):
            curve, bend = structure.curve_of[year, fleet], work.z_bend[age] * model.f[year, fleet, age]
            add_square(work.half, bend, work.loadings, curve * n_points + age)
            work.selectivity_bend[curve, age] += bend
