"""The value and the derivatives of every term in terms.py.

A term's residual r is a signed sum of quantities, less a target. It adds precision r^2 / 2 + tilt r.

A *gap* is a residual that may be held close to zero, or at it. That makes a narrow, curved valley. Just
outside it, precision x gap is a poor measure of the pull at the optimum, so the bend is a separate estimate,
the gap's multiplier (a primal-dual method). A gap of infinite precision is closed by the method of
multipliers (Nocedal and Wright 2006, chapters 17-18).
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure, residual_at
from management_procedures.estimators.sra.kernels.quadratic import Expansion, clear, link
from operating_models.core.abreast import reciprocal
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Lanes, Real

_CLOSING_PRECISION = 1e7


@inner_kernel
def signed_sum(structure: Structure, term: int, quantities: Lanes) -> Real:
    total = lanes_of(0.0)
    for i in range(structure.terms[term]["size"]):
        total = total + structure.parts[term, i]["sign"] * quantities[structure.parts[term, i]["quantity"]]
    return total


@inner_kernel
def applied(residual: Real, value: Real) -> Real:
    """The value, or zero where the residual's term does not apply."""
    return np.where(np.isnan(residual), 0.0, value)


@inner_kernel
def fill_residuals(structure: Structure, observed: Observed, year: int, out: Predicted) -> Real:
    """Those of one year, before any level. Returns whether all that apply are finite."""
    are_finite: Real = True
    for term in range(structure.n_first_terms if year else 0, structure.terms.size):
        i, kind = residual_at(structure, year, term), structure.terms[term]
        applies = (year + kind["lead"] < observed.n_years) & ~np.isnan(observed.target[i])
        residual = signed_sum(structure, term, out.quantities) - observed.target[i]
        are_finite = are_finite & (np.isfinite(residual) | ~applies)
        out.residual[i] = np.where(
            applies & (residual > 0.0) if kind["is_ceiling"] else applies, residual, np.nan
        )
    return are_finite


@inner_kernel
def residual_misfit(
    structure: Structure, observed: Observed, parameters: Lanes, n_years: int, out: Predicted
) -> Real:
    """Of all but the gaps, after each level has been set."""
    misfit = lanes_of(0.0)
    clear(out.sums, 0, structure.log_r0)
    for term in range(structure.terms.size):
        kind = structure.terms[term]
        level = lanes_of(0.0)
        if kind["level"] != NONE:
            level = _set_level(structure, observed, parameters, term, n_years, out)
        for year in range(min(1, n_years) if term < structure.n_first_terms else n_years):
            i = residual_at(structure, year, term)
            residual = out.residual[i] = out.residual[i] + level
            if not structure.is_gap[i]:
                misfit = misfit + applied(
                    residual, (0.5 * observed.precision[i] * residual + kind["tilt"]) * residual
                )
                if kind["multiplier"] != NONE:
                    out.sums[kind["multiplier"]] += applied(residual, residual)
    return misfit


@inner_kernel
def _set_level(
    structure: Structure, observed: Observed, parameters: Lanes, term: int, n_years: int, model: Predicted
) -> Real:
    """A level, such as log q, has a closed form. It is at its optimum, or makes the residuals sum to zero.

    In that case its multiplier is set to keep it at rest.
    """
    position, held = structure.terms[term]["level"], structure.terms[term]["multiplier"]
    precision = observed.priors.precision[position]
    pull = -precision * observed.priors.mean[position]
    count = total = lanes_of(0.0)
    for year in range(n_years):
        i = residual_at(structure, year, term)
        residual = model.residual[i]
        precision = precision + applied(residual, observed.precision[i])
        pull = pull + applied(residual, observed.precision[i] * residual)
        count, total = count + applied(residual, 1.0), total + applied(residual, residual)
    level = -pull * reciprocal(precision)
    if held != NONE:
        level = np.where(count > 0.0, -total / count, level)
        parameters[held] = -(pull + precision * level) * reciprocal(count)
    parameters[position] = level
    return level


@inner_kernel
def gap_pull(gap: Real, precision: Real, multiplier: Real) -> Real:
    return np.where(np.isinf(precision), multiplier + _CLOSING_PRECISION * gap, precision * gap)


@inner_kernel
def add_residuals(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Lanes,
    multipliers: Lanes,
    year: int,
    exactness: Real,
    work: Expansion,
) -> None:
    """The derivatives of a year's terms in its quantities."""
    one = structure.one
    for term in range(structure.n_first_terms if year else 0, structure.terms.size):
        i, kind, parts = residual_at(structure, year, term), structure.terms[term], structure.parts[term]
        residual, precision, held = model.residual[i], observed.precision[i], kind["multiplier"]
        pull = gap_pull(residual, precision, multipliers[i]) + kind["tilt"]
        if held != NONE:
            pull = pull + parameters[held]
            work.upper[one, structure.columns[held]] += applied(residual, residual)
        bend = applied(residual, exactness * (multipliers[i] if structure.is_gap[i] else pull))
        precision = applied(residual, np.where(np.isinf(precision), _CLOSING_PRECISION, precision))
        for j in range(kind["size"]):
            quantity, sign = parts[j]["quantity"], parts[j]["sign"]
            work.bends[quantity] += sign * bend
            link(work, quantity, one, applied(residual, sign * pull))
            for k in range(j + 1):
                share = 0.5 if k == j else sign * parts[k]["sign"]
                link(work, quantity, parts[k]["quantity"], share * precision)
            if held != NONE:
                link(work, quantity, structure.columns[held], applied(residual, sign))
