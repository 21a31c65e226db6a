"""Changes to nested tables of settings."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from operating_models.core.errors import InputError, suggestion

_WHOLE_VALUES = ({"kind"}, {"distribution"}, {"by"}, {"at"}, {"years", "low"})
"""A table with one of these sets of keys is a single value: a curve, a distribution, an array or knots."""


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`. Tables merge key by key, other values are replaced, and None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        key = str(key)
        if value is None:
            result.pop(key, None)
        elif isinstance(value, Mapping):
            old = result.get(key)
            is_extended = isinstance(old, Mapping) and not any(keys <= value.keys() for keys in _WHOLE_VALUES)
            result[key] = merged(old if is_extended else {}, value)  # type: ignore[arg-type]
        else:
            result[key] = value
    return result


def overridden(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with changes under dotted keys, such as {"stock.m": 0.3}."""
    _check_is_table(overrides)
    result = dict(settings)
    for key, value in overrides.items():
        path = str(key).split(".")
        if value is None:
            _check_is_set(result, path)
        result = _with_value(result, path, value)
    return result


def with_size_and_seed(
    overrides: Mapping[str, Any] | None, nsim: int | None, seed: int | None
) -> dict[str, Any]:
    """The overrides, and then those of the two that were given."""
    _check_is_table({} if overrides is None else overrides)
    stated = {key: value for key, value in (("nsim", nsim), ("seed", seed)) if value is not None}
    return {**(overrides or {}), **stated}


def parse_assignments(texts: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE texts as overrides. A value is TOML, or else plain text; an empty one removes the key."""
    overrides = {}
    for text in texts:
        key, is_assignment, value = (part.strip() for part in text.partition("="))
        if not (key and is_assignment):
            raise InputError(f"--set {text}: write KEY=VALUE, such as stock.m=0.3.")
        try:
            overrides[key] = tomllib.loads(f"value = {value}")["value"] if value else None
        except (ValueError, RecursionError) as error:
            if value[0] in "[{":
                raise InputError(f"--set {text}: the value is not valid TOML. Put text in quotes.") from error
            overrides[key] = value
    return overrides


def _check_is_table(overrides: Any) -> None:
    if not isinstance(overrides, Mapping):
        raise InputError(f"overrides must be a dict, such as {{'stock.m': 0.3}}, not {overrides!r:.60}.")


def _check_is_set(table: Any, path: list[str]) -> None:
    for key in path:
        keys = table if isinstance(table, Mapping) else {}
        if key not in keys:
            raise InputError(f"{'.'.join(path)} is not set, so it cannot be removed. {suggestion(key, keys)}")
        table = table[key]


def _with_value(table: Mapping[str, Any], path: list[str], value: Any) -> dict[str, Any]:
    key, *rest = path
    if not rest:
        return merged(table, {key: value})
    inner = table.get(key)
    return {**table, key: _with_value(inner if isinstance(inner, Mapping) else {}, rest, value)}
