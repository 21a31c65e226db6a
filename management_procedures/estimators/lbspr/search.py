"""The likeliest selectivity and F/M for one length sample, by Fisher scoring with Levenberg's damping.

The parameters are the logs of SL50 / Linf, (SL95 - SL50) / Linf and F/M.
"""

import math
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.bounded_step import HIGHEST_DAMPING, propose
from management_procedures.estimators.lbspr.model import GROUPS, Groups, Life, catch_shares, growth_groups
from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats

LOWER = np.log([0.01, 0.001, 0.001])
UPPER = np.log([0.98, 1.0, 50.0])
_FLOOR = 1e-6
"""Added to every share, so that a fish which the model cannot explain does not decide the fit."""
_BETA = math.gamma(5.0) * math.gamma(0.01) / math.gamma(5.01)
_NUDGE, _TOLERANCE, _MOST_STEPS = 1e-6, 1e-10, 200


class _Sample(NamedTuple):
    edges: Floats
    observed: Floats
    """Shares."""
    groups: Groups
    life: Life


@kernel
def search(edges: Floats, observed: Floats, life: Life, starts: Floats) -> tuple[Floats, float, bool, Floats]:
    """The best of the optima from `starts` (start, 3), with its misfit, convergence and information.

    Misfit and information are per fish.
    """
    sample = _Sample(edges, observed, growth_groups(edges, life, GROUPS), life)
    best, lowest, converged = 0, math.inf, False
    for row in range(len(starts)):
        value, is_optimum = _descend(sample, starts[row])
        if value < lowest:
            best, lowest, converged = row, value, is_optimum
    return starts[best], lowest, converged, _linearise(sample, starts[best])[1]


@kernel
def _descend(sample: _Sample, parameters: Floats) -> tuple[float, bool]:
    trial, predicted = np.empty(3), np.empty(sample.observed.size)
    value, damping = _misfit(sample, parameters, predicted), 0.1
    for _ in range(_MOST_STEPS):
        score, information = _linearise(sample, parameters)
        while True:
            promised = propose(parameters, LOWER.copy(), UPPER.copy(), score, information, damping, trial)
            if promised < _TOLERANCE or not damping < HIGHEST_DAMPING:
                return value, promised < _TOLERANCE
            gain = value - _misfit(sample, trial, predicted)
            damping *= 0.2 if gain > 0.25 * promised else 8.0
            if gain > 0.0:
                break
        value -= gain
        for i in range(3):
            parameters[i] = trial[i]
    return value, False


@kernel
def _misfit(sample: _Sample, parameters: Floats, predicted: Floats) -> float:
    """V (1 + the Beta(5, 0.01) density of SL50 / Linf), where V = -sum(o ln(p / o)). Fills `predicted`."""
    relative, linf = math.exp(parameters[0]), sample.life.linf
    sl95 = linf * (relative + math.exp(parameters[1]))
    catch_shares(
        sample.edges,
        sample.groups,
        sample.life.m_k,
        linf * relative,
        sl95,
        math.exp(parameters[2]),
        predicted,
    )
    return _divergence(sample.observed, predicted) * (1.0 + relative**4 * (1.0 - relative) ** -0.99 / _BETA)


@inner_kernel
def _divergence(observed: Floats, predicted: Floats) -> float:
    total = 0.0
    for i in range(observed.size):
        if observed[i] > 0.0:
            total -= observed[i] * math.log((predicted[i] + _FLOOR) / (observed[i] + _FLOOR))
    return total


@kernel
def _linearise(sample: _Sample, parameters: Floats) -> tuple[Floats, Floats]:
    """The score and the multinomial's information, by forward differences."""
    predicted, nudged = np.empty(sample.observed.size), np.empty((3, sample.observed.size))
    value, moved = _misfit(sample, parameters, predicted), parameters.copy()
    score, information = np.empty(3), np.zeros((3, 3))
    for a in range(3):
        moved[a] += _NUDGE
        score[a] = (value - _misfit(sample, moved, nudged[a])) / _NUDGE
        moved[a] = parameters[a]
    for i in range(predicted.size):
        weight = 1.0 / ((predicted[i] + _FLOOR) * _NUDGE**2)
        for a in range(3):
            for b in range(3):
                information[a, b] += weight * (nudged[a, i] - predicted[i]) * (nudged[b, i] - predicted[i])
    return score, information
