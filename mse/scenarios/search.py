"""A scenario's [search]: the grid of a procedure's parameters, and the metric to make best."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from management_procedures.framework.constants import is_count, is_number
from operating_models.core.errors import InputError
from operating_models.settings.base import Settings

MOST_CELLS = 10_000


class Search(Settings):
    """Each parameter has a list of values, or a table {from, to, points}."""

    mp: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    maximise: str | None = None
    minimise: str | None = None

    @field_validator("parameters")
    @classmethod
    def _is_a_grid(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        grid_of(parameters)
        return parameters

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.maximise and self.minimise:
            raise ValueError("give `maximise` or `minimise`, not both")
        return self


def grid_of(parameters: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each parameter."""
    if not isinstance(parameters, Mapping):
        raise InputError(
            f"parameters must be a table, such as {{'gain': [0.2, 0.4]}}, not {parameters!r:.60}."
        )
    grid = {name: _values(name, given) for name, given in parameters.items()}
    if (size := math.prod(map(len, grid.values()))) > MOST_CELLS:
        raise InputError(f"The grid has {size:,} cells, and the limit is {MOST_CELLS:,}. Use fewer values.")
    return grid


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        given = _evenly_spaced(name, given)
    values = (
        np.asarray(given, dtype=object).tolist()
        if isinstance(given, list | tuple | range | np.ndarray)
        else []
    )
    if values and all(map(is_number, values)):
        values = sorted(_short(each) for each in values)
    elif not (values and any(all(isinstance(each, kind) for each in values) for kind in (str, bool))):
        raise InputError(
            f"{name} needs a list of numbers or of names, or {{from = 0.1, to = 0.5, points = 9}}."
        )
    for value in (value for value in values if values.count(value) > 1):
        raise InputError(f"{name} has the value {value} twice.")
    return values


def _evenly_spaced(name: str, table: Mapping[str, Any]) -> list[float]:
    low, high, points = (table.get(key) for key in ("from", "to", "points"))
    is_whole = len(table) == 3 and is_number(low) and is_number(high) and is_count(points)
    if not (is_whole and table["from"] < table["to"] and 2 <= table["points"] <= MOST_CELLS):
        raise InputError(
            f"{name} needs `from`, a higher `to`, and 2 or more `points`, not {dict(table)!r:.80}."
        )
    return np.linspace(table["from"], table["to"], table["points"]).tolist()


def _short(value: float) -> float:
    """Without the noise of binary fractions, so that two grids share the values that they seem to share."""
    rounded = float(f"{value:.10g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 2**53 else rounded
