"""Numbers as tables and figures write them."""

import math
from collections.abc import Sequence

MISSING = "\N{EN DASH}"


def decimals_for(values: Sequence[float]) -> int:
    """Decimals that give a column's largest value three figures, or two if it is below 1."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    figures = 2 if largest < 1 else 3
    return min(max(0, figures - 1 - math.floor(math.log10(largest or 1))), 8)


def rounded(value: float, decimals: int = 2) -> str:
    if math.isnan(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}").replace("inf", "∞")


def significant(value: float) -> str:
    return rounded(value, decimals_for([value]))


def percent(share: float) -> str:
    """Never 0% or 100% for what is only nearly so."""
    if not math.isfinite(share):
        return MISSING
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:z,.0%}".replace("-", "\N{MINUS SIGN}")


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def with_units(name: str, units: str) -> str:
    """Units such as "as in the catch" tell a reader nothing."""
    is_unsaid = units in ("", "1", "unknown") or units.startswith("as in ")
    return name if is_unsaid else f"{name} ({units.replace('1/year', 'per year')})"


def years_in_words(years: str) -> str:
    """A metric's attribute `years`."""
    return f"year {years}" if years.isdigit() else f"years {years}"
