"""The attributes that let a run be repeated."""

import dataclasses
import json
import platform
from collections.abc import Iterable, Mapping
from importlib import import_module
from math import isfinite
from typing import Any

import numpy as np

from management_procedures.framework.procedure import Procedure

FORMAT_VERSION = 1


def provenance(
    scenario: Mapping[str, Any], procedures: Iterable[Procedure], input_hashes: Mapping[str, str]
) -> dict[str, str | int]:
    """Nothing in them depends on when, where or on how many workers the run was made."""
    return {
        "format_version": FORMAT_VERSION,
        "title": scenario.get("name", "scenario"),
        "seed": scenario["seed"],
        "scenario": json.dumps(scenario),
        "procedures": json.dumps({each.name: described(each) for each in procedures}, sort_keys=True),
        "input_hashes": json.dumps(dict(input_hashes), sort_keys=True),
        "versions": versions(),
    }


def versions() -> str:
    """Those of Python and of the libraries that compute the numbers, as JSON."""
    found = {name: import_module(name).__version__ for name in ("mse", "numba", "numpy", "scipy", "xarray")}
    return json.dumps(found | {"python": platform.python_version()}, sort_keys=True)


def described(value: Any) -> Any:
    """A procedure, or any part of one, as plain data. Functions and other objects appear by name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return str(value) if isinstance(value, float) and not isfinite(value) else value
    if isinstance(value, Procedure):
        parts = ("function", "arguments", "constraints", "monitors")
        return {"summary": value.summary} | {part: described(getattr(value, part)) for part in parts}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        settings = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return {"type": type(value).__name__} | described(settings)
    if isinstance(value, Mapping):
        return {str(key): described(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [described(each) for each in value]
    return getattr(value, "__qualname__", type(value).__qualname__)
