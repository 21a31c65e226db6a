"""The node E = log expected recruits (Huynh et al. 2022, A.6, A.8), and its derivatives.

With T = log SSB, E = log alpha + T + k(T + log beta), where k is the curve's crowding. alpha and beta depend
on steepness, and on M through phi0, the unfished SSB per recruit. beta is also inverse to R0.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Record, Structure
from management_procedures.estimators.sra.kernels.constants import value_of
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_pair
from management_procedures.estimators.sra.kernels.start import piling_up
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of, spans
from operating_models.core.types import Floats
from operating_models.equations.recruitment import RICKER, alpha_beta, expected_recruits, log_crowding_slopes


@inner_kernel
def fill_stock(
    structure: Structure, observed: Observed, parameters: Floats, n_years: int, stock: Record
) -> None:
    stock["m_multiplier"] = 1.0 if structure.log_m == NONE else np.exp(parameters[structure.log_m])
    _fill_phi0(structure, observed, n_years, stock)
    h, h_x, h_xx = observed.steepness, 0.0, 0.0
    if structure.steepness != NONE:
        h, h_x, h_xx = value_of(observed.priors[structure.steepness], parameters[structure.steepness])
    r0 = np.exp(parameters[structure.log_r0])
    stock["steepness"] = h
    stock["alpha"], stock["beta"] = alpha_beta(structure.recruitment_curve, h, r0, stock["phi0"])
    if structure.recruitment_curve == RICKER:
        a1, b1 = 1.25 / h, 1.0 / (h * np.log(5.0 * h))
        a2, b2 = -a1 / h, -b1 * (1.0 / h + b1)
    else:
        above, below = 1.0 / (h - 0.2), 1.0 / max(1.0 - h, 1e-12)
        a1, b1 = 1.0 / h + below, above + below
        a2, b2 = below**2 - 1.0 / h**2, below**2 - above**2
    stock["alpha_h"], stock["alpha_hh"] = a1 * h_x, a2 * h_x**2 + a1 * h_xx
    stock["beta_h"], stock["beta_hh"] = b1 * h_x, b2 * h_x**2 + b1 * h_xx


@inner_kernel
def _fill_phi0(structure: Structure, observed: Observed, n_years: int, stock: Record) -> None:
    """The mean over some years of the sum of fecundity x exp(u), where u is log survivorship to spawning."""
    count, spawning = abs(structure.phi0_years), structure.time.size - 1
    first_year = 0 if structure.phi0_years > 0 else n_years - count
    total = slope = curvature = 0.0
    for year in range(first_year, first_year + count):
        younger = 0.0
        for age in range(structure.n_ages):
            m = stock["m_multiplier"] * observed.m[year, age]
            piled, rise, bend = piling_up(structure.plus_group and age == structure.n_ages - 1, m)
            lost = younger + structure.time[spawning] * m
            spawners, u_m = observed.weight[year, spawning, age] * np.exp(piled - lost), rise * m - lost
            total += spawners
            slope += spawners * u_m
            curvature += spawners * (u_m + bend * m**2 + u_m**2)
            younger += m
    stock["phi0"], stock["phi_m"] = total / count, slope / total
    stock["phi_mm"] = curvature / total - (slope / total) ** 2


@inner_kernel
def log_expected(structure: Structure, stock: Record, ssb: float) -> float:
    return np.log(expected_recruits(structure.recruitment_curve, stock["alpha"], stock["beta"], ssb))


@inner_kernel
def add_expected(structure: Structure, model: Predicted, year: int, gear: int, work: Expansion) -> None:
    """Pass on what the terms left on the E of a spawning gear, to its T, log R0, steepness and log M."""
    stock, first, half, on_nodes = model.stock[0], structure.first_constant, work.half, work.on_nodes
    total = structure.first_node + gear
    node = total + structure.time.size - structure.first_spawning
    positions = (0, structure.log_r0, structure.steepness, structure.log_m)
    inputs = (total, first + positions[1], first + positions[2], first + positions[3])
    k1, k2 = log_crowding_slopes(structure.recruitment_curve, stock["beta"] * model.total[year, gear])
    inner = (1.0, -1.0, stock["beta_h"], -stock["phi_m"])
    slope = (1.0 + k1, -k1, stock["alpha_h"] + k1 * inner[2], (1.0 + k1) * inner[3])
    own = (0.0, 0.0, stock["alpha_hh"] + k1 * stock["beta_hh"], -(1.0 + k1) * stock["phi_mm"])
    row, bend = on_nodes[node], work.bends[node]
    for at in spans(node):
        for other in range(at.start, at.stop if any_of(row[at]) else 0):
            for i in range(4 if row[other] != 0.0 else 0):
                if positions[i] != NONE:
                    add_pair(half, on_nodes, other, inputs[i], row[other] * slope[i])
            row[other] = 0.0
    for i in range(4):
        if positions[i] != NONE:
            work.node_slopes[node - structure.first_node, inputs[i]] = slope[i]
            for j in range(i + 1):
                both = 2.0 * row[node] * slope[i] * slope[j] + bend * k2 * inner[i] * inner[j]
                if positions[j] != NONE:
                    add_pair(
                        half, on_nodes, inputs[i], inputs[j], both if j < i else 0.5 * (both + bend * own[i])
                    )
    work.bends[total] += bend * slope[0]
    row[node] = work.bends[node] = 0.0
