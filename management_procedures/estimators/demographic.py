"""What the procedures that multiply a fishing rate by an abundance share. Results have the shape (sim,)."""

import numpy as np

from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import for_kernel, positive, ratio
from operating_models.core import abreast  # noqa: F401 (it gives lanes the functions of NumPy)
from operating_models.core.ages import Ages
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import any_of, spans
from operating_models.core.types import Floats, Real
from operating_models.equations.baranov import mean_alive
from operating_models.equations.growth import age_at_length, length_at_age, weight_at_length
from operating_models.equations.recruitment import BEVERTON_HOLT, alpha_beta
from operating_models.interface.data import Data

WEIGHT_NEEDS = ("linf", "k", "t0", "weight_b", "max_age")
INTRINSIC_RATE_NEEDS = ("m", "l50", "steepness", *WEIGHT_NEEDS)
STATUS_WANTS = ("depletion", "bmsy_b0")
"""Fields that `rate_times_abundance` passes on to the harvest rule, if the data have them."""

_LOWEST_RATE, _HIGHEST_RATE = 1e-4, 1.4
_MATURITY_LOG_SD = 0.2
_LOWEST_F = 0.005


def rate_times_abundance(
    data: Data, f_reference: Floats, abundance: Floats, f: Floats | None = None
) -> Estimate:
    """An estimate whose catch is F x abundance, with no catch equation. `f` is the current F, if known."""
    depletion = data.depletion if "depletion" in data else None
    has_status = depletion is not None and "bmsy_b0" in data
    return Estimate(
        f_reference=positive(f_reference),
        catch_at=lambda target: target * abundance,
        f=f,
        depletion=depletion,
        ssb_ssbmsy=ratio(depletion, data.bmsy_b0) if has_status else None,
    )


def floored_f(f: Floats) -> Floats:
    """An estimate of F = Z - M, raised to 0.005 per year if it is lower."""
    return np.maximum(f, _LOWEST_F)


def harvest_rate(f: Floats, m: Floats) -> Floats:
    """The share of the fully selected fish that a year's fishing takes, by Baranov's equation."""
    return f * mean_alive(f + m, np.exp(-(f + m)))


def abundance_from_catch(catch: Floats, f: Floats) -> Floats:
    """C / (1 - exp(-F)), with F no lower than 0.005 per year."""
    return catch / -np.expm1(-floored_f(f))


def age_reaching(length: Floats, data: Data) -> Floats:
    """The age at which fish grow to `length`, and at least 1. NaN if they never do."""
    reachable = np.where(length < data.linf, positive(length), np.nan)
    return np.maximum(age_at_length(reachable, data.linf, positive(data.k), data.t0), 1.0)


def relative_weight(data: Data) -> Floats:
    """Weight over asymptotic weight at ages 1 to `max_age`. Shape (sim, age)."""
    k, t0, power = (value[:, np.newaxis] for value in (positive(data.k), data.t0, positive(data.weight_b)))
    return weight_at_length(length_at_age(Ages.up_to(data.max_age).in_years, 1.0, k, t0), 1.0, power)


def intrinsic_rate(data: Data) -> Floats:
    """The intrinsic rate of increase r, per year, kept within 0.0001 to 1.4 (McAllister et al. 2001).

    r solves Euler-Lotka's sum of alpha l_a w_a m_a exp(-r a) = 1 over ages 1 to `max_age`. Survival is
    l_a = exp(-M (a - 1)), and alpha is Beverton-Holt's recruits per unit of SSB at the origin.
    """
    life = for_kernel([data.m, data.k, data.t0, data.weight_b, age_reaching(data.l50, data), data.steepness])
    rates, spawning = np.empty(life.shape[1]), np.zeros((data.max_age, life.shape[1]))
    _fill_rates(rates, life, np.log(Ages.up_to(data.max_age).in_years), spawning)
    return np.minimum(np.maximum(rates, _LOWEST_RATE), _HIGHEST_RATE)


@lean_kernel
def _fill_rates(rates: Floats, life: Floats, log_age: Floats, spawning: Floats) -> None:
    """r by simulation, from the rows of `life`. `spawning` (age, sim) is work space, and starts as zero.

    Maturity is the running sum of a lognormal density of age at maturity, with none mature at age 1.
    Its scale, like that of weight, cancels against alpha.
    """
    for at in spans(rates.size):
        m, k, t0, power, steepness = life[0][at], life[1][at], life[2][at], life[3][at], life[5][at]
        log_median, survival = np.log(life[4][at]), np.exp(-m)
        alive, mature, per_recruit = survival, spawning[0][at], spawning[0][at]
        for each in range(1, len(spawning)):
            age, deviation = each + 1.0, (log_age[each] - log_median) / _MATURITY_LOG_SD
            mature = mature + np.exp(-0.5 * deviation * deviation) / age
            length = length_at_age(age, 1.0, k, t0)
            spawning[each][at] = alive * mature * np.where(length == 0.0, 0.0, np.power(length, power))
            alive, per_recruit = alive * survival, per_recruit + spawning[each][at]
        alpha, _ = alpha_beta(BEVERTON_HOLT, steepness, 1.0, per_recruit)
        is_possible = (m > 0.0) & (power > 0.0) & (per_recruit > 0.0) & (steepness > 0.0) & (steepness <= 1.0)
        rates[at] = _euler_lotka_root(np.where(is_possible, _LOWEST_RATE, np.nan), alpha, spawning, at)


@inner_kernel
def _euler_lotka_root(rate: Real, alpha: Real, spawning: Floats, at: slice) -> Real:
    """Newton's method on the log of the sum, which is convex in r, so that r rises to the root.

    The sum is a polynomial in exp(-r), evaluated by Horner's scheme. The search stops outside r's bounds.
    """
    is_open = rate < _HIGHEST_RATE
    while any_of(is_open):
        discount, discounted, by_age = np.exp(-rate), 0.0 * rate, 0.0 * rate
        for age in range(len(spawning), 0, -1):
            discounted = discount * (discounted + spawning[age - 1][at])
            by_age = discount * (by_age + float(age) * spawning[age - 1][at])
        step = np.where(is_open, np.log(alpha * discounted) * discounted / by_age, 0.0)
        rate = rate + step
        is_open = (step > 1e-7) & (rate < _HIGHEST_RATE)
    return rate
