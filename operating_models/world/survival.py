"""What survives a season, and for how long a fish lives in it. Most of the kernels' time goes here."""

from math import comb, perm

import numpy as np

from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes
from operating_models.equations.baranov import mean_alive

_PADE = tuple(comb(9, power) / perm(18, power) for power in range(10))
_PADE_IS_EXACT_TO = 2.0


@inner_kernel
def set_survival(m: Lanes, f: Lanes, duration: float, survival: Lanes, time_alive: Lanes) -> None:
    """exp(-x) and (1 - exp(-x)) / Z by cohort, where Z = M + F and x = Z x duration.

    Up to x = 2, Pade's approximant (E - x O) / (E + x O) of degree 9 is exp(-x) but for rounding. E and O are
    polynomials in x^2. It gives both numbers by one division, in half the time of the exponential.
    """
    c, highest = _PADE, lanes_of(0.0)
    for cohort in range(len(m)):
        x = (m[cohort] + f[cohort]) * duration
        x2 = x * x
        x4 = x2 * x2
        even = c[0] + c[2] * x2 + x4 * (c[4] + c[6] * x2 + c[8] * x4)
        odd = c[1] + c[3] * x2 + x4 * (c[5] + c[7] * x2 + c[9] * x4)
        half_alive = odd / (even + x * odd)
        survival[cohort], time_alive[cohort] = 1.0 - (x + x) * half_alive, 2.0 * duration * half_alive
        highest = np.maximum(highest, x)
    for cohort in range(len(m) if any_of(highest > _PADE_IS_EXACT_TO) else 0):
        z = m[cohort] + f[cohort]
        is_beyond, left = z * duration > _PADE_IS_EXACT_TO, np.exp(z * -duration)
        survival[cohort] = np.where(is_beyond, left, survival[cohort])
        time_alive[cohort] = np.where(is_beyond, mean_alive(z, left), time_alive[cohort])
