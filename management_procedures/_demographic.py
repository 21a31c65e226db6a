"""What the procedures that multiply a fishing rate by an abundance share. Results have the shape (sim,)."""

import numpy as np

from management_procedures._estimate import Estimate
from management_procedures._series import positive, ratio, total
from operating_models._data import Data
from operating_models._growth import age_at_length, length_at_age, weight_at_length
from operating_models._recruitment import BEVERTON_HOLT, alpha_beta
from operating_models._types import Floats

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
    return weight_at_length(length_at_age(np.arange(1.0, data.max_age + 1), 1.0, k, t0), 1.0, power)


def intrinsic_rate(data: Data) -> Floats:
    """The intrinsic rate of increase r, per year, kept within 0.0001 to 1.4 (McAllister et al. 2001).

    r solves Euler-Lotka's sum of alpha l_a w_a m_a exp(-r a) = 1 over ages 1 to `max_age`. Survival is
    l_a = exp(-M (a - 1)), and alpha is Beverton-Holt's recruits per unit of SSB at the origin.
    """
    age = np.arange(1.0, data.max_age + 1)
    survival = np.exp(-positive(data.m)[:, np.newaxis] * (age - 1.0))
    spawning = survival * relative_weight(data) * _maturity(age, age_reaching(data.l50, data))
    steepness = np.where(data.steepness <= 1.0, positive(data.steepness), np.nan)
    alpha, _ = alpha_beta(BEVERTON_HOLT, steepness, 1.0, positive(total(spawning)))
    return _euler_lotka_root(age, alpha[:, np.newaxis] * spawning)


def _maturity(age: Floats, median_age: Floats) -> Floats:
    """The running share of a lognormal density of age at maturity, with none mature at age 1."""
    deviation = (np.log(age) - np.log(median_age)[:, np.newaxis]) / _MATURITY_LOG_SD
    density = np.exp(-0.5 * deviation * deviation) / age
    density[:, 0] = 0.0
    running = density.cumsum(axis=1)
    return ratio(running, running[:, -1:])


def _euler_lotka_root(age: Floats, offspring: Floats) -> Floats:
    """Newton's method on the log of the sum, which is convex in r, so that r rises to the root.

    Each simulation stops by itself, whatever the others do.
    """
    rate = np.full(len(offspring), _LOWEST_RATE)
    moving = np.ones(len(offspring), dtype=bool)
    while moving.any():
        discounted = offspring * np.exp(-rate[:, np.newaxis] * age)
        replacement = positive(total(discounted))
        step = np.log(replacement) * replacement / total(discounted * age)
        rate = np.where(moving, np.clip(rate + step, _LOWEST_RATE, _HIGHEST_RATE), rate)
        moving &= (step > 1e-7) & (rate < _HIGHEST_RATE)
    return rate
