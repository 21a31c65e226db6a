"""The projection years that a metric covers."""

import warnings
from typing import Any

import xarray as xr

from management_procedures.framework.constants import is_whole
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

Years = int | tuple[int | None, int] | slice | None
"""The first k projection years, the last -k, one calendar year, or those from (first, last). None is all.

A first year of None is the projection's own. A slice counts positions, and takes as many as there are.
"""

Window = tuple[int | None, int] | slice

_SURELY_A_YEAR = 1000


def as_window(years: Years, known: Ints, strict: bool = False) -> Window:
    """Calendar years or positions, among the `known` years. A number too large to be a count is a year.

    A count longer than the projection takes all of it, with a warning, or if `strict` is refused.
    """
    if years is None or isinstance(years, slice):
        return years or slice(None)
    if not is_whole(years) or years == 0:
        return _pair(years, known)
    number = int(years)  # type: ignore[arg-type]
    if abs(number) > len(known):
        if number in known:
            return number, number
        if strict or abs(number) >= _SURELY_A_YEAR:
            raise _refusal(years, known)
        warnings.warn(f"years={number} takes the whole projection, of {len(known)} years.", stacklevel=1)
    return slice(number) if number > 0 else slice(number, None)


def within(result: xr.Dataset, window: Window) -> xr.Dataset:
    if isinstance(window, slice):
        return result.isel(year=window)
    return result.sel(year=slice(*_pair(window, result.year.values)))


def _pair(years: Any, known: Ints) -> tuple[int | None, int]:
    pair: Any = years if isinstance(years, tuple | list) and len(years) == 2 else (None, None)
    first, last = pair
    start = known[0] if first is None else first
    if not (is_whole(start) and is_whole(last) and known[0] <= start <= last <= known[-1]):
        raise _refusal(years, known)
    return first, last


def _refusal(years: Any, known: Ints) -> InputError:
    return InputError(
        f"years must be a count of up to {len(known)} (negative for the last years), or else one year or a "
        f"pair (first, last) within {known[0]} to {known[-1]}, not {years!r}."
    )
