"""The likelihood that the three models share, with the SDs and the index's q at their closed-form optima.

Mean length is normal with SD sigma / sqrt(sample size). The index is lognormal or normal. With the SDs
profiled out, a series of n residuals r adds n / 2 ln(sum of r^2) to the negative log-likelihood.

The parameters are ln Z by stanza and then the change points or, for MLeffort, ln q and ln M.
"""

import math
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.mean_length.effort import predict_from_effort
from management_procedures.estimators.mean_length.stanzas import predict_stanzas
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats

LOWEST_VARIANCE = 1e-14
"""Keeps the likelihood finite for data that the model fits exactly."""


class Problem(NamedTuple):
    """One stock's data, free of units, and the model to fit to them."""

    observed: Floats
    """(series, year): mean length over Linf and, for MLCR, the index over its mean. Zero where missing."""
    weight: Floats
    """(series, year): sigma over the SD of each observation. Zero where missing."""
    growth_left: float
    """1 - Lc / Linf."""
    k: float
    lognormal: bool = True
    """Whether the index is lognormal. `observed` then holds its logarithm."""
    biomass_series: Floats = np.ones(1)
    effort: Floats = np.empty(0)
    """For MLeffort, the equilibrium effort and then each year's, over the largest."""
    n_ages: int = 0
    continuous: bool = False


@kernel
def predict(problem: Problem, parameters: Floats, out: Floats) -> None:
    """Fill `out` with the expected value of `problem.observed`."""
    if problem.effort.size:
        q, m = math.exp(parameters[0]), math.exp(parameters[1])
        z = np.empty(problem.effort.size)
        for year in range(z.size):
            z[year] = q * problem.effort[year] + m
        predict_from_effort(z, problem.growth_left, problem.k, problem.n_ages, problem.continuous, out)
        return
    z = np.empty(parameters.size // 2 + 1)
    for stanza in range(z.size):
        z[stanza] = math.exp(parameters[stanza])
    predict_stanzas(z, parameters[z.size :], problem.growth_left, problem.k, problem.biomass_series, out)
    if out.shape[0] > 1:
        _scale_to_index(problem.observed[1], problem.weight[1], problem.lognormal, out[1])


@inner_kernel
def _scale_to_index(index: Floats, weight: Floats, lognormal: bool, abundance: Floats) -> None:
    """Multiply by q, whose logarithm is the mean of ln(I / N), or which is sum(I N) / sum(N^2)."""
    above = below = 0.0
    for year in range(index.size):
        if lognormal:
            abundance[year] = math.log(abundance[year])
            above += weight[year] * (index[year] - abundance[year])
            below += weight[year]
        else:
            above += weight[year] * index[year] * abundance[year]
            below += weight[year] * abundance[year] * abundance[year]
    best = above / below
    for year in range(index.size):
        abundance[year] = abundance[year] + best if lognormal else abundance[year] * best


@kernel
def misfit(problem: Problem, predicted: Floats, variance: Floats) -> float:
    """The negative log-likelihood, less a constant. Fills `variance` with sigma^2 by series."""
    total = 0.0
    for series in range(predicted.shape[0]):
        squares = count = 0.0
        for year in range(predicted.shape[1]):
            weight = problem.weight[series, year]
            residual = weight * (problem.observed[series, year] - predicted[series, year])
            squares += residual * residual
            count += weight > 0.0
        variance[series] = squares / count + LOWEST_VARIANCE
        total += 0.5 * count * math.log(variance[series])
    return total


@kernel
def linearise(
    problem: Problem, parameters: Floats, upper: Floats, predicted: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """The score and the Fisher information, given what `predict` and `misfit` made of `parameters`.

    Differences stay below `upper`, because the likelihood has a kink where a change point crosses a year.
    """
    n_series, n_years = predicted.shape
    size = parameters.size
    slopes = np.empty((size, n_series, n_years))
    score, information = np.zeros(size), np.zeros((size, size))
    for i in range(size):
        value = parameters[i]
        step = 1e-7 if value + 1e-7 <= upper[i] else -1e-7
        parameters[i] = value + step
        predict(problem, parameters, slopes[i])
        parameters[i] = value
        for series in range(n_series):
            precision, per_step, total = 1.0 / variance[series], 1.0 / step, 0.0
            for year in range(n_years):
                weight, expected = problem.weight[series, year], predicted[series, year]
                slope = weight * (slopes[i, series, year] - expected) * per_step
                slopes[i, series, year] = slope
                total += slope * weight * (problem.observed[series, year] - expected)
            score[i] += precision * total
            for j in range(i + 1):
                total = 0.0
                for year in range(n_years):
                    total += slopes[i, series, year] * slopes[j, series, year]
                information[i, j] = information[j, i] = information[i, j] + precision * total
    return score, information
