"""Years without reference points, as when a stock cannot replace itself even unfished, count as failures."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from mse.results.cautions import lacks_reference_yield

_FAILING_RATIOS = {"ssb_ssbmsy": 0.0, "f_fmsy": np.inf}
_LEVELS_TO_REACH = ("ssb_limit", "ssbmsy", "yearly_ssbmsy", "msy", "yield_75", "reference_yield")


@contextmanager
def allowing_gaps() -> Iterator[None]:
    """A summary of missing values is NaN, which needs no warning."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        yield


def failing_where_undefined(result: xr.Dataset) -> xr.Dataset:
    """The result in which no metric can pass, or skip, a year whose status is undefined or infinite.

    Such an SSB ratio becomes 0 and such an F ratio infinite. A level of SSB or yield that is not above zero
    becomes infinite, so that it is never reached, and so does a negligible reference yield. What was not
    run stays NaN.
    """
    changes = {}
    for name in (name for name in _FAILING_RATIOS if name in result):
        changes[name] = _replaced(result[name], _is_undefined(result, name), _FAILING_RATIOS[name])
    for name in (name for name in _LEVELS_TO_REACH if name in result):
        is_negligible = lacks_reference_yield(result) if name == "reference_yield" else False
        changes[name] = _replaced(result[name], ~(result[name] > 0) | is_negligible, np.inf)
    return result.assign(changes)


def count_undefined(result: xr.Dataset) -> tuple[int, int]:
    """The simulated years without a status, and all simulated years."""
    marks = [_is_undefined(result, name) for name in _FAILING_RATIOS if name in result]
    if not marks:
        return 0, 0
    is_undefined = marks[0] | marks[-1]
    return int(is_undefined.sum()), int(result.ssb.count()) if "ssb" in result else is_undefined.size


def undefined_sentence(undefined: int, total: int) -> str:
    return (
        f"Status is undefined in {undefined:,} of {total:,} simulated years: a reference point is zero or "
        "missing, as when the stock cannot replace itself even unfished. Those years count as failures. "
        'Check the trends in biology, or fix the reference points with reference_points.year = "last".'
    )


def _is_undefined(result: xr.Dataset, name: str) -> xr.DataArray:
    is_lacking = ~(result[name] < np.inf) | (result[name] < 0)
    return is_lacking & result.ssb.notnull() if "ssb" in result else is_lacking


def _replaced(values: xr.DataArray, where: xr.DataArray, value: float) -> xr.DataArray:
    return values.where(~where, value) if where.any() else values
