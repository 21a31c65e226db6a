"""The weights of a sweep's scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_number
from operating_models.core.errors import InputError, suggestion

Weights = Literal["equal"] | Mapping[Any, Any] | Sequence[float] | xr.DataArray | None


def shares(weights: Weights, factors: Mapping[str, list[Any]]) -> xr.DataArray:
    """Weights that add up to 1, over the factors that they name and in the order of those factors' labels."""
    if weights is None:
        return xr.DataArray(1.0)
    if not factors:
        raise InputError("weights are for the scenarios of a sweep, and there is only one scenario here.")
    if isinstance(weights, xr.DataArray):
        table = _aligned(weights, factors)
    else:
        table = xr.DataArray(1.0)
        for factor, given in _by_factor(weights, factors).items():
            table = table * xr.DataArray(_of_levels(factor, given, factors[factor]), dims=factor)
    if not table.sum() > 0:
        raise InputError("weights: at least one must be above zero.")
    return table / table.sum()


def over_all_factors(weights: Weights, factors: Mapping[str, list[Any]]) -> xr.DataArray:
    """`shares`, in which the levels of a factor without weights count equally."""
    return shares(weights, factors) * shares("equal", factors)


def _by_factor(weights: Any, factors: Mapping[str, list[Any]]) -> Mapping[str, Any]:
    """Where there is only one factor, it need not be named."""
    if isinstance(weights, str):
        return dict.fromkeys(factors, weights)
    is_table = isinstance(weights, Mapping)
    if len(factors) == 1 and not (is_table and weights.keys() == factors.keys()):
        return dict.fromkeys(factors, weights)
    if not is_table:
        raise InputError(f"weights: name the factor, as in {{{next(iter(factors))!r}: [...]}}.")
    _check_factors(weights, factors)
    return weights


def _of_levels(factor: str, given: Any, labels: list[Any]) -> Any:
    if isinstance(given, str) and given == "equal":
        return np.ones(len(labels))
    if isinstance(given, Mapping):
        given = [list(given.values())[i] for i in _positions(factor, list(given), labels)]
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(labels):
        raise InputError(
            f"weights: {factor} needs 'equal', or a weight for each of its {len(labels)} levels."
        )
    return _checked(given)


def _aligned(weights: xr.DataArray, factors: Mapping[str, list[Any]]) -> xr.DataArray:
    _check_factors(weights.dims, factors)
    for dim in map(str, weights.dims):
        given = weights[dim].values.tolist() if dim in weights.coords else factors[dim]
        if len(given) != weights.sizes[dim]:
            raise InputError(f"weights: {dim} needs a weight for each of its {len(given)} levels.")
        weights = weights.isel({dim: _positions(dim, given, factors[dim])})
    return xr.DataArray(_checked(weights.values.ravel()).reshape(weights.shape), dims=weights.dims)


def _positions(factor: str, given: list[Any], labels: list[Any]) -> list[int]:
    """Where each label stands among those given. The keys of a TOML table are text, even for numbers."""
    keys, known = [_key(each) for each in given], [_key(label) for label in labels]
    for name in (name for name, key in zip(given, keys, strict=True) if key not in known):
        raise InputError(
            f"weights: {factor} has no level {name!r}. {suggestion(str(name), map(str, labels))}"
        )
    for label in (label for label, key in zip(labels, known, strict=True) if key not in keys):
        raise InputError(f"weights: the level {label!r} of {factor} has none. Give 0 to leave it out.")
    return [keys.index(key) for key in known]


def _key(label: Any) -> str:
    return str(label).removesuffix(".0")


def _check_factors(names: Any, factors: Mapping[str, list[Any]]) -> None:
    for name in (name for name in names if name not in factors):
        raise InputError(f"weights: there is no factor {name!r}. {suggestion(str(name), factors)}")


def _checked(weights: Any) -> Any:
    for weight in (each for each in weights if not (is_number(each) and each >= 0)):
        raise InputError(f"weights must be numbers, zero or more, not {weight!r}.")
    return np.array(weights, dtype=float)
