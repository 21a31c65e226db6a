"""Von Bertalanffy growth and the length-weight relation. Arguments broadcast."""

import numpy as np

from operating_models.core.jit import formula
from operating_models.core.types import Real


@formula
def length_at_age(age: Real, linf: Real, k: Real, t0: Real) -> Real:
    """L = Linf (1 - exp(-K (age - t0))), and zero before t0."""
    return linf * (1.0 - np.exp(-k * np.maximum(age - t0, 0.0)))


@formula
def age_at_length(length: Real, linf: Real, k: Real, t0: Real) -> Real:
    """age = t0 - ln(1 - L / Linf) / K, the inverse of `length_at_age`."""
    return t0 - np.log(1.0 - length / linf) / k


@formula
def weight_at_length(length: Real, a: Real, b: Real) -> Real:
    """W = a L^b."""
    return a * length**b
