"""Functions without branches or calls, so that a kernel's loop over them uses the processor's vector unit."""

import math
from collections.abc import Callable

import numpy as np
from numba.extending import overload

_WHOLE = 1.5 * 2.0**52
"""Adding it rounds to a whole number, which is left in the low bits."""
_LOG_2_HIGH, _LOG_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_PER_LOG_2 = 1.0 / math.log(2.0)
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(14))


def exp(x: float) -> float:
    """e^x to a relative 3e-16, for x from -708 to 709. Beyond those, kernels take the nearer of them."""
    return np.exp(x)


@overload(exp, jit_options={"fastmath": False, "error_model": "numpy", "forceinline": True})
def _compiled_exp(x: float) -> Callable[[float], float]:
    def compiled(x: float) -> float:
        """e^x = 2^k e^r, with |r| <= ln(2) / 2 (Cody and Waite 1980) and e^r by Taylor's series."""
        x = -708.0 if x < -708.0 else x
        x = 709.0 if x > 709.0 else x
        shifted = x * _PER_LOG_2 + _WHOLE
        k = shifted - _WHOLE
        r = x - k * _LOG_2_HIGH - k * _LOG_2_LOW
        c, r2 = _TAYLOR, r * r
        r4 = r2 * r2
        low = c[2] + c[3] * r + r2 * (c[4] + c[5] * r)
        middle = c[6] + c[7] * r + r2 * (c[8] + c[9] * r)
        high = c[10] + c[11] * r + r2 * (c[12] + c[13] * r)
        power_of_2 = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
        return float((1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_2)

    return compiled
