"""The equilibrium lengths of a stock of growth-type groups (Hordyk et al. 2016).

Group g grows towards its own Lg. With z = Z/K in the class from e to e', its numbers per recruit fall as
N' = N ((Lg - e') / (Lg - e))^z, and those that stand in the class are (N - N') / z.

Where z is taken within a class follows the R package LBSPR 0.1.9, so that the two give the same numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats
from operating_models.equations.selectivity import LOG_19, logistic

GROUPS = 13
SPREAD = 2.0
"""The groups' asymptotic lengths span Linf plus and minus this many SD."""
_MOST_GROUPS = 200
_LOWEST_Z = 1e-200


class Life(NamedTuple):
    """One stock's life history. Eggs go as length to the power `b`."""

    linf: float
    length_cv: float
    m_k: float
    l50: float
    l95: float
    b: float


class Groups(NamedTuple):
    linf: Floats
    shares: Floats
    """Of the recruits."""
    log_steps: Floats
    """(class, group): ln((Lg - e') / (Lg - e)), and -inf where the group does not reach e'."""


@kernel
def growth_groups(edges: Floats, life: Life, count: int) -> Groups:
    """Evenly spaced groups, with the normal density's shares. `edges` start at 0."""
    groups = Groups(np.empty(count), np.empty(count), np.empty((edges.size - 1, count)))
    total = 0.0
    for group in range(count):
        sds = SPREAD * (2.0 * group / (count - 1) - 1.0)
        groups.linf[group] = linf = life.linf * (1.0 + sds * life.length_cv)
        groups.shares[group] = math.exp(-0.5 * sds * sds)
        total += groups.shares[group]
        for i in range(edges.size - 1):
            left = linf - edges[i + 1]
            groups.log_steps[i, group] = math.log(left / (linf - edges[i])) if left > 0.0 else -math.inf
    for group in range(count):
        groups.shares[group] /= total
    return groups


@inner_kernel
def _through_class(alive: Floats, group: int, z: float, log_step: float) -> float:
    """The numbers that stand in a class. `alive` moves on to its upper edge."""
    if alive[group] == 0.0:
        return 0.0
    dying = -alive[group] * math.expm1(z * log_step)
    alive[group] -= dying
    return dying / z


@kernel
def catch_shares(
    edges: Floats, groups: Groups, m_k: float, sl50: float, sl95: float, f_m: float, shares: Floats
) -> None:
    """Fill `shares` with each class's share of the catch.

    F acts with the selectivity at a class's lower edge, and the first class has no natural mortality.
    """
    alive, slope, total = groups.shares.copy(), LOG_19 / (sl95 - sl50), 0.0
    for i in range(shares.size):
        z = max(m_k * ((i > 0) + f_m * logistic(edges[i], sl50, slope)), _LOWEST_Z)
        standing = 0.0
        for group in range(alive.size):
            standing += _through_class(alive, group, z, groups.log_steps[i, group])
        shares[i] = standing * logistic(0.5 * (edges[i] + edges[i + 1]), sl50, slope)
        total += shares[i]
    for i in range(shares.size):
        shares[i] /= total


@kernel
def spawning_ratios(edges: Floats, life: Life, sl50: float, sl95: float, f_m: Floats) -> Floats:
    """SPR at each F/M. Narrow classes get more groups: (4 SD + 1) / width of them."""
    wanted = math.ceil((2.0 * SPREAD * life.length_cv * life.linf + 1.0) / (edges[2] - edges[1]))
    groups = growth_groups(edges, life, min(max(wanted, GROUPS), _MOST_GROUPS))
    fecundity = np.empty(groups.log_steps.shape)
    for i in range(edges.size - 1):
        middle = 0.5 * (edges[i] + edges[i + 1])
        for group in range(groups.linf.size):
            mature = logistic(
                middle * life.linf / groups.linf[group], life.l50, LOG_19 / (life.l95 - life.l50)
            )
            fecundity[i, group] = mature * middle**life.b
    ratios, unfished = np.empty(f_m.size), _eggs(edges, groups, fecundity, life.m_k, sl50, sl95, 0.0)
    for at in range(f_m.size):
        ratios[at] = _eggs(edges, groups, fecundity, life.m_k, sl50, sl95, f_m[at]) / unfished
    return ratios


@kernel
def _eggs(
    edges: Floats, groups: Groups, fecundity: Floats, m_k: float, sl50: float, sl95: float, f_m: float
) -> float:
    """Per recruit. Here F acts with the selectivity half a class below the lower edge."""
    alive, slope, eggs = groups.shares.copy(), LOG_19 / (sl95 - sl50), 0.0
    for i in range(edges.size - 1):
        z = m_k * (1.0 + f_m * logistic(1.5 * edges[i] - 0.5 * edges[i + 1], sl50, slope))
        for group in range(alive.size):
            eggs += fecundity[i, group] * _through_class(alive, group, z, groups.log_steps[i, group])
    return eggs
