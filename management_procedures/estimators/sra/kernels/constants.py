"""The constants' ranges and priors.

The search moves x, and the value is lower + span x logistic(x) or, with an infinite span, lower + exp(x).
Minus the log prior is

    precision (x - mean)^2 / 2 - barrier log(v (1 - v)) + log_precision (log value - log_median)^2 / 2

with v = logistic(x). A barrier b is the prior Beta(1 + b, 1 + b) on v.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import Priors
from operating_models.core.jit import formula, lean_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Real

Jet = tuple[Real, Real, Real]
"""A value and its first two derivatives."""


@formula
def proportions(logit: Real) -> tuple[Real, Real]:
    """v = logistic(logit), and 1 - v without rounding."""
    odds = np.exp(np.minimum(logit, 700.0))
    rest = 1.0 / (1.0 + odds)
    return odds * rest, rest


@formula
def value_of(priors: Priors, position: int, x: Real) -> Jet:
    span, (v, rest) = priors.span[position], proportions(x)
    is_bounded = np.isfinite(span)
    above = np.where(is_bounded, span * v, v / rest)
    slope = np.where(is_bounded, above * rest, above)
    return priors.lower[position] + above, slope, np.where(is_bounded, slope * (rest - v), slope)


@lean_kernel
def prior_misfit(priors: Priors, position: int, x: Real) -> tuple[Real, Real, Real, Real]:
    """Minus the log prior, its slope, its expected curvature, and what the exact one adds to that."""
    curvature, barrier = priors.precision[position], priors.barrier[position]
    slope = curvature * (x - priors.mean[position])
    misfit = 0.5 * slope * (x - priors.mean[position])
    if any_of(barrier > 0.0):
        v, rest = proportions(x)
        misfit = misfit - barrier * np.log(v * rest)
        slope = slope + barrier * (v - rest)
        curvature = curvature + 2.0 * barrier * v * rest
    precision, bend = priors.log_precision[position], 0.0
    if any_of(precision > 0.0):
        value, first, second = value_of(priors, position, x)
        residual, rise = np.log(value) - priors.log_median[position], first / value
        misfit = misfit + 0.5 * precision * residual * residual
        slope = slope + precision * residual * rise
        curvature = curvature + precision * rise * rise
        bend = precision * residual * (second / value - rise * rise)
    return misfit, slope, curvature, bend
