"""What a gear sees: the node of its log total, and the likelihood of its age samples (A.12, A.13).

Both are functions of sums over ages, T = log sum exp(l_a), where l_a is the log of the fish that it sees, or
of their weight. With shares p_a,

    dT = sum p_a dl_a,    d2T = sum p_a (dl_a^2 + d2l_a) - dT^2.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure
from management_procedures.estimators.sra.kernels.lengths import add_lengths, measured, measured_at_age
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_squares,
    pass_on,
    put,
    put_scaled,
)
from operating_models.core.jit import inner_kernel
from operating_models.core.vector import clear
from operating_models.equations.baranov import log_mean_alive_slopes


@inner_kernel
def age_misfit(structure: Structure, observed: Observed, model: Predicted, year: int, gear: int) -> float:
    """Minus the sum of count x log predicted proportion.

    A survey counts all or none of an age, so its logs are sums of those at hand, which is much quicker.
    """
    if observed.sample_size[year, gear] == 0.0:
        return 0.0
    curve, time = structure.curve_of[year, gear], structure.time[gear]
    log_numbers, fit = model.quantities[structure.first_age :], 0.0
    for age in range(structure.n_ages):
        count = observed.counts[year, gear, age]
        if count > 0.0:
            if np.isnan(time):
                fit += count * np.log(model.seen[year, gear, age])
            else:
                fit += count * (
                    log_numbers[age] + model.log_selectivity[curve, age] - time * model.z[year, age]
                )
    return observed.sample_size[year, gear] * np.log(model.number[year, gear]) - fit


@inner_kernel
def add_gear(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    gear: int,
    exactness: float,
    work: Expansion,
) -> None:
    """Add its samples, and pass on what the terms left on its log total."""
    half, node, curve = work.half, structure.first_node + gear, structure.curve_of[year, gear]
    sample_size = observed.sample_size[year, gear] + measured(observed.lengths, year, gear)
    bend, work.bends[node] = work.bends[node], 0.0
    width = half[0].size
    slope = work.catch_slopes[year, gear] if gear < structure.n_fleets else work.node_slopes[gear][:width]
    number_slope, gradient, pulls = work.scratch[0][:width], half[len(half) - 1], work.on_nodes[node]
    per_total, per_number = 1.0 / model.total[year, gear], 1.0 / model.number[year, gear]
    seen, weight, counts = model.seen[year, gear], observed.weight[year, gear], observed.counts[year, gear]
    pull, pulls[len(half) - 1] = pulls[len(half) - 1], 0.0
    time, fleet = structure.time[gear], structure.curves.kinds[curve]["fleet"]
    clear(slope)
    clear(number_slope)
    for age in range(structure.n_ages if sample_size > 0.0 or pull != 0.0 or pulls[node] != 0.0 else 0):
        if seen[age] == 0.0:
            work.seen.size[age] = 0
            continue
        by_weight, by_number = seen[age] * weight[age] * per_total, seen[age] * per_number
        misfit = sample_size * by_number - counts[age] - measured_at_age(model.lengths, year, gear, age)
        z_slope, z_curvature = -time, 0.0
        if np.isnan(time):
            z_slope, z_curvature = log_mean_alive_slopes(model.z[year, age], model.survival[year, age])
        columns, values = work.seen.columns[age], work.seen.values[age]
        age_pull, square = pull * by_weight + misfit, bend * by_weight + sample_size * by_number
        for i in range(_fill_seen_slopes(structure, model, year, age, curve, fleet, z_slope, work)):
            column, value = columns[i], values[i]
            slope[column] += by_weight * value
            number_slope[column] += by_number * value
            gradient[column] += age_pull * value
            row, scaled = half[column], square * value
            row[column] += 0.5 * scaled * value
            for j in range(i):
                row[columns[j]] += scaled * values[j]
        age_bend = bend * by_weight + exactness * misfit
        work.z_bend[age] += age_bend * z_slope
        work.z_curvature[age] += age_bend * z_curvature
        work.selectivity_bend[curve, age] += age_bend
    curvature = pass_on(half, work.on_nodes, node, slope)
    add_squares(half, curvature - bend, slope, -sample_size, number_slope)
    add_lengths(observed.lengths, model, year, gear, structure.curve_of[year, gear], exactness, work)


@inner_kernel
def _fill_seen_slopes(
    structure: Structure,
    model: Predicted,
    year: int,
    age: int,
    curve: int,
    own_fleet: int,
    z_slope: float,
    work: Expansion,
) -> int:
    """dl = dlog N + dlog (F or selectivity) + `z_slope` dZ. Returns the number of its entries."""
    seen, n_points = work.seen, model.selectivity.shape[1]
    size = put(seen, age, 0, structure.first_age + age, 1.0)
    if own_fleet == NONE:
        size = put_scaled(seen, age, size, 1.0, work.loadings, curve * n_points + age)
    if z_slope != 0.0:
        if structure.log_m != NONE:
            m = work.mortality.values[year * structure.n_ages + age, 0]
            size = put(seen, age, size, structure.first_constant + structure.log_m, z_slope * m)
        for fleet in range(structure.n_fleets):
            factor = (fleet == own_fleet) + z_slope * model.f[year, fleet, age]
            size = put_scaled(
                seen, age, size, factor, work.loadings, structure.curve_of[year, fleet] * n_points + age
            )
    seen.size[age] = size
    return size
