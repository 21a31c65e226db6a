"""The exponential and the logarithm of `lanes`."""

import math

import numpy as np

from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import at_least, at_most, exponent, shifted_bits
from operating_models.core.types import Real

_WHOLE = 1.5 * 2.0**52 + 1023
"""Adding it rounds to a whole number, which is left in the low bits as a float's exponent would hold it."""
_LOG_2_HIGH, _LOG_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_PER_LOG_2 = 1.0 / math.log(2.0)
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(14))
_ROOT_2 = math.sqrt(2.0)
_ATANH = tuple(2.0 / (2 * power + 1) for power in range(10))


@inner_kernel
def exp(x: Real) -> Real:
    """e^x to a relative 3e-16, for x from -708 to 709. Beyond those, it takes the nearer of them.

    e^x = 2^k e^r, with |r| <= ln(2) / 2 (Cody and Waite 1980) and e^r by Taylor's series.
    """
    within = at_most(at_least(x, -708.0), 709.0)
    rounded = within * _PER_LOG_2 + _WHOLE
    k = rounded - _WHOLE
    r = within - k * _LOG_2_HIGH - k * _LOG_2_LOW
    c, r2 = _TAYLOR, r * r
    r4 = r2 * r2
    low = c[2] + c[3] * r + r2 * (c[4] + c[5] * r)
    middle = c[6] + c[7] * r + r2 * (c[8] + c[9] * r)
    high = c[10] + c[11] * r + r2 * (c[12] + c[13] * r)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * shifted_bits(rounded, 52)


@inner_kernel
def log(x: Real) -> Real:
    """ln x to a relative 5e-16. Finite x beyond 1e-307 to 1e307 count as the nearer, if they are above zero.

    ln x = k ln 2 + 2 atanh((m - 1) / (m + 1)), with x = 2^k m and m within a factor of sqrt(2) from 1.
    """
    within = at_most(at_least(x, 1e-307), 1e307)
    k = exponent(within * _ROOT_2)
    m = within * shifted_bits(_WHOLE - k, 52)
    s = (m - 1.0) / (m + 1.0)
    c, s2 = _ATANH, s * s
    s4 = s2 * s2
    low = c[1] + c[2] * s2 + s4 * (c[3] + c[4] * s2)
    high = c[5] + c[6] * s2 + s4 * (c[7] + c[8] * s2 + s4 * c[9])
    found = k * _LOG_2_HIGH + (c[0] * s + (s * s2 * (low + s4 * s4 * high) + k * _LOG_2_LOW))
    return np.where(x > 0.0, np.where(x < np.inf, found, x), np.where(x == 0.0, -np.inf, np.nan))
