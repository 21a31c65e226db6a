"""Four problems abreast, each in one lane of the vector unit.

    class Cohorts(NamedTuple):
        z: Lanes  # (age,)

    for age in range(len(cohorts.z)):
        total = total + np.where(cohorts.z[age] > 0.0, np.exp(-cohorts.z[age]), 0.0)

An array that is annotated as `Lanes` has a last axis of four, which the code leaves unwritten. In plain
Python each element is then a small array, and in a kernel it is `lanes`. A comparison gives a flag for each
lane, and `np.where` takes the place of `if`. No lane has any say in another's result.

In plain Python an element is a view, so `+=` on a name that holds one would change the array.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import FLAGS, LANES, WIDTH, at_least, at_most, compiles
from operating_models.core.types import Lanes, Real
from operating_models.core.vector import exp, log

_CACHE_LINE = 8
"""In floats."""


def zeros(*shape: int) -> Lanes:
    """No element lies across two lines of the cache."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + _CACHE_LINE)
    first = -memory.ctypes.data // memory.itemsize % _CACHE_LINE
    return memory[first : first + size].reshape(*shape, WIDTH)


@inner_kernel
def reciprocal(x: Real) -> Real:
    """1 / x, or zero where x is zero."""
    return np.where(x == 0.0, 0.0, 1.0 / x)


@inner_kernel
def _magnitude(x: Real) -> Real:
    return at_least(x, -x)


@inner_kernel
def _is_nan(x: Real) -> Real:
    return x != x


@inner_kernel
def _is_infinite(x: Real) -> Real:
    return abs(x) == np.inf


@inner_kernel
def _is_finite(x: Real) -> Real:
    return abs(x) < np.inf


@inner_kernel
def _power(x: Real, exponent: Real) -> Real:
    return exp(exponent * log(x))


def _stands_for(name: Any, function: Callable[..., Any], result: Any, *kinds: Any) -> None:
    """So that one `formula` serves arrays, floats and lanes."""
    compiles(name, result, *kinds)(
        lambda context, builder, *values: context.get_function(function, result(*kinds))(builder, values)
    )


for _function, _own in {np.exp: exp, np.log: log, abs: _magnitude}.items():
    _stands_for(_function, _own, LANES, LANES)
for _function, _own in {np.isnan: _is_nan, np.isinf: _is_infinite, np.isfinite: _is_finite}.items():
    _stands_for(_function, _own, FLAGS, LANES)
for _function, _of_two in {np.maximum: at_least, np.minimum: at_most, np.power: _power}.items():
    _stands_for(_function, _of_two, LANES, LANES, LANES)
