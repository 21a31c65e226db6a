"""The weights of a sweep's scenarios, and the robustness tests that have none."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from management_procedures.framework.constants import is_number
from operating_models.core.errors import InputError, suggestion

Weights = Literal["equal"] | Mapping[Any, Any] | Sequence[float] | xr.DataArray | None
Levels = Mapping[str, list[Any]]
"""Labels by factor."""


def shares(weights: Weights, factors: Levels, tests: Levels | None = None) -> xr.DataArray:
    """Weights that add up to 1, over the factors that they name and in the order of those factors' labels.

    The levels that are robustness `tests` have none, unless they are given a number.
    """
    if weights is None:
        return xr.DataArray(1.0)
    if not factors:
        raise InputError("weights are for the scenarios of a sweep, and there is only one scenario here.")
    if isinstance(weights, xr.DataArray):
        table = _aligned(weights, factors)
    else:
        table = xr.DataArray(1.0)
        for factor, given in _by_factor(weights, factors).items():
            own = _of_levels(factor, given, factors[factor], (tests or {}).get(factor, []))
            table = table * xr.DataArray(own, dims=factor)
    if not table.sum() > 0:
        raise InputError("weights: at least one must be above zero.")
    return table / table.sum()


def over_all_factors(weights: Weights, factors: Levels, tests: Levels | None = None) -> xr.DataArray:
    """`shares`, in which the levels of a factor without weights count equally."""
    table = shares(weights, factors, tests)
    rest = {factor: labels for factor, labels in factors.items() if factor not in table.dims}
    return table * shares("equal", rest, tests) if rest or not factors else table


def robustness_tests(result: xr.Dataset) -> Levels:
    """The levels that a sweep sets apart from its reference set."""
    return json.loads(result.attrs.get("sweep", "{}")).get("robustness", {})


def as_tests(given: Any, factors: Levels) -> Levels:
    """From a sweep's `robustness`: a list of labels by factor. A lone factor need not be named."""
    if not isinstance(given, Mapping):
        if len(factors) != 1:
            raise InputError("robustness: name each factor, with the list of its levels that are tests.")
        given = dict.fromkeys(factors, given)
    tests = {}
    for factor, named in given.items():
        if factor not in factors:
            raise InputError(f"robustness: there is no factor {factor!r}. {suggestion(str(factor), factors)}")
        keys = [_key(each) for each in (named if isinstance(named, list | tuple) else [named])]
        known = {_key(label): label for label in factors[factor]}
        for key in (key for key in keys if key not in known):
            raise InputError(f"robustness: {factor} has no level {key!r}. {suggestion(key, known)}")
        if known.keys() <= {*keys}:
            raise InputError(
                f"robustness: every level of {factor} is a test. Leave one in the reference set."
            )
        tests[factor] = [label for key, label in known.items() if key in keys]
    return tests


def check_weights(weights: Weights, factors: Levels, tests: Levels) -> None:
    """Refuse a sweep's own weights if they do not fit, or if they count a robustness test."""
    table = shares(weights, factors, tests)
    for factor in (factor for factor in tests if factor in table.dims):
        for label in (each for each in tests[factor] if table[{factor: factors[factor].index(each)}].any()):
            raise InputError(f"weights: {label!r} is a robustness test, and has no weight. Leave it out.")


def _by_factor(weights: Any, factors: Levels) -> Mapping[str, Any]:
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


def _of_levels(factor: str, given: Any, labels: list[Any], tests: list[Any]) -> Any:
    """A selection that holds only tests weighs them as any others."""
    counted = [label for label in labels if label not in tests] or labels
    if isinstance(given, str) and given == "equal":
        given = [1] * len(counted)
    if isinstance(given, list | tuple | np.ndarray) and len(given) == len(counted) < len(labels):
        given = dict(zip(counted, given, strict=True))
    if isinstance(given, Mapping):
        named = [_key(each) for each in given]
        given = {**given, **{each: 0 for each in labels if each not in counted and _key(each) not in named}}
        given = [list(given.values())[i] for i in _positions(factor, list(given), labels)]
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(labels):
        raise InputError(
            f"weights: {factor} needs 'equal', or a weight for each of its {len(labels)} levels."
        )
    return _checked(given)


def _aligned(weights: xr.DataArray, factors: Levels) -> xr.DataArray:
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


def _check_factors(names: Any, factors: Levels) -> None:
    for name in (name for name in names if name not in factors):
        raise InputError(f"weights: there is no factor {name!r}. {suggestion(str(name), factors)}")


def _checked(weights: Any) -> Any:
    for weight in (each for each in weights if not (is_number(each) and each >= 0)):
        raise InputError(f"weights must be numbers, zero or more, not {weight!r}.")
    return np.array(weights, dtype=float)
