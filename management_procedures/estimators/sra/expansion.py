"""Gathers the terms of one year.

A gap with a small SD makes a narrow, curved valley. Just outside it, gap / SD^2 is a poor measure of the
pull at the optimum, so curvature is weighted by a separate estimate, the gap's multiplier (a primal-dual
method). A gap with SD 0 is closed by the method of multipliers (Nocedal and Wright 2006, chapters 17-18).
"""

import numpy as np

from management_procedures.estimators.sra.ageing import add_ageing_curvature, add_survivors_slope, destination
from management_procedures.estimators.sra.arrays import Observed, Predicted, Structure, catch_gap, year_start
from management_procedures.estimators.sra.derivatives import add_gear, add_index, add_recruits
from management_procedures.estimators.sra.objective import EXCESS_F_PRECISION
from management_procedures.estimators.sra.quadratic import (
    Expansion,
    add_scaled,
    add_squares,
    clear,
    first_age_column,
    first_constant_column,
)
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats

_CLOSING_PRECISION = 1e7


@inner_kernel
def gap_term(gap: float, sd: float, multiplier: float, exactness: float) -> tuple[float, float, float]:
    """A gap's pull, bend and precision."""
    if sd == 0.0:
        return multiplier + _CLOSING_PRECISION * gap, exactness * multiplier, _CLOSING_PRECISION
    return gap / sd**2, exactness * multiplier, 1.0 / sd**2


@inner_kernel
def add_year(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Floats,
    multipliers: Floats,
    year: int,
    exactness: float,
    work: Expansion,
) -> None:
    """The catches, the surveys and next year's recruitment."""
    n_fleets, spawning, half = structure.n_fleets, structure.time.size - 1, work.half
    for fleet in range(n_fleets):
        i = catch_gap(structure, year) + fleet
        if np.isnan(observed.log_total[year, fleet]):  # F is zero, and its parameter stays where it is
            half[fleet, fleet] += 1.0
            clear(work.gap_slopes[i])
            continue
        term = gap_term(model.gap[i], observed.gap_sd[i], multipliers[i], exactness)
        add_gear(structure, observed, model, year, fleet, term, exactness, work.gap_slopes[i], work)
        excess = parameters[year_start(structure, year) + fleet] - structure.log_max_f
        if excess > 0.0:
            half[fleet, fleet] += 0.5 * EXCESS_F_PRECISION
            half[fleet, -1] += EXCESS_F_PRECISION * excess
    for gear in range(n_fleets, spawning):
        multiplier = parameters[structure.n_surveys + gear - n_fleets] if structure.q_is_unweighted else 0.0
        add_index(structure, observed, model, year, gear, multiplier, exactness, work)
    precision = 1.0 / observed.recruitment_sd**2
    pull = precision * model.residual[year, spawning]
    term = (pull, exactness * pull, precision)
    add_recruits(
        structure, observed, model, year, n_fleets, term, parameters[structure.log_r0], work.slopes[1], work
    )


@inner_kernel
def add_start(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Floats,
    multipliers: Floats,
    year: int,
    exactness: float,
    work: Expansion,
) -> None:
    """The gaps of the numbers in `year`, which is the first."""
    n_ages = model.z.shape[1]
    first_age = first_age_column(structure)
    bends = work.slopes[2]
    for age in range(n_ages):
        term = gap_term(model.gap[age], observed.gap_sd[age], multipliers[age], exactness)
        slope = work.gap_slopes[age]
        bends[age] = -term[1]
        if structure.starts_in_equilibrium and age == 0:
            add_recruits(
                structure, observed, model, year, first_age, term, parameters[structure.log_r0], slope, work
            )
            continue
        clear(slope)
        slope[first_age + age] = 1.0
        if structure.starts_in_equilibrium:
            for younger in range(age - 1, n_ages):
                older, share = destination(structure.plus_group, model, year, younger)
                add_survivors_slope(structure, year, younger, -share * (older == age), slope, work)
        else:
            slope[first_constant_column(structure) + structure.log_r0] = -1.0
        add_scaled(work.half[slope.size - 1], term[0], slope)
        add_squares(work.half, term[2], slope, 0.0, slope, work.scratch)
    if structure.starts_in_equilibrium:
        add_ageing_curvature(structure, model, year, bends, work)


@inner_kernel
def prepare_catchability(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Floats,
    n_years: int,
    work: Expansion,
) -> None:
    """Set the multipliers that keep an unweighted q at rest, and pin the q of a survey without an index."""
    for survey in range(structure.n_surveys):
        gear, pulls, count = structure.n_fleets + survey, 0.0, 0
        for year in range(n_years):
            if not np.isnan(observed.log_total[year, gear]):
                pulls += observed.precision[year, gear] * model.residual[year, gear]
                count += 1
        q = first_constant_column(structure) + survey
        work.half[q, q] += count == 0
        if structure.q_is_unweighted:
            parameters[structure.n_surveys + survey] = -pulls / max(count, 1)
            work.half[q + structure.n_surveys, q + structure.n_surveys] -= count == 0
