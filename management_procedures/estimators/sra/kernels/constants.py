"""The constants' ranges and priors.

The search moves x, and the value is lower + span x logistic(x) or, with an infinite span, lower + exp(x).
Minus the log prior is

    precision (x - mean)^2 / 2 - barrier log(v (1 - v)) + log_precision (log value - log_median)^2 / 2

with v = logistic(x). A barrier b is the prior Beta(1 + b, 1 + b) on v.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import Record
from operating_models.core.jit import formula, inner_kernel
from operating_models.equations.selectivity import logistic


@formula
def value_of(prior: Record, x: float) -> tuple[float, float, float]:
    """The value, and its first two derivatives."""
    if np.isinf(prior["span"]):
        return prior["lower"] + np.exp(x), np.exp(x), np.exp(x)
    v, rest = logistic(x, 0.0, 1.0), logistic(x, 0.0, -1.0)
    slope = prior["span"] * v * rest
    return prior["lower"] + prior["span"] * v, slope, slope * (rest - v)


@inner_kernel
def prior_misfit(prior: Record, x: float, exactness: float) -> tuple[float, float, float]:
    """Minus the log prior, and its first two derivatives."""
    curvature, barrier, log_precision = prior["precision"], prior["barrier"], prior["log_precision"]
    slope = curvature * (x - prior["mean"])
    misfit = 0.5 * slope * (x - prior["mean"])
    if barrier > 0.0:
        v, rest = logistic(x, 0.0, 1.0), logistic(x, 0.0, -1.0)
        misfit -= barrier * np.log(v * rest)
        slope += barrier * (v - rest)
        curvature += 2.0 * barrier * v * rest
    if log_precision > 0.0:
        value, first, second = value_of(prior, x)
        residual, rise = np.log(value) - prior["log_median"], first / value
        misfit += 0.5 * log_precision * residual**2
        slope += log_precision * residual * rise
        curvature += log_precision * (rise**2 + exactness * residual * (second / value - rise**2))
    return misfit, slope, curvature
