"""Beverton and Holt's and Ricker's curves of recruits against spawning biomass (SSB), in closed form.

The SRA fits these two. `stock_recruit` adds the other curves of the operating model.
"""

from typing import Any

import numpy as np

from operating_models.core.jit import formula
from operating_models.core.types import Real

BEVERTON_HOLT: Any = np.int64(0)
RICKER: Any = np.int64(1)
CURVES = {"beverton-holt": BEVERTON_HOLT, "ricker": RICKER}


@formula
def alpha_beta(curve: int, steepness: Real, r0: Real, phi0: Real) -> tuple[Real, Real]:
    """The curve's parameters from steepness h, unfished recruits R0 and unfished SSB per recruit phi0.

    Beverton-Holt (Huynh et al. 2022, A.8): alpha = 4h / ((1-h) phi0), beta = (5h-1) / ((1-h) R0 phi0).
    Ricker: alpha = (5h)^1.25 / phi0, beta = 1.25 ln(5h) / (R0 phi0).
    """
    if curve == RICKER:
        return np.power(5.0 * steepness, 1.25) / phi0, 1.25 * np.log(5.0 * steepness) / (r0 * phi0)
    shortfall = np.maximum(1.0 - steepness, 1e-12)  # h = 1 is the limit of constant recruitment
    return 4.0 * steepness / (shortfall * phi0), (5.0 * steepness - 1.0) / (shortfall * r0 * phi0)


@formula
def expected_recruits(curve: int, alpha: Real, beta: Real, ssb: Real) -> Real:
    """R = alpha SSB / (1 + beta SSB), or Ricker's alpha SSB exp(-beta SSB)."""
    if curve == RICKER:
        return alpha * ssb * np.exp(-beta * ssb)
    return alpha * ssb / (1.0 + beta * ssb)


@formula
def equilibrium_recruits(curve: int, alpha: Real, beta: Real, phi: Real) -> Real:
    """Recruits that replace themselves at SSB per recruit `phi`; negative if the stock cannot persist.

    R = (alpha phi - 1) / (beta phi), or Ricker's ln(alpha phi) / (beta phi).
    """
    if curve == RICKER:
        return np.log(alpha * phi) / (beta * phi)
    return (alpha * phi - 1.0) / (beta * phi)


@formula
def equilibrium_recruits_slope(curve: int, alpha: Real, beta: Real, phi: Real) -> Real:
    """The derivative of `equilibrium_recruits` with respect to `phi`."""
    if curve == RICKER:
        return (1.0 - np.log(alpha * phi)) / (beta * phi * phi)
    return 1.0 / (beta * phi * phi)


@formula
def log_crowding_slopes(curve: int, beta_ssb: Real) -> tuple[Real, Real]:
    """The first two derivatives of k = log(R / (alpha SSB)) with respect to log(beta SSB)."""
    if curve == RICKER:
        return -beta_ssb, -beta_ssb
    share = beta_ssb / (1.0 + beta_ssb)
    return -share, -share * (1.0 - share)
