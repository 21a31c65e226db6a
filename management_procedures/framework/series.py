"""Summaries of batches of yearly series, shape (sim, year), in which NaN marks a gap.

A window that reaches back before the first year uses the years there are. One without values gives NaN.
"""

import numpy as np

from operating_models.core.types import Floats, Real
from operating_models.interface.data import Data


def historical(series: Floats, data: Data) -> Floats:
    """The part of `series` up to the last historical year; all of it if the data end before then."""
    return series[:, : max(data.last_historical_year - data.year[0] + 1, 0)]


def is_first_advice(data: Data) -> bool:
    """Whether the advice is for the year after the history, so that the procedure has given none before."""
    return bool(data.advice_year <= data.last_historical_year + 1)


def total(values: Floats) -> Floats:
    """The sum over the last axis, added in an order that does not depend on the batch or its layout."""
    return np.add.reduce(np.ascontiguousarray(values), axis=-1)


def positive(values: Real) -> Floats:
    """`values`, with NaN in place of any that is not above zero."""
    return np.where(values > 0, values, np.nan)


def ratio(numerator: Real, denominator: Real) -> Floats:
    """The quotient, or NaN unless the denominator is above zero."""
    return numerator / positive(denominator)


def mean(series: Floats) -> Floats:
    """The mean of the known values."""
    known = np.isfinite(series)
    if np.count_nonzero(known) == known.size > 0:
        return total(series) / series.shape[-1]
    return ratio(total(np.where(known, series, 0.0)), known.sum(axis=-1))


def recent_mean(series: Floats, years: int) -> Floats:
    """The mean of the known values of the last `years` years."""
    return mean(series[:, -years:])


def latest(series: Floats) -> Floats:
    """The last known value."""
    years_back = np.isfinite(series[:, ::-1]).argmax(axis=1)
    return series[np.arange(len(series)), -1 - years_back]


def recent_ratio(series: Floats, recent_years: int, earlier_years: int) -> Floats:
    """The mean of the last `recent_years` over the mean of the `earlier_years` before them."""
    return ratio(recent_mean(series, recent_years), recent_mean(series[:, :-recent_years], earlier_years))


def log_slope(series: Floats) -> Floats:
    """The least-squares slope of ln(value) on position, over the positive values. It takes two."""
    logs = np.log(positive(series))
    known = np.isfinite(logs)
    position = np.where(known, np.arange(series.shape[1]), np.nan)
    centred = position - mean(position)[:, np.newaxis]
    return ratio(mean(centred * logs), mean(centred * centred))


def index_trend(index: Floats) -> Floats:
    """`log_slope`, in the limit as each zero is approached: -inf if the zeros come late, inf if early."""
    if not np.count_nonzero(index == 0):
        return log_slope(index)
    position = np.where(index >= 0, np.arange(index.shape[1]), np.nan)
    lateness = total(np.where(index == 0, position - mean(position)[:, np.newaxis], 0.0))
    balanced = log_slope(np.where(index == 0, mean(positive(index))[:, np.newaxis], index))
    return np.where(np.abs(lateness) > 1e-9, np.copysign(np.inf, -lateness), balanced)


def bridged(series: Floats) -> Floats:
    """A writable copy with straight lines across gaps, and the last known value carried on to the end.

    Years before the first known value stay NaN.
    """
    filled = for_kernel(series)
    known = np.isfinite(filled)
    position = np.arange(filled.shape[1])
    for row in np.flatnonzero(known.any(axis=1) & ~known.all(axis=1)):
        filled[row] = np.interp(position, position[known[row]], filled[row, known[row]], left=np.nan)
    return filled


def for_kernel(values: Real) -> Floats:
    """A writable, contiguous float copy: the one kind of array that the kernels are compiled for."""
    return np.array(values, dtype=float, order="C")
