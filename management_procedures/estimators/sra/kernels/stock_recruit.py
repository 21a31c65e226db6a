"""The node E = log expected recruits (Huynh et al. 2022, A.6, A.8), and its derivatives.

With T = log SSB, E = log alpha + T + k(T + log beta), where k is the curve's crowding. alpha and beta depend
on steepness, and on M through phi0, the unfished SSB per recruit. beta is also inverse to R0.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    ALPHA,
    ALPHA_H,
    ALPHA_HH,
    BETA,
    BETA_H,
    BETA_HH,
    M_MULTIPLIER,
    NONE,
    PHI0,
    PHI_M,
    PHI_MM,
    STEEPNESS,
    Observed,
    Predicted,
    Structure,
)
from management_procedures.estimators.sra.kernels.constants import value_of
from management_procedures.estimators.sra.kernels.quadratic import Expansion, link_square, pass_on, put
from management_procedures.estimators.sra.kernels.start import piling_up
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes, Real
from operating_models.equations.recruitment import RICKER, alpha_beta, expected_recruits, log_crowding_slopes


@inner_kernel
def fill_stock(structure: Structure, observed: Observed, parameters: Lanes, stock: Lanes) -> None:
    """a1, a2, b1 and b2 are the derivatives of log alpha and log beta in h, which the search moves by x."""
    stock[M_MULTIPLIER] = 1.0 if structure.log_m == NONE else np.exp(parameters[structure.log_m])
    _fill_phi0(structure, observed, stock)
    h, h_x, h_xx = observed.steepness, 0.0, 0.0
    if structure.steepness != NONE:
        h, h_x, h_xx = value_of(observed.priors, structure.steepness, parameters[structure.steepness])
    r0 = np.exp(parameters[structure.log_r0])
    stock[STEEPNESS] = h
    stock[ALPHA], stock[BETA] = alpha_beta(structure.recruitment_curve, h, r0, stock[PHI0])
    if structure.recruitment_curve == RICKER:
        a1, b1 = 1.25 / h, 1.0 / (h * np.log(5.0 * h))
        a2, b2 = -a1 / h, -b1 * (1.0 / h + b1)
    else:
        above, below = 1.0 / (h - 0.2), 1.0 / np.maximum(1.0 - h, 1e-12)
        a1, b1 = 1.0 / h + below, above + below
        a2, b2 = below * below - 1.0 / (h * h), below * below - above * above
    stock[ALPHA_H], stock[ALPHA_HH] = a1 * h_x, a2 * h_x * h_x + a1 * h_xx
    stock[BETA_H], stock[BETA_HH] = b1 * h_x, b2 * h_x * h_x + b1 * h_xx


@inner_kernel
def _fill_phi0(structure: Structure, observed: Observed, stock: Lanes) -> None:
    """The mean over some years of the sum of fecundity x exp(u), where u is log survivorship to spawning."""
    count, spawning = abs(structure.phi0_years), structure.time.size - 1
    first_year = (observed.n_years - count) * (structure.phi0_years < 0)
    total = slope = curvature = lanes_of(0.0)
    for year in range(len(observed.m)):
        is_used = (first_year <= year) & (year < first_year + count)
        younger = lanes_of(0.0)
        for age in range(structure.n_ages if any_of(is_used) else 0):
            m = stock[M_MULTIPLIER] * observed.m[year, age]
            piled, rise, bend = piling_up(structure, age, m)
            lost = younger + structure.time[spawning] * m
            spawners = np.where(is_used, observed.weight[year, spawning, age] * np.exp(piled - lost), 0.0)
            u_m = rise * m - lost
            younger = younger + m
            total, slope = total + spawners, slope + spawners * u_m
            curvature = curvature + spawners * (u_m + bend * m * m + u_m * u_m)
    stock[PHI0], stock[PHI_M] = total / count, slope / total
    stock[PHI_MM] = curvature / total - stock[PHI_M] * stock[PHI_M]


@inner_kernel
def log_expected(structure: Structure, stock: Lanes, ssb: Real) -> Real:
    return np.log(expected_recruits(structure.recruitment_curve, stock[ALPHA], stock[BETA], ssb))


@inner_kernel
def add_expected(structure: Structure, model: Predicted, year: int, gear: int, work: Expansion) -> None:
    """Pass on what the terms left on the E of a spawning gear, to its T, log R0, steepness and log M.

    `inner` holds the derivatives of k's argument.
    """
    stock, slopes, inner, total = model.stock, work.slopes, work.scratch[0], structure.first_node + gear
    row = gear + structure.time.size - structure.first_spawning
    node, bend = structure.first_node + row, work.bends[structure.first_node + row]
    k1, k2 = log_crowding_slopes(structure.recruitment_curve, stock[BETA] * model.total[year, gear])
    inner[0], inner[1] = 1.0, -1.0
    put(slopes, row, 0, total, 1.0 + k1)
    size = put(slopes, row, 1, structure.columns[structure.log_r0], -k1)
    if structure.steepness != NONE:
        column = structure.columns[structure.steepness]
        inner[size] = stock[BETA_H]
        size = put(slopes, row, size, column, stock[ALPHA_H] + k1 * stock[BETA_H])
        work.upper[column, column] += bend * (stock[ALPHA_HH] + k1 * stock[BETA_HH])
    if structure.log_m != NONE:
        column = structure.columns[structure.log_m]
        inner[size] = -stock[PHI_M]
        size = put(slopes, row, size, column, -(1.0 + k1) * stock[PHI_M])
        work.upper[column, column] -= bend * (1.0 + k1) * stock[PHI_MM]
    slopes.size[row] = size
    work.bends[total] += bend * (1.0 + k1)
    link_square(work, bend * k2, row, inner)
    link_square(work, work.curvatures[node], row, slopes.values[row])
    pass_on(work, node, row)
