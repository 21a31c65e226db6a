"""The SRA's population model and negative log-likelihood (Huynh et al. 2022, A.1-A.15)."""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    catch_gap,
    n_constants,
    year_start,
)
from management_procedures.estimators.sra.selectivity import fill_selectivity, prior
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive
from operating_models.equations.per_recruit import alive_at
from operating_models.equations.recruitment import expected_recruits

EXCESS_F_PRECISION = 100.0
"""1 / variance of the penalty on log F above log `max_f`."""


@kernel
def predict(
    structure: Structure, observed: Observed, parameters: Floats, n_years: int, out: Predicted
) -> float:
    """Fill `out`, and set each log q to its closed form. Returns the objective without the gaps' part."""
    objective = 0.0
    for position in range(structure.log_r0 + 1, n_constants(structure)):
        objective += prior(parameters[position], structure.is_proportion[position])[0]
    begin(structure, parameters, out)
    for year in range(n_years):
        predict_year(structure, observed, parameters, year, out)
        objective += _year_misfit(structure, observed, parameters, year, out)
    for gear in range(structure.n_fleets, structure.time.size - 1):
        objective += _index_misfit(structure, observed, parameters, n_years, gear, out)
    _start_gaps(structure, observed, parameters, out)
    return objective


@inner_kernel
def begin(structure: Structure, parameters: Floats, out: Predicted) -> None:
    fill_selectivity(structure, parameters, out.selectivity)
    for age in range(out.numbers.shape[1]):
        out.numbers[0, age] = np.exp(parameters[n_constants(structure) + age])


@inner_kernel
def predict_year(
    structure: Structure, observed: Observed, parameters: Floats, year: int, out: Predicted
) -> None:
    """One year's mortality, what each gear sees, and next year's numbers (A.1, A.4, A.5, A.7, A.9)."""
    n_ages, n_fleets, first = out.z.shape[1], structure.n_fleets, year_start(structure, year)
    for age in range(n_ages):
        out.z[year, age] = observed.m[year, age]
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
        total = number = 0.0
        for age in range(n_ages):
            z = out.z[year, age]
            if gear < n_fleets:
                share = out.f[year, gear, age] * mean_alive(z, out.survival[year, age])
            else:
                share = out.selectivity[structure.curve_of[year, gear], age] * alive_at(
                    structure.time[gear], z
                )
            seen = out.seen[year, gear, age] = share * out.numbers[year, age]
            total += seen * observed.weight[year, gear, age]
            number += seen
        out.total[year, gear], out.number[year, gear] = total, number


@inner_kernel
def _year_misfit(
    structure: Structure, observed: Observed, parameters: Floats, year: int, out: Predicted
) -> float:
    """Age compositions (A.12, A.13), the recruitment deviation (A.6, A.14) and any excess of F."""
    first, spawning = year_start(structure, year), structure.time.size - 1
    log_expected = _log_expected_recruits(structure, observed, parameters, out.total[year, spawning])
    deviation = parameters[first + structure.n_fleets] - log_expected + observed.bias_correction
    out.residual[year, spawning] = deviation
    misfit = 0.5 * (deviation / observed.recruitment_sd) ** 2
    for fleet in range(structure.n_fleets):
        gap = np.log(out.total[year, fleet]) - observed.log_total[year, fleet]
        is_fished = not np.isnan(observed.log_total[year, fleet])
        out.gap[catch_gap(structure, year) + fleet] = gap if is_fished else 0.0
        if is_fished and parameters[first + fleet] > structure.log_max_f:
            misfit += 0.5 * EXCESS_F_PRECISION * (parameters[first + fleet] - structure.log_max_f) ** 2
    for gear in range(spawning):
        per_fish = 1.0 / out.number[year, gear]
        for age in range(out.z.shape[1]):
            if observed.counts[year, gear, age] > 0.0:
                misfit -= observed.counts[year, gear, age] * np.log(out.seen[year, gear, age] * per_fish)
    return misfit


@inner_kernel
def _index_misfit(
    structure: Structure, observed: Observed, parameters: Floats, n_years: int, gear: int, out: Predicted
) -> float:
    """A.11. log q is the mean log ratio of index to stock, weighted by precision or unweighted."""
    ratios = weights = 0.0
    for year in range(n_years):
        out.residual[year, gear] = np.log(out.total[year, gear]) - observed.log_total[year, gear]
        if not np.isnan(observed.log_total[year, gear]):
            weight = 1.0 if structure.q_is_unweighted else observed.precision[year, gear]
            ratios -= weight * out.residual[year, gear]
            weights += weight
    log_q = parameters[gear - structure.n_fleets] = ratios / weights if weights else 0.0
    misfit = 0.0
    for year in range(n_years):
        if not np.isnan(observed.log_total[year, gear]):
            out.residual[year, gear] += log_q
            misfit += 0.5 * observed.precision[year, gear] * out.residual[year, gear] ** 2
    return misfit


@inner_kernel
def _start_gaps(structure: Structure, observed: Observed, parameters: Floats, out: Predicted) -> None:
    """In equilibrium, the first year's numbers are those that its own mortality and SSB would bring again."""
    for age in range(out.z.shape[1]):
        if not structure.starts_in_equilibrium:
            implied = parameters[structure.log_r0] + observed.log_start[age]
        elif age == 0:
            implied = _log_expected_recruits(
                structure, observed, parameters, out.total[0, structure.time.size - 1]
            )
        else:
            implied = np.log(out.numbers[1, age])
        out.gap[age] = parameters[n_constants(structure) + age] - implied


@inner_kernel
def _log_expected_recruits(structure: Structure, observed: Observed, parameters: Floats, ssb: float) -> float:
    beta = observed.beta_r0 * np.exp(-parameters[structure.log_r0])
    return np.log(expected_recruits(structure.recruitment_curve, observed.alpha, beta, ssb))
