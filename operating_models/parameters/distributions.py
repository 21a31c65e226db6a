"""Named distributions, as quantile functions: one uniform draw gives one value of any of them."""

from collections.abc import Mapping
from numbers import Real as Number
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from operating_models.core.errors import suggestion
from operating_models.core.types import Floats, Real

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "log-uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "cv"),
    "beta": ("mean", "sd"),
}
_TINY = float(np.finfo(float).tiny)


def checked(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table of a distribution, with plain numbers. Any of them may be bounded by `low` and `high`."""
    name = str(table["distribution"])
    if name not in _ARGUMENTS:
        raise ValueError(f"there is no distribution {name!r}. {suggestion(name, _ARGUMENTS)}")
    numbers = {key: value for key, value in table.items() if key != "distribution"}
    for key, value in numbers.items():
        if isinstance(value, bool) or not isinstance(value, Number):
            raise ValueError(f"the distribution's {key} must be a number, not {value!r:.60}")
        numbers[key] = float(value)
    required = _ARGUMENTS[name]
    if not {*required} <= numbers.keys() <= {*required, "low", "high"}:
        raise ValueError(f"a {name} distribution takes {', '.join(required)}, and may have low and high")
    result = {"distribution": name, **numbers}
    low, high = support(result)
    centre = numbers.get("mode", numbers.get("mean", low))
    spread = numbers.get("sd", numbers.get("cv", 1.0))
    if not (
        np.isfinite(list(numbers.values())).all() and low <= centre <= high and low < high and spread > 0
    ):
        raise ValueError("a distribution needs low < high, its centre between them, and a spread above zero")
    if name == "lognormal" and numbers.get("low") == 0:
        del result["low"]
    elif name in ("log-uniform", "lognormal") and low <= 0:
        raise ValueError(f"a {name} distribution needs low above zero")
    if name == "beta" and spread**2 >= (centre - low) * (high - centre):
        raise ValueError(f"sd is too large for a beta distribution with that mean on {low} to {high}")
    return result


def support(table: Mapping[str, Any]) -> tuple[float, float]:
    """The lowest and highest values that it can give."""
    unbounded = {"lognormal": (_TINY, np.inf), "beta": (0.0, 1.0)}.get(
        table["distribution"], (-np.inf, np.inf)
    )
    return table.get("low", unbounded[0]), table.get("high", unbounded[1])


def quantile(table: Mapping[str, Any], u: Floats) -> Floats:
    """The values below which the shares `u` of the distribution lie."""
    low, high = support(table)
    match table["distribution"]:
        case "uniform":
            return low + u * (high - low)
        case "log-uniform":
            return low * (high / low) ** u
        case "triangular":
            rising, falling = (table["mode"] - low) * (high - low), (high - table["mode"]) * (high - low)
            before_mode = u * (high - low) < table["mode"] - low
            return np.where(before_mode, low + np.sqrt(u * rising), high - np.sqrt((1 - u) * falling))
        case "normal":
            return _truncated_normal(u, table["mean"], table["sd"], low, high)
        case "lognormal":
            sd = log_sd(table["cv"])
            return np.exp(
                _truncated_normal(u, np.log(table["mean"]) - sd**2 / 2, sd, np.log(low), np.log(high))
            )
    return beta_quantile(u, table["mean"], table["sd"], low, high)


def beta_quantile(u: Floats, mean: Real, sd: Real, low: float, high: float) -> Floats:
    """Quantiles of the beta distribution on (low, high) with this mean and standard deviation."""
    centre, variance = (mean - low) / (high - low), (sd / (high - low)) ** 2
    size = centre * (1 - centre) / variance - 1
    return low + (high - low) * betaincinv(centre * size, (1 - centre) * size, u)


def log_sd(cv: Real) -> Real:
    """The standard deviation of the log of a lognormal variable: sqrt(ln(1 + CV^2))."""
    return np.sqrt(np.log1p(np.square(cv)))


def _truncated_normal(u: Floats, mean: float, sd: float, low: float, high: float) -> Floats:
    below, upto = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    return mean + sd * ndtri(below + u * (upto - below))
