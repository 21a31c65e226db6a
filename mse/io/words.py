"""Small helpers for wording."""

import math


def counted(number: int, noun: str) -> str:
    """Such as "1 scenario" or "2,000 simulations"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def in_figures(value: float, figures: int = 5) -> str:
    """So many significant figures, or all those of a larger whole number. NaN is a dash."""
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 10 ** (figures - 1) else f"{value:.{figures}g}"
