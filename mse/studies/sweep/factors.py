"""The factors of a sweep: each is a dimension, and each of its levels changes some settings."""

import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any

from management_procedures.framework.constants import is_number
from mse.evaluation.metrics import STANDARD
from mse.results.variables import COORDINATES, VARIABLES
from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError, suggestion

Levels = dict[Any, dict[str, Any]]
"""The settings of each level, by its label."""


def read_factors(table: Mapping[str, Any]) -> dict[str, Levels]:
    """A setting's key with a list of its values, or any name with a table of settings for each level."""
    factors: dict[str, Levels] = {}
    for name, given in table.items():
        factors |= {name: _named(name, given)} if _is_named(name, given) else dict(_listed(name, given))
    for name in (name for name, levels in factors.items() if not levels):
        raise InputError(f"factors.{name} has no levels.")
    for first, second in itertools.combinations(factors, 2):
        for key in _overlap(_keys(factors[first]), _keys(factors[second])):
            raise InputError(f"The factors {first} and {second} both set {key}. Leave it to one of them.")
    return factors


def check_not_overruled(settings: Mapping[str, Any], factors: Mapping[str, Levels]) -> None:
    """Refuse a setting for all scenarios that every level of a factor would replace."""
    for key, (name, levels) in itertools.product(_dotted(settings), factors.items()):
        if all(key in set(_dotted(level)) for level in levels.values()):
            raise InputError(
                f"{key} is set for the whole sweep, but the factor {name} varies it. Remove one."
            )


def _is_named(name: str, given: Any) -> bool:
    """TOML reads the unquoted key stock.m as a table within a table, which is not a factor named stock."""
    if not isinstance(given, Mapping):
        return False
    if not _is_setting(name):
        return any(isinstance(level, Mapping) for level in given.values())
    return all(isinstance(level, Mapping) and all(map(_is_setting, level)) for level in given.values())


def _is_setting(key: str) -> bool:
    return key.partition(".")[0] in Scenario.model_fields


def _named(name: str, levels: Mapping[str, Any]) -> Levels:
    if not name.isidentifier():
        raise InputError(f"factors: name {name!r} with letters, digits and underscores only.")
    if name.removeprefix("hist_") in VARIABLES or name in COORDINATES or name.removesuffix("_se") in STANDARD:
        raise InputError(f"factors.{name}: results have a {name} already. Rename it, say to {name}_level.")
    for label in (label for label, level in levels.items() if not isinstance(level, Mapping)):
        raise InputError(f"factors.{name}.{label} must be a table of settings, such as {{ stock.m = 0.2 }}.")
    return dict(levels)


def _listed(key: str, given: Any) -> Iterator[tuple[str, Levels]]:
    if isinstance(given, Mapping) and given:
        for inner, each in given.items():
            yield from _listed(f"{key}.{inner}", each)
        return
    if not _is_setting(key):
        near = suggestion(key.partition(".")[0], Scenario.model_fields)
        raise InputError(f"factors: {key!r} is neither a setting nor a level's table of settings. {near}")
    if not isinstance(given, list):
        raise InputError(
            f"factors.{key} must be a list of values, or have a table of settings for each level."
        )
    labels = given if all(map(is_number, given)) else list(map(_as_text, given))
    for label in (label for label in labels if labels.count(label) > 1):
        raise InputError(f"factors.{key} lists {label} twice.")
    yield key, {label: {key: value} for label, value in zip(labels, given, strict=True)}


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _keys(levels: Levels) -> set[str]:
    return {key for level in levels.values() for key in _dotted(level)}


def _dotted(settings: Mapping[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        yield from (f"{key}.{inner}" for inner in _dotted(value)) if isinstance(value, Mapping) else [key]


def _overlap(keys: set[str], others: set[str]) -> list[str]:
    """Keys that are the same, or of which one lies within the other."""
    pairs = (sorted(pair, key=len) for pair in itertools.product(keys, others))
    return sorted(outer for outer, inner in pairs if f"{inner}.".startswith(f"{outer}."))
