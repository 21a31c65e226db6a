"""Every stock-recruit curve of the operating model, as R = R0 g(x) with x = SSB / SSB0.

Steepness h is g(0.2), and c is a curve's shape. Those with a shape are Stock Synthesis's (Methot and Wetzel
2013; Taylor et al. 2013; Punt and Cope 2019).
"""

from typing import NamedTuple

import numpy as np

from operating_models.core.jit import formula, kernel
from operating_models.core.roots import Bracket, guess, is_open, narrowed
from operating_models.core.types import Floats, Ints, Real
from operating_models.equations.recruitment import (
    BEVERTON_HOLT,
    RICKER,
    alpha_beta,
    equilibrium_recruits,
    expected_recruits,
)

KINDS = (
    *("beverton-holt", "ricker", "flat-top", "hockey-stick", "constant"),
    *("shepherd", "survival", "ricker-power", "table"),
)
FLAT_TOP, HOCKEY_STICK, CONSTANT, SHEPHERD, SURVIVAL, RICKER_POWER, TABLE = range(2, len(KINDS))
_R0, _SSB0, _ALPHA, _BETA, _SHAPE, _DEPENSATION = range(6)
_LARGEST_X, _SMALLEST_X, _STEP = 20.0, 1e-7, 0.93
"""The grid on which a curve without a closed form is searched."""


class Curves(NamedTuple):
    """The curve of each simulation. `stock_recruit_curves` makes them."""

    kind: Ints  # (sim,): a position in KINDS
    parameters: Floats  # (sim, parameter)
    table: Floats  # (2, point): x and g, for the kind "table"


def stock_recruit_curves(
    kind: Real,
    r0: Floats,
    ssb0: Real,
    steepness: Real = 1.0,
    shape: Real = 1.0,
    depensation: Real = 0.0,
    table: Floats | None = None,
) -> Curves:
    """`r0` is (sim,), and the others are that or scalars. `kind` is a name in `KINDS`, or positions in it.

    A hockey stick's steepness is 0.2 over the x of its breakpoint, and may exceed 1.
    """
    kinds = np.full(r0.shape, KINDS.index(kind) if isinstance(kind, str) else kind, dtype=np.int64)
    h, c = (np.full(r0.shape, each, dtype=float) for each in (steepness, shape))
    with np.errstate(all="ignore"):
        crowding = (h - 0.2) / (0.2 - h * 0.2**c)
        by_kind = {
            RICKER: alpha_beta(RICKER, h, 1.0, 1.0),
            HOCKEY_STICK: (5.0 * h, 0.0),
            SHEPHERD: (1.0 + crowding, crowding),
            SURVIVAL: (1.0, np.log(5.0 * h) / (1.0 - 0.2**c)),
            RICKER_POWER: (1.0, np.log(5.0 * h) / 0.8**c),
        }
        alpha, beta = alpha_beta(BEVERTON_HOLT, h, 1.0, 1.0)
    for each, (own_alpha, own_beta) in by_kind.items():
        alpha, beta = np.where(kinds == each, own_alpha, alpha), np.where(kinds == each, own_beta, beta)
    parameters = np.column_stack(np.broadcast_arrays(r0, ssb0, alpha, beta, c, depensation)).astype(float)
    return Curves(kinds, parameters, np.zeros((2, 2)) if table is None else np.array(table, dtype=float))


def raised(curves: Curves, factor: Real) -> Curves:
    """Curves that give `factor` (sim,) times the recruits at every SSB."""
    parameters = curves.parameters.copy()
    parameters[:, _R0] *= factor
    return curves._replace(parameters=parameters)


@formula
def recruits_from(curves: Curves, sim: int, ssb: float) -> float:
    """The recruits that a spawning biomass is expected to give."""
    return curves.parameters[sim, _R0] * _relative(curves, sim, ssb / curves.parameters[sim, _SSB0])


@formula
def replacing_recruits(curves: Curves, sim: int, ssb_per_recruit: float) -> float:
    """The most recruits that replace themselves; zero if the stock cannot persist.

    That is R0 g(x) at the largest x with x = SPR g(x), where SPR is SSB per recruit over SSB0 / R0.
    """
    kind, own = curves.kind[sim], curves.parameters[sim]
    spr = ssb_per_recruit * own[_R0] / own[_SSB0]
    if kind <= RICKER and own[_DEPENSATION] == 0.0:
        return own[_R0] * max(equilibrium_recruits(kind, own[_ALPHA], own[_BETA], spr), 0.0)
    bracket, x = Bracket(0.0, 0.0, 0.0, -1.0), _LARGEST_X * spr
    while bracket.residual < 0.0:
        if not x > _SMALLEST_X * min(spr, 1.0):
            return 0.0
        bracket = Bracket(bracket.x, bracket.residual, x, spr * _relative(curves, sim, x) - x)
        x *= _STEP
    while bracket.other > 0.0 and is_open(bracket):
        x = guess(bracket)
        bracket = narrowed(bracket, x, spr * _relative(curves, sim, x) - x)
    return own[_R0] * bracket.x / spr


@formula
def least_ssb_per_recruit(curves: Curves, sim: int) -> float:
    """That at which the stock just persists: the lowest SSB / R on the curve."""
    own = curves.parameters[sim]
    steepest, x = _relative(curves, sim, 1e-100) / 1e-100, _LARGEST_X
    while x > _SMALLEST_X and (curves.kind[sim] > RICKER or own[_DEPENSATION] > 0.0):
        steepest, x = max(steepest, _relative(curves, sim, x) / x), x * _STEP**0.1
    return own[_SSB0] / own[_R0] / steepest


@kernel
def expected_by_year(curves: Curves, ssb: Floats) -> Floats:
    """`recruits_from`, for SSB (sim, year)."""
    recruits = np.empty(ssb.shape)
    for sim in range(len(ssb)):
        for year in range(ssb[sim].size):
            recruits[sim, year] = recruits_from(curves, sim, ssb[sim, year])
    return recruits


@kernel
def replacing_by_row(curves: Curves, sims: Ints, ssb_per_recruit: Floats) -> Floats:
    """`replacing_recruits`, for arrays (row,)."""
    recruits = np.empty(sims.size)
    for row in range(sims.size):
        recruits[row] = replacing_recruits(curves, sims[row], ssb_per_recruit[row])
    return recruits


@formula
def _relative(curves: Curves, sim: int, x: float) -> float:
    """g(x). Depensation d multiplies it by 1 - 0.5^(x / d), scaled to 1 at SSB0 (Hilborn et al. 2014)."""
    kind, own = curves.kind[sim], curves.parameters[sim]
    alpha, beta, c, d = own[_ALPHA], own[_BETA], own[_SHAPE], own[_DEPENSATION]
    if kind <= FLAT_TOP:
        g = expected_recruits(kind, alpha, beta, min(x, 1.0) if kind == FLAT_TOP else x)
    elif kind == HOCKEY_STICK:
        g = min(alpha * x, 1.0)
    elif kind == CONSTANT:
        g = 1.0
    elif kind == SHEPHERD:
        g = alpha * x / (1.0 + beta * x**c)
    elif kind == SURVIVAL:
        g = x * np.exp(beta * (1.0 - x**c))
    elif kind == RICKER_POWER:
        g = min(x, 1.0) * np.exp(beta * max(1.0 - x, 0.0) ** c)
    else:
        g = _interpolated(curves.table, x)
    return g * np.expm1(-np.log(2.0) * x / d) / np.expm1(-np.log(2.0) / d) if d > 0.0 else g


@formula
def _interpolated(table: Floats, x: float) -> float:
    """Straight lines between points from x = 0 on, and flat beyond the last."""
    low, high = 0, table.shape[1] - 1
    if not x < table[0, high]:
        return table[1, high]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[0, middle] <= x else (low, middle)
    slope = (table[1, high] - table[1, low]) / (table[0, high] - table[0, low])
    return table[1, low] + slope * (x - table[0, low])
