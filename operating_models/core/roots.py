"""Root finding for kernels, which cannot be cached if they take a function as an argument.

The caller owns the loop:

    bracket = Bracket(a, g(a), b, g(b))
    while is_open(bracket):
        x = guess(bracket)
        bracket = narrowed(bracket, x, g(x))

The method is regula falsi with the scaling of Anderson and Bjorck (1973), BIT 13: 253-264.
"""

from typing import NamedTuple

from operating_models.core.jit import formula


class Bracket(NamedTuple):
    """Two points with residuals of opposite sign. `x` is the newer, and in the end the root."""

    other: float
    other_residual: float
    x: float
    residual: float


@formula
def is_open(bracket: Bracket) -> bool:
    """Whether the next step could still move the root by more than 1e-13 of itself."""
    return abs(guess(bracket) - bracket.x) > 1e-13 * abs(bracket.x)


@formula
def guess(bracket: Bracket) -> float:
    """Where the line through the two points crosses zero."""
    run = (bracket.x - bracket.other) / (bracket.residual - bracket.other_residual)
    return bracket.x - bracket.residual * run


@formula
def narrowed(bracket: Bracket, x: float, residual: float) -> Bracket:
    """The bracket with a new point in it. An end that is kept loses weight, so that it cannot stick."""
    if (residual < 0.0) != (bracket.residual < 0.0):
        return Bracket(bracket.x, bracket.residual, x, residual)
    scale = 1.0 - residual / bracket.residual
    return Bracket(bracket.other, bracket.other_residual * (scale if scale > 0.1 else 0.5), x, residual)
