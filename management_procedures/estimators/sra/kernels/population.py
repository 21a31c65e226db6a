"""One year of the stock (Huynh et al. 2022, A.1, A.4, A.5, A.7, A.9), and the derivatives of Z."""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure, year_start
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_square, put, put_scaled
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import across, at_least, spans
from operating_models.core.types import Floats, Real
from operating_models.core.vector import exp
from operating_models.equations.baranov import mean_alive


@inner_kernel
def predict_year(
    structure: Structure, observed: Observed, parameters: Floats, year: int, out: Predicted
) -> None:
    """Its mortality, what each gear sees, and next year's numbers."""
    n_ages, n_fleets, first = structure.n_ages, structure.n_fleets, year_start(structure, year)
    z, survival, numbers, following = (
        out.z[year],
        out.survival[year],
        out.numbers[year],
        out.numbers[year + 1],
    )
    for at in spans(n_ages):
        z[at] = out.stock[0]["m_multiplier"] * observed.m[year][at]
    for fleet in range(n_fleets):
        f = 0.0 if np.isnan(observed.log_total[year, fleet]) else np.exp(parameters[first + fleet])
        for at in spans(n_ages):
            at_age = f * out.selectivity[structure.curve_of[year, fleet]][at]
            out.f[year, fleet][at], z[at] = at_age, z[at] + at_age
    for at in spans(n_ages):
        survival[at] = exp(-z[at])
    younger = np.exp(parameters[first + n_fleets])
    for age in range(n_ages):
        following[age], younger = younger, numbers[age] * survival[age]
    if structure.plus_group:
        following[n_ages - 1] += younger
    for gear in range(structure.time.size):
        _see(structure, observed, year, gear, out)


@inner_kernel
def _see(structure: Structure, observed: Observed, year: int, gear: int, out: Predicted) -> None:
    curve, time, z = structure.curve_of[year, gear], structure.time[gear], out.z[year]
    fleet = structure.curves.kinds[curve]["fleet"]
    taken = out.selectivity[curve] if fleet == NONE else out.f[year, fleet]
    total: Real = 0.0
    number: Real = 0.0
    for at in spans(structure.n_ages):
        seen = taken[at] * out.numbers[year][at] * observed.share[year, gear][at]
        if np.isnan(time):
            seen *= mean_alive(at_least(z[at], 1e-300), out.survival[year][at])  # Z is 0 beyond the last age
        elif time != 0.0:
            seen *= exp(-time * z[at])
        out.seen[year, gear][at] = seen
        total += seen * observed.weight[year, gear][at]
        number += seen
    out.total[year, gear], out.number[year, gear] = across(total), across(number)


@inner_kernel
def fill_mortality(
    structure: Structure, observed: Observed, model: Predicted, year: int, work: Expansion
) -> None:
    """dZ = M dlog M + the sum over fleets of F dlog F. The first entry is that of M, if it is estimated."""
    n_points = model.selectivity.shape[1]
    for age in range(structure.n_ages):
        row, size = year * structure.n_ages + age, 0
        if structure.log_m != NONE:
            m = model.stock[0]["m_multiplier"] * observed.m[year, age]
            size = put(work.mortality, row, size, structure.first_constant + structure.log_m, m)
        for fleet in range(structure.n_fleets):
            point = structure.curve_of[year, fleet] * n_points + age
            size = put_scaled(work.mortality, row, size, model.f[year, fleet, age], work.loadings, point)
        work.mortality.size[row] = size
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
