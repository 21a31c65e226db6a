"""A fitted stock as an xarray Dataset: making one, checking it, and taking its arrays."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import xarray as xr

from mse.io.formats.fits.variables import ATTRIBUTES, SHORTHANDS, VARIABLES, Variable
from mse.io.values import MAX_AGES, MAX_YEARS
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats

_REQUIRED = ("first_numbers", "recruits", "m", "stock_weight", "f", "selectivity", "ssb")
_NEVER_CONSTANT = {
    "first_numbers": ("area", "group", "age"),
    "recruits": ("year", "area", "group"),
    "numbers": ("year", "group", "age"),
    "movement": ("area", "to_area"),
    "f": ("fleet",),
    "f_at_age": ("fleet",),
    "catch_by_fleet": ("year", "fleet"),
    "indices": ("year", "survey"),
    "ssb": ("year",),
}
_POSITIONS = {"settlement_season": "season", "fleet_area": "area", "survey_area": "area"}

Arrays = dict[str, tuple[str, Any]]
"""What a reader gathers: for each variable or coordinate, its dimensions in one text, and its values."""


def described(arrays: Arrays, notes: Iterable[str] = (), **attributes: Any) -> xr.Dataset:
    """The checked description of these arrays. Attributes that are None are left out."""
    given = {key: value for key, value in attributes.items() if value is not None}
    try:
        stock = xr.Dataset({name: (dims.split(), values) for name, (dims, values) in arrays.items()})
    except ValueError as error:
        raise InputError(f"Its arrays do not fit together: {error}.") from None
    return checked(stock.assign_attrs(given, notes="\n".join(notes)))


def checked(stock: xr.Dataset) -> xr.Dataset:
    """A description with its shorthands written out, if it is complete and its values are possible."""
    known = VARIABLES | SHORTHANDS
    for name in (str(name) for name in stock.data_vars if name not in known):
        raise InputError(f"A fitted stock has no variable {name!r}. {suggestion(name, known)}")
    for key in (key for key in map(str, stock.attrs) if key not in ATTRIBUTES):
        if near := get_close_matches(key, ATTRIBUTES, n=1, cutoff=0.85):
            raise InputError(f"A fitted stock has no attribute {key!r}. Did you mean {near[0]!r}?")
    _check_labels(stock)
    for name in map(str, stock.data_vars):
        _check_variable(stock, name, known[name])
    stock = _split_f(stock) if "f_at_age" in stock else stock
    if all(name in stock for name in ("numbers", "m", "f")):
        stock = _split_numbers(stock)
    missing = [name for name in _REQUIRED if name not in stock]
    if "maturity" not in stock and "fecundity" not in stock:
        missing.append("maturity or fecundity")
    if missing:
        raise InputError(f"The fitted stock lacks {', '.join(missing)}. docs/importing.md describes each.")
    _check_structure(stock)
    _check_what_goes_together(stock)
    return stock


def values(stock: xr.Dataset, name: str, fallback: Floats | None = None) -> Floats:
    """A variable with all its possible axes in order, of length 1 where it lacks them."""
    variable = (VARIABLES | SHORTHANDS)[name]
    if name not in stock.variables:
        return np.full((1,) * len(variable.dims), variable.default) if fallback is None else fallback
    found = stock.variables[name]
    ordered = found.transpose(*(dim for dim in variable.dims if dim in found.dims)).values
    return np.asarray(ordered, dtype=float).reshape([found.sizes.get(dim, 1) for dim in variable.dims])


def size(stock: xr.Dataset, dim: str) -> int:
    return stock.sizes.get(dim, 1)


def names(stock: xr.Dataset, dim: str) -> tuple[str, ...]:
    """The labels of the fleets, surveys or groups."""
    if dim in stock.coords:
        return tuple(map(str, stock[dim].values))
    return (dim,) if size(stock, dim) == 1 else tuple(f"{dim}{at + 1}" for at in range(size(stock, dim)))


def n_historical(stock: xr.Dataset) -> int:
    years = stock.variables["year"].values
    return int(stock.attrs.get("last_year", years[-1]) - years[0]) + 1


def notes_of(stock: xr.Dataset) -> list[str]:
    return str(stock.attrs.get("notes", "")).splitlines()


def without_gaps(array: Floats, axis: int = 0, otherwise: Any = np.nan) -> Floats:
    """Each NaN takes the last value before it along `axis`, or else the first one after it."""
    is_known = ~np.isnan(array)
    if is_known.all():
        return array
    at = np.arange(array.shape[axis]).reshape([-1 if each == axis else 1 for each in range(array.ndim)])
    source = np.maximum.accumulate(np.where(is_known, at, is_known.argmax(axis, keepdims=True)), axis)
    filled = np.take_along_axis(array, source, axis)
    return np.where(np.isnan(filled), otherwise, filled)


def ratio(top: Any, bottom: Any, otherwise: Any = np.nan) -> Floats:
    """top / bottom where bottom is above zero."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)


def _check_labels(stock: xr.Dataset) -> None:
    for dim, most in (("year", MAX_YEARS), ("age", MAX_AGES)):
        labels = stock[dim].values if dim in stock.coords else np.zeros(0)
        if not (labels.dtype.kind in "iuf" and labels.ndim == 1 and 2 <= labels.size <= most):
            raise InputError(f"The fitted stock needs the coordinate `{dim}`, with 2 to {most} numbers.")
        if not (0 <= labels[0] <= 9999 and labels[0] % 1 == 0 and np.all(np.diff(labels) == 1)):
            raise InputError(f"The {dim}s of the fitted stock must be whole numbers that rise by one.")
    for dim in (str(dim) for dim, n in stock.sizes.items() if n == 0):
        raise InputError(f"The fitted stock has no {dim}. Leave that dimension out.")
    for dim in (dim for dim in ("fleet", "survey") if len(set(names(stock, dim))) < size(stock, dim)):
        raise InputError(f"Two {dim}s of the fitted stock have the same name. Rename one.")
    for key in (key for key in ("last_year", "reference_year") if key in stock.attrs):
        if stock.attrs[key] not in stock.year.values[1:].tolist():
            raise InputError(f"{key} must be one of the fitted stock's years, after the first.")


def _check_variable(stock: xr.Dataset, name: str, variable: Variable) -> None:
    found = stock.variables[name]
    for dim in (dim for dim in found.dims if dim not in variable.dims):
        raise InputError(f"{name} cannot vary by {dim}. It may have: {', '.join(variable.dims) or 'none'}.")
    for dim in (dim for dim in _NEVER_CONSTANT.get(name, ()) if size(stock, dim) > 1):
        if dim not in found.dims:
            raise InputError(f"{name} must be given by {dim}.")
    if found.dtype.kind not in "iufb":
        raise InputError(f"{name} must hold numbers.")
    array = found.values.astype(float, copy=False)
    is_possible = np.isfinite(array) & (array >= variable.low) & (array <= variable.high)
    if (is_wrong := ~is_possible & ~(np.isnan(array) & variable.has_gaps)).any():
        place = tuple(np.argwhere(is_wrong)[0])
        limits = f"from {variable.low:g} to {variable.high:g}" if variable.high < np.inf else ""
        raise InputError(
            f"{name} is {array[place]:g}{_where(stock, dict(zip(found.dims, place, strict=True)))}, but must "
            f"be a finite number {limits or f'of at least {variable.low:g}'}."
        )


def _where(stock: xr.Dataset, place: Mapping[Any, int]) -> str:
    labels = (f"{dim} {stock[dim].values[at]}".removesuffix(".0") for dim, at in place.items())
    return " at " + ", ".join(labels) if place else ""


def _check_structure(stock: xr.Dataset) -> None:
    durations = np.broadcast_to(values(stock, "season_duration"), size(stock, "season"))
    if abs(durations.sum() - 1) > 1e-4 or not durations.all():
        raise InputError("season_duration must give each season a part of the year, and sum to 1.")
    positions = {name: (values(stock, name), size(stock, dim)) for name, dim in _POSITIONS.items()}
    positions["spawning_season"] = np.array(stock.attrs.get("spawning_season", 0)), size(stock, "season")
    for name, (found, n) in positions.items():
        if not np.isin(found, np.arange(-1 if name.endswith("area") else 0, n)).all():
            raise InputError(f"{name} counts from 0, so it must be a whole number below {n}.")
    if "settlement_age" in stock and not np.isin(stock.settlement_age, stock.age.values[:-1]).all():
        raise InputError("settlement_age must be one of the ages before the last.")
    if "recruit_lag" in stock and not np.isin(stock.recruit_lag, np.arange(n_historical(stock))).all():
        raise InputError("recruit_lag must be a whole number of years, shorter than the history.")
    if "movement" in stock and not (
        size(stock, "to_area") == size(stock, "area")
        and np.allclose(values(stock, "movement").sum(axis=3), 1, atol=1e-4)
    ):
        raise InputError("movement must sum to 1 over to_area, which has every area.")
    if "f_ages" in stock.attrs and not (
        np.shape(ages := stock.attrs["f_ages"]) == (2,) and np.isin(ages, stock.age).all()
    ):
        raise InputError("f_ages must be two of the fitted stock's ages.")
    for name in (name for name in ("catch_at_length_by_fleet", "survey_at_length") if name in stock):
        if size(stock, "edge") != size(stock, "length") + 1 or np.any(np.diff(stock.length_bins) <= 0):
            raise InputError(f"{name} needs length_bins: the rising edges of its classes.")
    history = slice(n_historical(stock))
    if np.isnan(values(stock, "recruits")[:, history]).any():
        raise InputError("recruits must be given for every year of the history.")
    if not (values(stock, "ssb")[:, history] > 0).any():
        raise InputError("ssb must be above zero in some year of the history.")
    if stock.attrs.get("plus_group", 1) and not values(stock, "m")[..., -1].max(axis=2).all():
        raise InputError("m must be above zero in the plus group.")


def _check_what_goes_together(stock: xr.Dataset) -> None:
    """A variable that would be ignored is refused."""
    curve = stock.attrs.get("curve")
    needed = {} if curve is None else {"r0": 0.0} if curve == "constant" else {"r0": 0.0, "steepness": 0.2}
    for name, least in needed.items():
        if name not in stock or not (stock[name] > least).all():
            raise InputError(f"The {curve} curve needs {name}, above {least:g}.")
    if curve in ("beverton-holt", "flat-top") and (stock.steepness > 1).any():
        raise InputError(f"The steepness of the {curve} curve must be at most 1.")
    for name in (name for name in ("r0", "ssb0", "steepness") if name in stock and curve is None):
        raise InputError(f'{name} needs the attribute `curve`, such as "beverton-holt".')
    for name in map(str, stock.data_vars):
        if name.startswith(("survey_", "index_", "fitted_")) and "indices" not in stock:
            raise InputError(f"{name} needs indices.")


def _with(stock: xr.Dataset, without: str, **arrays: Floats) -> xr.Dataset:
    """The stock with these arrays, whose axes are as `values` gives them, in place of a shorthand."""
    added = {}
    for name, array in arrays.items():
        if name in stock:
            raise InputError(f"{without} already gives {name}. Leave one of them out.")
        dims = [dim for dim, n in zip(VARIABLES[name].dims, array.shape, strict=True) if n > 1]
        added[name] = dims, array.squeeze()
    return stock.drop_vars(without).assign(added)


def _split_f(stock: xr.Dataset) -> xr.Dataset:
    """A fleet that does not fish in some year keeps its selectivity."""
    at_age = values(stock, "f_at_age")
    peak = at_age.max(axis=(4, 5), keepdims=True)
    return _with(stock, "f_at_age", f=peak[..., 0, 0], selectivity=without_gaps(ratio(at_age, peak), 1, 1.0))


def _split_numbers(stock: xr.Dataset) -> xr.Dataset:
    """`survival` is the numbers over the survivors of the year before, and 1 in the future."""
    if size(stock, "season") > 1 or size(stock, "area") > 1:
        raise InputError("With seasons or areas, give first_numbers and recruits in place of numbers.")
    numbers, kept = values(stock, "numbers"), values(stock, "kept")
    if np.isnan(numbers[:, : n_historical(stock)]).any():
        raise InputError("numbers must be given for every age in every year of the history.")
    dying = values(stock, "selectivity", np.ones(1)) * (
        kept + (1 - kept) * values(stock, "discard_mortality")
    )
    z = values(stock, "m") + (values(stock, "f")[..., np.newaxis, np.newaxis] * dying).sum(axis=3)
    left = (numbers * np.exp(-z[:, :, 0]))[:, :-1]
    expected = left[..., :-1].copy()
    expected[..., -1] += left[..., -1] * bool(stock.attrs.get("plus_group", 1))
    survival = np.ones((len(left), *numbers.shape[1:]))
    survival[:, 1:, :, 1:] = ratio(numbers[:, 1:, :, 1:], expected, 1.0)
    survival[:, n_historical(stock) :] = 1.0
    first, recruits = numbers[:, np.newaxis, 0], numbers[:, :, np.newaxis, :, 0]
    return _with(stock, "numbers", first_numbers=first, recruits=recruits, survival=survival)
