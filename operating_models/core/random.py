"""Random numbers that are fixed by (seed, simulation, process name, year).

A draw is a hash of those four, not the next value of a stream, so nothing that is drawn or left undrawn
elsewhere can change it. The hash chains the output function of SplitMix64 (Steele, Lea and Flood 2014).
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from operating_models.core.jit import formula, kernel
from operating_models.core.types import Floats, Ints, Real

Keys = NDArray[np.uint64]

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


@dataclass(frozen=True)
class Draws:
    """The random numbers of some simulations. Years are counted from the first historical one."""

    seed: int
    sims: Ints
    attempts: Ints | int = 0
    """How often each simulation has been drawn afresh."""

    def keys(self, process: str) -> Keys:
        """One key for each simulation of a process. Shape (sim,)."""
        digest = hashlib.blake2b(f"{self.seed}:{process}".encode(), digest_size=8).digest()
        counters = self.sims + (self.attempts << 40)
        return _child(np.frombuffer(digest, "<u8"), counters.astype(np.uint64))

    def uniform(self, process: str, n: int = 1) -> Floats:
        """Uniform on (0, 1). Shape (sim, n), and a larger n only adds columns."""
        return _unit(_child(self.keys(process)[:, np.newaxis], np.arange(n, dtype=np.uint64)))

    def normal(self, process: str, n: int = 1) -> Floats:
        """Standard normal. Shape (sim, n)."""
        return ndtri(self.uniform(process, n))

    def multinomial(self, process: str, first_year: int, weights: Floats, sizes: Real) -> Floats:
        """Counts of `sizes` (sim, year) fish, in proportion to `weights` (sim, year, class).

        Each fish has its own uniform draw, so stocks that differ a little give samples that differ a little.
        """
        whole_sizes = np.array(np.broadcast_to(sizes, weights.shape[:2]), dtype=np.int64, order="C")
        counts, cumulative = np.zeros(weights.shape), np.empty(weights.shape[-1])
        _count(self.keys(process), first_year, np.array(weights, order="C"), whole_sizes, counts, cumulative)
        return counts


def lognormal_errors(
    draws: Draws,
    process: str,
    n_years: int,
    sd: Real,
    autocorrelation: Real = 0.0,
    *,
    known: Floats | None = None,
    mean_one: bool = True,
    cut: float | None = None,
) -> Floats:
    """Multipliers exp(e), where e is a stationary AR(1) series. Shape (sim, year).

    e_y = mu + rho (e_(y-1) - mu) + sd sqrt(1 - rho^2) z_y, with mu = -sd^2 / 2 so that the multipliers
    average 1 in every year (Huynh et al. 2022, B.6 and B.7), or mu = 0 if not `mean_one`. `sd` and
    `autocorrelation` are scalars or by simulation. `known` (sim or 1, first years) holds multipliers that
    are kept, and NaN where one is to be drawn; the series continues from them. Those that are drawn are
    then held within `cut` SDs of mu, and mu allows for that.
    """
    if known is None and not np.count_nonzero(sd):
        return np.ones((draws.sims.size, n_years))
    sd, rho = (np.full(draws.sims.shape, value) for value in (sd, autocorrelation))
    mean = -(0.5 * sd**2 if cut is None else np.log(_mean_when_cut(sd, cut))) * mean_one
    errors = draws.normal(process, n_years) * sd[:, np.newaxis]
    kept = np.empty((sd.size, 0)) if known is None else np.log(known[:, :n_years]) - mean[:, np.newaxis]
    is_drawn = np.ones(errors.shape, dtype=bool)
    is_drawn[:, : kept.shape[1]] = np.isnan(kept)
    np.copyto(errors[:, : kept.shape[1]], kept, where=~np.isnan(kept))
    if rho.any():
        innovations = np.sqrt(1.0 - rho**2)[:, np.newaxis] * errors
        for year in 1 + np.flatnonzero(is_drawn[:, 1:].any(axis=0)):
            continued = rho * errors[:, year - 1] + innovations[:, year]
            np.copyto(errors[:, year], continued, where=is_drawn[:, year])
    if cut is not None:
        widest = np.where(is_drawn, cut * sd[:, np.newaxis], np.inf)
        errors = np.clip(errors, -widest, widest)
    return np.exp(errors + mean[:, np.newaxis])


def _mean_when_cut(sd: Floats, cut: float) -> Floats:
    """The mean of exp(sd z), for a standard normal z that is held within -cut and cut."""
    return np.exp(sd**2 / 2) * (ndtr(cut - sd) - ndtr(-cut - sd)) + 2 * ndtr(-cut) * np.cosh(cut * sd)


@formula
def _child(key: Real, counter: Real) -> Real:
    """The counter-th output of SplitMix64 started at `key`."""
    z = key + _GAMMA * (counter + np.uint64(1))
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MULTIPLIER
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MULTIPLIER
    return z ^ (z >> np.uint64(31))


@formula
def _unit(bits: Real) -> Real:
    return ((bits >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def _count(
    keys: Keys, first_year: int, weights: Floats, sizes: Ints, counts: Floats, cumulative: Floats
) -> None:
    """`cumulative` is work space. Making arrays here would slow both compiling and loading."""
    n_sims, n_years, n_classes = weights.shape
    for sim in range(n_sims):
        for year in range(n_years):
            total = 0.0
            for group in range(n_classes):
                total += weights[sim, year, group]
                cumulative[group] = total
            key = _child(keys[sim], np.uint64(first_year + year))
            for fish in range(sizes[sim, year] if total > 0.0 else 0):
                point = total * _unit(_child(key, np.uint64(fish)))
                group = 0
                for below in range(n_classes - 1):
                    group += cumulative[below] <= point
                counts[sim, year, group] += 1.0
