"""The Pella-Tomlinson production curve, with biomass b relative to its unfished level.

Production is FMSY x b x `growth(b, m)`. The shape m = 2 is Schaefer's model, and m = 1 is Fox's.
"""

import numpy as np

from operating_models.core.jit import formula
from operating_models.core.types import Real

_FOX_WITHIN = 1e-9


@formula
def growth(b: Real, shape: float) -> Real:
    """m (1 - b^(m-1)) / (m - 1): production per unit of biomass, over FMSY."""
    if shape == 2.0:
        return 2.0 * (1.0 - b)
    if abs(shape - 1.0) < _FOX_WITHIN:
        return -np.log(b)
    return -shape / (shape - 1.0) * np.expm1((shape - 1.0) * np.log(b))


@formula
def growth_log_slope(growth_at_b: Real, shape: float) -> Real:
    """-m b^(m-1), the derivative of `growth` with respect to ln b, from its value."""
    return (shape - 1.0) * growth_at_b - shape


@formula
def peak(shape: float) -> float:
    """BMSY/B0 = m^(1 / (1 - m))."""
    return np.exp(-1.0 if abs(shape - 1.0) < _FOX_WITHIN else np.log(shape) / (1.0 - shape))
