"""What the procedures that multiply a fishing rate by an abundance share. Results have the shape (sim,)."""

from typing import NamedTuple

import numpy as np

from management_procedures.framework.estimate import Estimate
from management_procedures.framework.series import positive, ratio
from operating_models.core.abreast import zeros
from operating_models.core.ages import Ages
from operating_models.core.gathering import four_of, gather, lanes_of, scatter
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.lanes import WIDTH, any_of
from operating_models.core.types import Floats, Ints, Lanes, Real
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
    life = (data.m, data.k, data.t0, data.weight_b, age_reaching(data.l50, data), data.steepness)
    rates, ages = (
        np.empty(data.m.size),
        _ByAge(np.log(Ages.up_to(data.max_age).in_years), zeros(data.max_age)),
    )
    _fill_rates(rates, np.arange(rates.size), np.column_stack(life), ages)
    return np.minimum(np.maximum(rates, _LOWEST_RATE), _HIGHEST_RATE)


class _ByAge(NamedTuple):
    log_age: Floats
    spawning: Lanes
    """Work space for l_a w_a m_a, which starts as zero."""


@lean_kernel
def _fill_rates(rates: Floats, rows: Ints, life: Floats, ages: _ByAge) -> None:
    """r by simulation, from the columns of `life`.

    Maturity is the running sum of a lognormal density of age at maturity, with none mature at age 1.
    Its scale, like that of weight, cancels against alpha.
    """
    for first in range(0, rows.size, WIDTH):
        sims = four_of(rows, first)
        m, k, t0, power = (
            gather(life, sims, 0),
            gather(life, sims, 1),
            gather(life, sims, 2),
            gather(life, sims, 3),
        )
        log_median, steepness, survival = np.log(gather(life, sims, 4)), gather(life, sims, 5), np.exp(-m)
        alive, mature, per_recruit = survival, lanes_of(0.0), lanes_of(0.0)
        for each in range(1, len(ages.spawning)):
            age, deviation = each + 1.0, (ages.log_age[each] - log_median) / _MATURITY_LOG_SD
            mature = mature + np.exp(-0.5 * deviation * deviation) / age
            length = length_at_age(age, 1.0, k, t0)
            ages.spawning[each] = alive * mature * np.where(length == 0.0, 0.0, np.power(length, power))
            alive, per_recruit = alive * survival, per_recruit + ages.spawning[each]
        alpha, _ = alpha_beta(BEVERTON_HOLT, steepness, 1.0, per_recruit)
        is_possible = (m > 0.0) & (power > 0.0) & (per_recruit > 0.0) & (steepness > 0.0) & (steepness <= 1.0)
        scatter(
            _euler_lotka_root(np.where(is_possible, _LOWEST_RATE, np.nan), alpha, ages.spawning), rates, sims
        )


@inner_kernel
def _euler_lotka_root(rate: Real, alpha: Real, spawning: Lanes) -> Real:
    """Newton's method on the log of the sum, which is convex in r, so that r rises to the root.

    The sum is a polynomial in exp(-r), evaluated by Horner's scheme. The search stops outside r's bounds.
    """
    is_open = rate < _HIGHEST_RATE
    while any_of(is_open):
        discount, discounted, by_age = np.exp(-rate), 0.0 * rate, 0.0 * rate
        for age in range(len(spawning), 0, -1):
            discounted = discount * (discounted + spawning[age - 1])
            by_age = discount * (by_age + age * spawning[age - 1])
        step = np.where(is_open, np.log(alpha * discounted) * discounted / by_age, 0.0)
        rate = rate + step
        is_open = (step > 1e-7) & (rate < _HIGHEST_RATE)
    return rate
