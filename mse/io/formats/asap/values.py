"""ASAP3's weights, CVs and phases, in the forms that the SRA's settings take."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from operating_models.core.types import Floats, Ints, Real
from operating_models.parameters.distributions import log_sd

_MISSING_CV = 100.0
"""ASAP puts this in the place of a CV of zero or less."""


def sd_of(cv: Real, weight: Real = 1.0) -> Any:
    """The SD of the log that has the same likelihood as this CV and weight."""
    return log_sd(np.where(np.asarray(cv) > 0, cv, _MISSING_CV)) / np.sqrt(weight)


def penalty_sd(penalty: Sequence[float]) -> float | None:
    """The SD of a penalty (weight, CV), or None if it has no weight."""
    return rounded(sd_of(penalty[1], penalty[0])) if penalty[0] > 0 else None


def constant(start: float, is_estimated: bool, penalty: Sequence[float]) -> Any:
    """Fixed at its starting value, or estimated with any penalty on leaving that."""
    if not is_estimated:
        return rounded(start)
    sd = penalty_sd(penalty)
    return {"median": rounded(start), "sd": sd} if sd and start > 0 else {"start": rounded(start)}


def by_year(series: Floats, years: Ints) -> float | dict[str, float]:
    """One number, or a table of the years in which it changes."""
    table = {str(years[year]): rounded(series[year]) for year in changes(series)}
    return table if len(table) > 1 else rounded(series[0])


def changes(series: np.ndarray) -> list[int]:
    """The positions at which a series starts or takes a new value."""
    return [0, *(np.flatnonzero(np.diff(series)) + 1).tolist()]


def rounded(value: float) -> float:
    return float(f"{value:.5g}")
