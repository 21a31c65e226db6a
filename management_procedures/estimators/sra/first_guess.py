"""Where a cold search starts."""

from math import isnan, log

import numpy as np

from management_procedures.estimators.sra.arrays import (
    FREE,
    GAUSSIAN,
    Observed,
    Structure,
    n_hidden,
    year_start,
)
from management_procedures.estimators.sra.curves import axis_of
from management_procedures.estimators.sra.fit import Start
from management_procedures.estimators.sra.priors import Constant
from operating_models.core.ages import Ages
from operating_models.core.types import Floats
from operating_models.equations.per_recruit import survivorship


def first_guess(structure: Structure, observed: Observed, n_years: int, size: float = 1.0) -> Start:
    """An unfished stock of which the mean catch is a tenth, or `size` times that, or near R0's prior."""
    fleets, priors, r0 = slice(0, structure.n_fleets), observed.priors, structure.log_r0
    parameters = np.zeros(year_start(structure, 0))
    parameters[: priors.start.size] = priors.start
    for position, start in _selectivity(structure, observed, n_years).items():
        if isnan(parameters[position]):
            parameters[position] = start
    alive = survivorship(observed.m[0], structure.plus_group)
    mean_catch = np.nansum(np.exp(observed.log_total[:n_years, fleets])) / n_years
    biomass_per_recruit = (alive * observed.weight[:n_years, fleets].mean(axis=(0, 1))).sum()
    with np.errstate(divide="ignore"):
        guess = np.log(size * 10.0 * mean_catch / biomass_per_recruit)
    parameters[r0] = (guess + priors.precision[r0] * priors.mean[r0]) / (1.0 + priors.precision[r0])
    parameters[-alive.size :] = parameters[r0] + np.log(alive)
    return Start(parameters, np.zeros(0), 0)


def _selectivity(structure: Structure, observed: Observed, n_years: int) -> dict[int, float]:
    """Its constants by position, from the commonest age or length in the samples of each curve."""
    curves, n_ages = structure.curves, structure.n_ages
    uses = (structure.curve_of[:n_years].ravel() == np.arange(curves.kinds.size)[:, np.newaxis]).astype(float)
    by_age = by_length = _commonest(uses, observed.counts[:n_years], 0)
    if observed.lengths is not None:
        by_length = _commonest(uses, observed.lengths.counts[:n_years], n_ages)
    ages = Ages(structure.lag, structure.lag + n_ages - n_hidden(structure.lag) - 1)
    is_by_age, points, starts = curves.kinds["is_by_age"].tolist(), observed.points.tolist(), {}
    for curve, position, shape, direction, c, w, first, _ in curves.limbs.tolist():
        origin, unit, extent = axis_of(ages, None if is_by_age[curve] else float(observed.linf))
        commonest = (by_age if is_by_age[curve] else by_length)[curve]
        mode = extent / 3 if commonest is None else (points[curve][commonest] - origin) / unit
        if shape == FREE:
            age = points[curve][first] - origin
            starts[position] = 1.0 if age >= mode else log((age - 0.5) / (mode + 1.5 - age))
        else:
            peak = mode if shape == GAUSSIAN else mode - 0.5 if direction > 0 else (mode + 2 * extent) / 3
            reach = max(0.6 * mode, 1.5) if direction > 0 else extent
            starts[position + c] = _start(observed, position + c, origin + unit * peak)
            starts[position + w] = _start(observed, position + w, unit * reach)
    return starts


def _commonest(uses: Floats, counts: Floats, first: int) -> list[int | None]:
    """By curve: the point with most fish, or None without any. `uses` is (curve, year x gear)."""
    pooled = uses @ counts.reshape(len(uses.T), -1)
    found = zip((first + pooled.argmax(axis=1)).tolist(), pooled.max(axis=1) > 0, strict=True)
    return [point if is_sampled else None for point, is_sampled in found]


def _start(observed: Observed, position: int, value: float) -> float:
    constant = Constant(observed.priors.lower.item(position), observed.priors.span.item(position))
    return constant.started_at(min(value, constant.lower + 0.75 * constant.span), margin=0.01).start
