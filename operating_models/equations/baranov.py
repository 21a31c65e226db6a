"""Baranov's catch equation: catch = F x N x the mean share of N alive during the year."""

from operating_models.core.jit import formula
from operating_models.core.types import Real


@formula
def mean_alive(z: Real, survival: Real) -> Real:
    """(1 - exp(-Z)) / Z, given survival = exp(-Z) and Z > 0. Huynh et al. (2022), A.4."""
    return (1.0 - survival) / z


@formula
def mean_alive_slope(z: Real, survival: Real) -> Real:
    """The derivative of `mean_alive` with respect to Z."""
    return (survival - mean_alive(z, survival)) / z


@formula
def log_mean_alive_slopes(z: Real, survival: Real) -> tuple[Real, Real]:
    """The first and second derivatives of log `mean_alive` with respect to Z."""
    odds, per_z = survival / (1.0 - survival), 1.0 / z
    return odds - per_z, per_z * per_z - odds * (1.0 + odds)
