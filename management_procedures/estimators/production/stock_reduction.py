"""Depletion-based stock reduction analysis (Dick and MacCall 2011). Biomass b is relative to B0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.demographic import age_reaching, harvest_rate
from management_procedures.estimators.production.pella_tomlinson import growth, growth_log_slope, peak
from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import bridged, for_kernel, positive
from operating_models.core.jit import formula, kernel
from operating_models.core.roots import Bracket, guess, is_open, narrowed
from operating_models.core.types import Floats
from operating_models.interface.data import Data

_MOST_STEPS = 100
_DEPLETION_TOLERANCE = 1e-6


@dataclass(frozen=True)
class DepletionBasedSRA:
    """Depletion-based stock reduction analysis: the catch at FMSY of a stock sized to fit its depletion.

    B0 is such that B_y = B_(y-1) + production(B_(y-d)) - C_(y-1) runs from B0 to the stated depletion in
    the last data year, where d is the age at maturity. If no B0 does that, it has not converged.
    """

    name: str = "DBSRA"
    needs = ("catch", "depletion", "m", "fmsy_m", "bmsy_b0", "l50", "linf", "k", "t0")

    def __call__(self, data: Data) -> Estimate:
        m = np.minimum(positive(data.m), 0.9)
        fmsy = positive(data.fmsy_m) * m
        depletion = np.clip(data.depletion, 0.01, 0.99)
        bmsy_b0 = np.clip(data.bmsy_b0, 0.05, 0.95)
        delay = np.floor(age_reaching(data.l50, data))
        inputs = np.stack([harvest_rate(fmsy, m), bmsy_b0, delay, depletion], axis=1)
        usable = np.isfinite(inputs).all(axis=1)
        b0 = np.full(len(inputs), np.nan)
        b0[usable] = _unfished_biomass(np.fmax(bridged(data.catch[usable]), 0.0), for_kernel(inputs[usable]))
        return Estimate(
            f_reference=fmsy,
            catch_at=lambda f: harvest_rate(f, m) * b0 * depletion,
            converged=np.isfinite(b0),
            ssb=b0 * depletion,
            depletion=depletion,
            ssb_ssbmsy=depletion / bmsy_b0,
        )


class _Stock(NamedTuple):
    umsy: float
    shape: float
    join: float
    """The biomass below which the production curve is replaced by a parabola."""
    delay: int


@kernel
def _unfished_biomass(catch: Floats, inputs: Floats) -> Floats:
    """B0 by simulation, or NaN. The columns of `inputs` are UMSY, BMSY/B0, the delay and depletion."""
    b0 = np.empty(len(catch))
    biomass = np.empty(catch.shape[1])
    for sim in range(b0.size):
        bmsy_b0 = inputs[sim, 1]
        stock = _Stock(inputs[sim, 0], _shape(bmsy_b0), _join(bmsy_b0), int(inputs[sim, 2]))
        b0[sim] = 1.0 / _inverse_b0(catch[sim], stock, inputs[sim, 3], biomass)
    return b0


@formula
def _shape(bmsy_b0: float) -> float:
    """The shape whose production peaks at `bmsy_b0`."""
    bracket = Bracket(0.01, peak(0.01) - bmsy_b0, 100.0, peak(100.0) - bmsy_b0)
    while is_open(bracket):
        shape = guess(bracket)
        bracket = narrowed(bracket, shape, peak(shape) - bmsy_b0)
    return bracket.x


@formula
def _join(bmsy_b0: float) -> float:
    if bmsy_b0 >= 0.5:
        return 0.0
    return 0.5 * bmsy_b0 if bmsy_b0 < 0.3 else 0.75 * bmsy_b0 - 0.075


@formula
def _inverse_b0(catch: Floats, stock: _Stock, depletion: float, biomass: Floats) -> float:
    """1 / B0, bracketed by doubling from the value at which catches alone would explain the decline."""
    removed = 0.0
    for year in range(catch.size - 1):
        removed += catch[year]
    if not removed > 0.0:
        return np.nan
    bracket = Bracket(0.0, 1.0 - depletion, 0.0, 1.0 - depletion)
    x = (1.0 - depletion) / removed
    for _ in range(_MOST_STEPS):
        excess = _final_biomass(x, catch, stock, biomass) - depletion
        if excess > 0.0 and bracket.other_residual > 0.0 and bracket.residual > 0.0:
            bracket, x = Bracket(x, excess, x, excess), 2.0 * x
            continue
        bracket = narrowed(bracket, x, excess)
        if not is_open(bracket):
            break
        x = guess(bracket)
    return bracket.x if abs(bracket.residual) < _DEPLETION_TOLERANCE else np.nan


@formula
def _final_biomass(inverse_b0: float, catch: Floats, stock: _Stock, biomass: Floats) -> float:
    """b in the last year. For a stock that runs out before then, it is the more negative the sooner."""
    at_join = growth(stock.join, stock.shape) if stock.join > 0.0 else 0.0
    slope = growth_log_slope(at_join, stock.shape) / stock.join
    biomass[0] = 1.0
    for year in range(1, catch.size):
        parents = biomass[max(year - stock.delay, 0)]
        rate = (
            growth(parents, stock.shape) if parents > stock.join else at_join + slope * (parents - stock.join)
        )
        biomass[year] = biomass[year - 1] + stock.umsy * parents * rate - inverse_b0 * catch[year - 1]
        if biomass[year] <= 0.0:
            return biomass[year] - inverse_b0 * catch[year - 1] * (catch.size - 1 - year)
    return biomass[-1]
