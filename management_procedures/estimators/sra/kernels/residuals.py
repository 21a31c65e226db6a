"""The value and the derivatives of every term in terms.py.

A term's residual r is a signed sum of quantities, less a target. It adds precision r^2 / 2 + tilt r.

A *gap* is a residual that may be held close to zero, or at it. That makes a narrow, curved valley. Just
outside it, precision x gap is a poor measure of the pull at the optimum, so the bend is a separate estimate,
the gap's multiplier (a primal-dual method). A gap of infinite precision is closed by the method of
multipliers (Nocedal and Wright 2006, chapters 17-18).
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure, residual_at
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_pair
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats

_CLOSING_PRECISION = 1e7


@inner_kernel
def signed_sum(structure: Structure, term: int, quantities: Floats) -> float:
    total = 0.0
    for i in range(structure.terms[term]["size"]):
        total += structure.parts[term, i]["sign"] * quantities[structure.parts[term, i]["quantity"]]
    return total


@inner_kernel
def fill_residuals(structure: Structure, observed: Observed, year: int, n_years: int, out: Predicted) -> bool:
    """Those of one year, before any level. False if one that applies is not finite."""
    is_finite = True
    for term in range(structure.n_first_terms if year else 0, structure.terms.size):
        i, kind = residual_at(structure, year, term), structure.terms[term]
        out.residual[i] = np.nan
        if year + kind["lead"] < n_years and not np.isnan(observed.target[i]):
            residual = signed_sum(structure, term, out.quantities) - observed.target[i]
            is_finite &= np.isfinite(residual)
            if residual > 0.0 or not kind["is_ceiling"]:
                out.residual[i] = residual
    return is_finite


@inner_kernel
def residual_misfit(
    structure: Structure, observed: Observed, parameters: Floats, n_years: int, out: Predicted
) -> float:
    """Of all but the gaps, after each level has been set."""
    misfit = 0.0
    for position in range(out.sums.size):
        out.sums[position] = 0.0
    for term in range(structure.terms.size):
        kind = structure.terms[term]
        level = (
            0.0 if kind["level"] == NONE else _set_level(structure, observed, parameters, term, n_years, out)
        )
        for year in range(1 if term < structure.n_first_terms else n_years):
            i = residual_at(structure, year, term)
            residual = out.residual[i] = out.residual[i] + level
            if not (np.isnan(residual) or structure.is_gap[i]):
                misfit += (0.5 * observed.precision[i] * residual + kind["tilt"]) * residual
                if kind["multiplier"] != NONE:
                    out.sums[kind["multiplier"]] += residual
    return misfit


@inner_kernel
def _set_level(
    structure: Structure, observed: Observed, parameters: Floats, term: int, n_years: int, model: Predicted
) -> float:
    """A level, such as log q, has a closed form. It is at its optimum, or makes the residuals sum to zero.

    In that case its multiplier is set to keep it at rest.
    """
    kind = structure.terms[term]
    prior = observed.priors[kind["level"]]
    precision, pull = prior["precision"], -prior["precision"] * prior["mean"]
    count = total = 0.0
    for year in range(n_years):
        i = residual_at(structure, year, term)
        if not np.isnan(model.residual[i]):
            precision += observed.precision[i]
            pull += observed.precision[i] * model.residual[i]
            count += 1.0
            total += model.residual[i]
    level = -pull / precision if precision else 0.0
    if kind["multiplier"] != NONE and count:
        level = -total / count
        parameters[kind["multiplier"]] = -(pull + precision * level) / count
    parameters[kind["level"]] = level
    return level


@inner_kernel
def gap_pull(gap: float, precision: float, multiplier: float) -> float:
    return multiplier + _CLOSING_PRECISION * gap if np.isinf(precision) else precision * gap


@inner_kernel
def add_residuals(
    structure: Structure,
    observed: Observed,
    model: Predicted,
    parameters: Floats,
    multipliers: Floats,
    year: int,
    exactness: float,
    work: Expansion,
) -> None:
    """The derivatives of a year's terms in its quantities."""
    half, on_nodes, one = work.half, work.on_nodes, structure.first_node - 1
    for term in range(structure.n_first_terms if year else 0, structure.terms.size):
        i, kind, parts = residual_at(structure, year, term), structure.terms[term], structure.parts[term]
        residual, precision, held = model.residual[i], observed.precision[i], kind["multiplier"]
        if np.isnan(residual):
            continue
        pull = gap_pull(residual, precision, multipliers[i]) + kind["tilt"]
        precision = _CLOSING_PRECISION if np.isinf(precision) else precision
        if held != NONE:
            pull += parameters[held]
            half[one, structure.first_constant + held] += residual
        bend = exactness * (multipliers[i] if structure.is_gap[i] else pull)
        for j in range(kind["size"]):
            quantity, sign = parts[j]["quantity"], parts[j]["sign"]
            work.bends[quantity] += sign * bend
            add_pair(half, on_nodes, quantity, one, sign * pull)
            add_pair(half, on_nodes, quantity, quantity, 0.5 * precision)
            for k in range(j):
                add_pair(half, on_nodes, quantity, parts[k]["quantity"], sign * parts[k]["sign"] * precision)
            if held != NONE:
                add_pair(half, on_nodes, quantity, structure.first_constant + held, sign)
