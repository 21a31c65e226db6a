"""Selectivity and maturity curves. `x` is age or length; arguments broadcast."""

import math

import numpy as np

from operating_models.core.jit import formula
from operating_models.core.types import Real

LOG_19 = math.log(19.0)
"""A logistic curve's slope times the distance from its 50% point to its 95% point."""

SDS_TO_5_PERCENT = math.sqrt(-2.0 * math.log(0.05))


@formula
def logistic(x: Real, x50: Real, slope: Real) -> Real:
    """v = 1 / (1 + exp(-slope (x - x50))), where slope = ln 19 / (x95 - x50). Huynh et al. (2022), A.2."""
    return 1.0 / (1.0 + np.exp(np.minimum(-slope * (x - x50), 700.0)))


@formula
def double_logistic(x: Real, x50: Real, slope: Real, x50_descending: Real, slope_descending: Real) -> Real:
    """A rising logistic times a falling one, not yet scaled to a maximum of 1. Li et al. (2021)."""
    return logistic(x, x50, slope) * logistic(x, x50_descending, -slope_descending)


@formula
def double_gaussian(x: Real, peak: Real, sd_ascending: Real, sd_descending: Real) -> Real:
    """v = exp(-((x - peak) / sd)^2 / 2), with one sd on each side. Huynh et al. (2022), A.3."""
    z = np.minimum(x - peak, 0.0) / sd_ascending + np.maximum(x - peak, 0.0) / sd_descending
    return np.exp(-0.5 * z * z)


@formula
def double_normal(length: Real, l5: Real, full: Real, at_linf: Real, linf: Real) -> Real:
    """The double Gaussian that is 0.05 at `l5`, 1 at `full` and `at_linf` at `linf` (SEDAR 49, 1.6).

    With l5 >= full the rise is a knife edge at `full`. With full >= linf there is no descent.
    """
    sd_ascending = np.maximum(full - l5, 1e-9) / SDS_TO_5_PERCENT
    sds_to_linf = np.sqrt(-2.0 * np.log(np.maximum(at_linf, 1e-300))) * (linf > full)
    sd_descending = np.maximum(linf - full, 1e-9) / np.maximum(sds_to_linf, 1e-100)
    return double_gaussian(length, full, sd_ascending, sd_descending)
