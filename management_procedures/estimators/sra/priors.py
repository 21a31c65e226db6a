"""From what the user says of a constant to its range and prior.

A number is fixed. "e" is estimated. So is a table, which may give a `start` for the search, a lognormal prior
by its `median` and the `sd` of the log, and an `upper` bound.
"""

from collections.abc import Callable, Mapping
from math import isinf, log
from typing import Any, NamedTuple

import numpy as np

from management_procedures.framework.constants import is_number

ESTIMATED = "e"
KEYS = ("start", "median", "sd", "upper")
FIXED_SD = 1e-6
VAGUE_SD = 30.0
"""Of a log that has no prior. It keeps the Hessian regular where the data say nothing."""
_SLIGHTEST_BARRIER = 1e-4
_NEAREST_START = 0.05
"""The share of its range by which a search starts clear of a bound."""


class Constant(NamedTuple):
    """The fields of `arrays.Priors`."""

    lower: float = 0.0
    span: float = np.inf
    mean: float = 0.0
    precision: float = 0.0
    barrier: float = 0.0
    log_median: float = 0.0
    log_precision: float = 0.0
    start: float = np.nan

    def started_at(self, value: float, margin: float = _NEAREST_START) -> "Constant":
        if isinf(self.span):
            return self._replace(start=log(max(value - self.lower, 1e-3)))
        share = min(max((value - self.lower) / self.span, margin), 1.0 - margin)
        return self._replace(start=log(share / (1.0 - share)))


def is_positive(value: Any) -> bool:
    return is_number(value) and value > 0


def is_table(value: Any) -> bool:
    """Whether this is the table of an estimated constant."""
    return isinstance(value, Mapping) and bool(value) and all(key in KEYS for key in value)


def is_estimated(value: Any) -> bool:
    return (
        value == ESTIMATED
        if isinstance(value, str)
        else not isinstance(value, float | int) and is_table(value)
    )


def is_constant(value: Any, allows: Callable[[Any], bool], keys: tuple[str, ...] = KEYS[:3]) -> bool:
    """Whether it is estimated or fixed at what `allows` passes, which a table's start and median must too."""
    if not is_table(value):
        return is_estimated(value) or allows(value)
    return ("sd" in value or "median" not in value) and all(
        key in keys and (is_positive if key in ("sd", "upper") else allows)(each)
        for key, each in value.items()
    )


def centre_of(value: Any) -> Any:
    """A fixed value, or a table's median, or else its start. None if there is none."""
    if is_table(value):
        return value.get("median", value.get("start"))
    return None if is_estimated(value) else value


def log_normal(value: Any) -> tuple[float, float]:
    """The mean and precision of the log of a constant that is fixed, or has a prior. Otherwise, zeros."""
    if is_table(value) and "sd" in value:
        return log(centre_of(value)), value["sd"] ** -2.0
    return (log(value), FIXED_SD**-2) if is_number(value) else (0.0, 0.0)


def fixed_at(value: float) -> Constant:
    return Constant(lower=value - 1.0, precision=FIXED_SD**-2, start=0.0)


def estimated(table: Mapping[str, float], lower: float, upper: float) -> Constant:
    """A constant between two bounds, of which the upper may be infinite, with no prior but the table's."""
    constant, start = Constant(lower, table.get("upper", upper) - lower), table.get("start", centre_of(table))
    if start is not None:
        constant = constant.started_at(start)
    if isinf(constant.span):
        constant = constant._replace(mean=np.nan_to_num(constant.start), precision=VAGUE_SD**-2)
    else:
        constant = constant._replace(barrier=_SLIGHTEST_BARRIER)
    log_median, log_precision = log_normal(table)
    return constant._replace(log_median=log_median, log_precision=log_precision)
