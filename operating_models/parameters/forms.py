"""The forms that a parameter can take, kept as plain data so that a scenario can be saved as it is.

0.2                                                  a value
[0.1, 0.3]                                           uniform between simulations
{distribution = "lognormal", mean = 0.2, cv = 0.3}   a named distribution
{by = ["sim", "age"], values = [[...], [...]]}       an array; with `upper`, a range of arrays
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from operating_models.core.types import Floats
from operating_models.parameters import distributions

AXES = ("sim", "year", "age")
_FORMS = "a number, a range [low, high], a table with `distribution`, or a table with `by` and `values`"


@dataclass(frozen=True)
class Domain:
    """The values that a parameter may have, and the axes besides "sim" along which it may vary."""

    low: float = -np.inf
    high: float = np.inf
    open: bool = False
    axes: tuple[str, ...] = ()

    def check(self, value: Any) -> Any:
        """The parameter as plain data, or a ValueError that says what is wrong with it."""
        try:
            parameter = _plain(value, self.axes)
        except (TypeError, OverflowError):
            raise ValueError(f"must be {_FORMS}") from None
        if is_array(parameter) and not {*parameter["by"]} <= {"sim", *self.axes}:
            raise ValueError(f"can vary only by {', '.join(('sim', *self.axes))}")
        lowest, highest = extremes(parameter)
        # A distribution never gives the ends of its support.
        strict = self.open and not is_distribution(parameter)
        if (
            lowest < self.low
            or highest > self.high
            or (strict and (lowest == self.low or highest == self.high))
        ):
            remedy = "; bound the distribution with low and high" if is_distribution(parameter) else ""
            outside = lowest if lowest <= self.low else highest
            raise ValueError(f"must be {self._words()}, but reaches {outside:g}{remedy}")
        return parameter

    def _words(self) -> str:
        above, below = ("above", "below") if self.open else ("at least", "at most")
        limits = [
            f"{word} {limit:g}"
            for word, limit in ((above, self.low), (below, self.high))
            if np.isfinite(limit)
        ]
        return " and ".join(limits)


def is_year(key: Any) -> bool:
    return str(key).removeprefix("-").isdecimal()


def is_by_year(value: Any) -> bool:
    return isinstance(value, Mapping) and all(map(is_year, value))


def is_array(parameter: Any) -> bool:
    return isinstance(parameter, dict) and "by" in parameter


def is_distribution(parameter: Any) -> bool:
    return isinstance(parameter, dict) and "distribution" in parameter


def is_random(parameter: Any) -> bool:
    """Whether it is a distribution, or a range of some width."""
    return is_distribution(parameter) or (isinstance(parameter, list) and parameter[0] < parameter[1])


def extremes(parameter: Any) -> tuple[float, float]:
    """The lowest and highest values that it can take."""
    if is_distribution(parameter):
        return distributions.support(parameter)
    if is_array(parameter):
        return np.min(parameter["values"]), np.max(parameter.get("upper", parameter["values"]))
    return (parameter[0], parameter[1]) if isinstance(parameter, list) else (parameter, parameter)


def likely_range(parameter: Any) -> tuple[float, float]:
    """`extremes`, but for a distribution its 0.1% and 99.9% points."""
    low, high = (
        quantile(parameter, np.array([0.001, 0.999])) if is_distribution(parameter) else extremes(parameter)
    )
    return float(low), float(high)


def quantile(parameter: Any, u: Floats) -> Floats:
    """The values of a range or distribution at the uniform draws `u`."""
    if is_distribution(parameter):
        return distributions.quantile(parameter, u)
    return parameter[0] + u * (parameter[1] - parameter[0])


def _plain(value: Any, axes: tuple[str, ...]) -> Any:
    if hasattr(value, "dims"):  # an xarray.DataArray
        value = {"by": value.dims, "values": value.values} if value.dims else value.item()
    elif isinstance(value, np.ndarray):
        if value.ndim > 1 or (value.ndim and axes):
            raise ValueError("name the array's axes, as in {'by': ['sim'], 'values': array}")
        value = {"by": "sim", "values": value} if value.ndim else value.item()
    if isinstance(value, Mapping):
        return distributions.checked(value) if "distribution" in value else _array(value)
    if isinstance(value, list | tuple):
        if len(value) != 2:
            raise ValueError('a list is a range [low, high]; write an array as {by = "age", values = [...]}')
        low, high = map(_number, value)
        if low > high:
            raise ValueError(f"a range is [low, high], but {low:g} is above {high:g}")
        return [low, high]
    return _number(value)


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(float(value)):
        raise TypeError
    return float(value)


def _array(table: Mapping[str, Any]) -> dict[str, Any]:
    if not {"by", "values"} <= table.keys() <= {"by", "values", "upper"}:
        raise TypeError
    axes = [table["by"]] if isinstance(table["by"], str) else list(table["by"])
    if not {*axes} <= {*AXES} or len({*axes}) < len(axes):
        raise ValueError(f"`by` must name different axes among {', '.join(AXES)}")
    arrays = {key: _floats(table[key]) for key in ("values", "upper") if key in table}
    for key, array in arrays.items():
        if array.ndim != len(axes) or array.size == 0 or not np.isfinite(array).all():
            raise ValueError(f"`{key}` must be finite numbers, nested by {' then '.join(axes)}")
    values, upper = arrays["values"], arrays.get("upper", arrays["values"])
    if upper.shape != values.shape or (upper < values).any():
        raise ValueError("`upper` must have the shape of `values`, and lie nowhere below it")
    return {"by": axes} | {key: array.tolist() for key, array in arrays.items()}


def _floats(values: Any) -> Floats:
    """Empty for text, or for rows of unequal length."""
    try:
        return np.array(values, dtype=float)
    except ValueError:
        return np.empty(0)
