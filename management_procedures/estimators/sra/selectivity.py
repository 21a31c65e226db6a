"""Selectivity as a product of limbs, with its derivatives and weak priors.

A logistic or half-Gaussian limb rises or falls with age. Its centre (the age of 50%, or the peak) is
top x logistic(c), and its width (from 50% to 95%, or from 5% to the peak) is exp(w). A free limb is
logistic(c) at one age. c and w have the prior N(0, 3); a free value has Beta(1.01, 1.01).
"""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    AGE,
    CENTRE,
    CURVE,
    DIRECTION,
    FREE,
    LOGISTIC,
    SHAPE,
    WIDTH,
    Structure,
)
from operating_models.core.jit import formula, inner_kernel
from operating_models.core.types import Floats, Ints
from operating_models.equations.selectivity import LOG_19, SDS_TO_5_PERCENT, double_gaussian, logistic

_PRIOR_VARIANCE = 9.0
_BETA_EXCESS = 0.01


class LimbValue(NamedTuple):
    """A limb's value v at one age, and the derivatives of log v with respect to c and w."""

    v: float
    c: float
    w: float
    cc: float
    cw: float
    ww: float


@formula
def highest_centre(shape: int, direction: int, n_ages: int) -> float:
    """A falling logistic limb may have its midpoint beyond the oldest age."""
    return n_ages * (2.0 if shape == LOGISTIC and direction < 0 else 0.99)


@inner_kernel
def limb_at(limbs: Ints, limb: int, parameters: Floats, age: int, n_ages: int) -> LimbValue:
    """log v is a function of z = direction x (age - centre) / width. `age` counts from 0."""
    shape, direction = limbs[limb, SHAPE], limbs[limb, DIRECTION]
    if shape == FREE and age != limbs[limb, AGE]:
        return LimbValue(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    share = logistic(parameters[limbs[limb, CENTRE]], 0.0, 1.0)
    if shape == FREE:
        return LimbValue(share, 1.0 - share, 0.0, -share * (1.0 - share), 0.0, 0.0)
    centre = highest_centre(shape, direction, n_ages) * share
    z_per_width = LOG_19 if shape == LOGISTIC else SDS_TO_5_PERCENT
    slope = direction * z_per_width * np.exp(-parameters[limbs[limb, WIDTH]])
    z, z_c = slope * (age + 1 - centre), -slope * centre * (1.0 - share)
    if shape == LOGISTIC:
        v = logistic(z, 0.0, 1.0)
        first, second = 1.0 - v, -v * (1.0 - v)
    else:
        v = double_gaussian(z, 0.0, 1.0, np.inf)
        first, second = (-z, -1.0) if z < 0.0 else (0.0, 0.0)
    bend = second * z + first
    return LimbValue(
        v, first * z_c, -first * z, (second * z_c + first * (1.0 - 2.0 * share)) * z_c, -bend * z_c, bend * z
    )


@inner_kernel
def fill_selectivity(structure: Structure, parameters: Floats, selectivity: Floats) -> None:
    n_curves, n_ages = selectivity.shape
    for curve in range(n_curves):
        for age in range(n_ages):
            selectivity[curve, age] = structure.fixed[curve, age]
    for limb in range(len(structure.limbs)):
        for age in range(n_ages):
            value = limb_at(structure.limbs, limb, parameters, age, n_ages)
            selectivity[structure.limbs[limb, CURVE], age] *= value.v


@inner_kernel
def prior(parameter: float, is_proportion: bool) -> tuple[float, float, float]:
    """Minus the log prior of a selectivity parameter, and its first two derivatives."""
    if not is_proportion:
        return 0.5 * parameter**2 / _PRIOR_VARIANCE, parameter / _PRIOR_VARIANCE, 1.0 / _PRIOR_VARIANCE
    v, rest = logistic(parameter, 0.0, 1.0), logistic(parameter, 0.0, -1.0)
    return -_BETA_EXCESS * np.log(v * rest), _BETA_EXCESS * (v - rest), 2.0 * _BETA_EXCESS * v * rest
