"""The first and second derivatives of each term of `objective`, in the columns of `quadratic`.

Every likelihood is a function of sums over ages, T = log sum exp(l_a), where l_a is the log of the fish that
a gear sees. With shares p_a,

    dT = sum p_a dl_a,    d2T = sum p_a (dl_a^2 + d2l_a) - dT^2.

Each term is given its `pull` for the gradient, and its `bend`: the pull that weights curvature. The two are
equal at the optimum. With `exactness` = 0 all bends vanish, which leaves Fisher's expected information.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    CENTRE,
    CURVE,
    FREE,
    SHAPE,
    WIDTH,
    Observed,
    Predicted,
    Structure,
    n_constants,
)
from management_procedures.estimators.sra.quadratic import (
    Expansion,
    Sparse,
    add_scaled,
    add_square,
    add_squares,
    append,
    clear,
    first_age_column,
    first_constant_column,
)
from management_procedures.estimators.sra.selectivity import limb_at, prior
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats
from operating_models.equations.baranov import log_mean_alive_slopes
from operating_models.equations.recruitment import log_crowding_slopes


@inner_kernel
def fill_loadings(structure: Structure, parameters: Floats, work: Expansion) -> None:
    """How log F at age, and a survey's log selectivity, move with the parameters."""
    n_curves, n_ages = structure.fixed.shape
    limbs = structure.limbs
    first = first_constant_column(structure)
    for curve in range(n_curves):
        for age in range(n_ages):
            work.loadings.size[curve * n_ages + age] = 0
            work.selectivity_pull[curve, age] = 0.0
            if structure.fleet_of[curve] >= 0:
                append(work.loadings, curve * n_ages + age, structure.fleet_of[curve], 1.0)
    for limb in range(len(limbs)):
        for age in range(n_ages):
            value, row = limb_at(limbs, limb, parameters, age, n_ages), limbs[limb, CURVE] * n_ages + age
            if value.c != 0.0:
                append(work.loadings, row, first + limbs[limb, CENTRE], value.c)
            if value.w != 0.0:
                append(work.loadings, row, first + limbs[limb, WIDTH], value.w)


@inner_kernel
def fill_mortality(structure: Structure, model: Predicted, year: int, work: Expansion) -> None:
    """dZ = the sum over fleets of F dlog F."""
    n_ages, loadings = model.z.shape[1], work.loadings
    for age in range(n_ages):
        work.mortality.size[year * n_ages + age] = 0
        work.z_pull[age] = work.z_curvature[age] = 0.0
        for fleet in range(structure.n_fleets):
            row, f = structure.curve_of[year, fleet] * n_ages + age, model.f[year, fleet, age]
            for i in range(loadings.size[row]):
                append(
                    work.mortality,
                    year * n_ages + age,
                    int(loadings.columns[row, i]),
                    f * loadings.values[row, i],
                )


@inner_kernel
def add_gear(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    gear: int,
    term: tuple[float, float, float],
    exactness: float,
    slope: Floats,
    work: Expansion,
) -> None:
    """A gear's age composition, and a `term` in its log total T: (pull, bend, second derivative).

    dT is left in `slope`.
    """
    pull, bend, curvature = term
    half, terms, number_slope = work.half, work.scratch, work.slopes[0]
    sample_size, one = observed.sample_size[year, gear], np.uint64(slope.size - 1)
    per_total, per_number = 1.0 / model.total[year, gear], 1.0 / model.number[year, gear]
    clear(slope)
    clear(number_slope)
    for age in range(model.z.shape[1]):
        seen = model.seen[year, gear, age]
        if seen == 0.0:
            continue
        by_weight, by_number = seen * observed.weight[year, gear, age] * per_total, seen * per_number
        misfit = sample_size * by_number - observed.counts[year, gear, age]
        z_slope, z_curvature = _log_seen_slopes(structure, model, year, gear, age, work)
        for i in range(terms.size[0]):
            column, value = terms.columns[0, i], terms.values[0, i]
            slope[column] += by_weight * value
            number_slope[column] += by_number * value
            half[column, one] += (pull * by_weight + misfit) * value
        add_square(half, bend * by_weight + sample_size * by_number, terms, 0)
        age_bend = bend * by_weight + exactness * misfit
        work.z_pull[age] += age_bend * z_slope
        work.z_curvature[age] += age_bend * z_curvature
        work.selectivity_pull[structure.curve_of[year, gear], age] += age_bend
    add_squares(half, curvature - bend, slope, -sample_size, number_slope, terms)


@inner_kernel
def _log_seen_slopes(
    structure: Structure, model: Predicted, year: int, gear: int, age: int, work: Expansion
) -> tuple[float, float]:
    """Put dl = dlog N + dlog (F or selectivity) + h'(Z) dZ in the scratch vector, and return h' and h''."""
    terms, loadings, n_ages = work.scratch, work.loadings, model.z.shape[1]
    z_slope, z_curvature = -structure.time[gear], 0.0
    if gear < structure.n_fleets:
        z_slope, z_curvature = log_mean_alive_slopes(model.z[year, age], model.survival[year, age])
    terms.columns[0, 0], terms.values[0, 0], size = first_age_column(structure) + age, 1.0, np.uint64(1)
    for fleet in range(structure.n_fleets if z_slope != 0.0 else 0):
        factor = (fleet == gear) + z_slope * model.f[year, fleet, age]
        size = _append_scaled(terms, size, factor, loadings, structure.curve_of[year, fleet] * n_ages + age)
    if gear >= structure.n_fleets:
        size = _append_scaled(terms, size, 1.0, loadings, structure.curve_of[year, gear] * n_ages + age)
    terms.size[0] = size
    return z_slope, z_curvature


@inner_kernel
def _append_scaled(terms: Sparse, size: np.uint64, factor: float, source: Sparse, row: int) -> np.uint64:
    """Put a row of `source`, times `factor`, after the first `size` terms. Returns their new number."""
    at = np.uint64(row)
    for i in range(source.size[at]):
        terms.columns[0, size], terms.values[0, size] = source.columns[at, i], factor * source.values[at, i]
        size += np.uint64(1)
    return size


@inner_kernel
def add_index(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    gear: int,
    multiplier: float,
    exactness: float,
    work: Expansion,
) -> None:
    """A survey, whose residual is r = T + log q - log index.

    An unweighted q is the constraint that the residuals sum to zero, with this Lagrange `multiplier`.
    """
    has_index = not np.isnan(observed.log_total[year, gear])
    if not has_index and observed.sample_size[year, gear] == 0.0:
        return
    half, slope, precision = work.half, work.slopes[1], observed.precision[year, gear]
    pull = precision * model.residual[year, gear] + multiplier if has_index else 0.0
    add_gear(
        structure, observed, model, year, gear, (pull, exactness * pull, precision), exactness, slope, work
    )
    if has_index:
        q = first_constant_column(structure) + gear - structure.n_fleets
        constraint = q + structure.n_surveys
        add_scaled(half[q], precision, slope)
        half[q, q] += 0.5 * precision
        half[q, -1] += pull
        if structure.q_is_unweighted:
            add_scaled(half[constraint], 1.0, slope)
            half[constraint, q] += 1.0


@inner_kernel
def add_recruits(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    year: int,
    column: int,
    term: tuple[float, float, float],
    log_r0: float,
    slope: Floats,
    work: Expansion,
) -> None:
    """A `term` in r = log R - log alpha - T - k(T - log R0), where log R is at `column` and T is log SSB.

    k is the stock-recruit curve's crowding. dr is left in `slope`.
    """
    pull, bend, precision = term
    half, gear, r0 = work.half, structure.time.size - 1, first_constant_column(structure) + structure.log_r0
    beta_ssb = observed.beta_r0 * np.exp(-log_r0) * model.total[year, gear]
    k1, k2 = log_crowding_slopes(structure.recruitment_curve, beta_ssb)
    on_ssb = -(1.0 + k1)
    term_in_ssb = (pull * on_ssb, bend * on_ssb, precision * on_ssb**2 - bend * k2)
    add_gear(structure, observed, model, year, gear, term_in_ssb, 0.0, slope, work)
    add_scaled(half[column], precision * on_ssb, slope)
    add_scaled(half[r0], precision * on_ssb * k1 + bend * k2, slope)
    half[column, column] += 0.5 * precision
    half[column, r0] += precision * k1
    half[r0, r0] += 0.5 * (precision * k1**2 - bend * k2)
    half[column, -1] += pull
    half[r0, -1] += pull * k1
    for i in range(slope.size):
        slope[i] *= on_ssb
    slope[column] += 1.0
    slope[r0] += k1


@inner_kernel
def add_mortality_curvature(structure: Structure, model: Predicted, year: int, work: Expansion) -> None:
    """What the year's terms left on Z, with d2Z = the sum over fleets of F (dlog F^2 + d2log F)."""
    n_ages = model.z.shape[1]
    for age in range(n_ages):
        add_square(work.half, work.z_curvature[age], work.mortality, year * n_ages + age)
        for fleet in range(structure.n_fleets):
            curve, bend = structure.curve_of[year, fleet], work.z_pull[age] * model.f[year, fleet, age]
            add_square(work.half, bend, work.loadings, curve * n_ages + age)
            work.selectivity_pull[curve, age] += bend


@inner_kernel
def add_selectivity_curvature(structure: Structure, parameters: Floats, work: Expansion) -> None:
    """What all years left on log selectivity, and its priors."""
    half = work.half
    limbs = structure.limbs
    first = first_constant_column(structure)
    n_ages = structure.fixed.shape[1]
    for limb in range(len(limbs)):
        c, w = first + limbs[limb, CENTRE], first + limbs[limb, WIDTH]
        for age in range(n_ages):
            value = limb_at(limbs, limb, parameters, age, n_ages)
            bend = work.selectivity_pull[limbs[limb, CURVE], age]
            half[c, c] += 0.5 * bend * value.cc
            if limbs[limb, SHAPE] != FREE:
                half[c, w] += bend * value.cw
                half[w, w] += 0.5 * bend * value.ww
    for position in range(structure.log_r0 + 1, n_constants(structure)):
        _, slope, curvature = prior(parameters[position], structure.is_proportion[position])
        half[first + position, -1] += slope
        half[first + position, first + position] += 0.5 * curvature
