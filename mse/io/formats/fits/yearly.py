"""What the readers of yearly models share. Arrays end in the axis of age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.io.formats.fits.description import Arrays, ratio
from operating_models.core.types import Floats, Real
from operating_models.equations.stock_recruit_fit import r0_and_steepness

BY_FLEET = "fleet year age"
GROWTH = {"linf": "Linf", "k": "K", "t0": "t0"}
"""Von Bertalanffy's parameters, as BAM and openMSE name them."""
SAMPLE_SIZE = 50.0
"""The effective size of an age sample, where a program states none."""


def spawning_biomass(numbers: Floats, fecundity: Real, mortality_before: Real) -> Floats:
    return (numbers * fecundity * np.exp(-mortality_before)).sum(axis=-1)


def baranov_weight(numbers: Floats, f: Floats, m: Floats, weight: Real) -> Floats:
    return (numbers * ratio(f, f + m, 0.0) * -np.expm1(-f - m) * weight).sum(axis=-1)


def split_catch(dims: str, kept: Floats, landed: Floats, discarded: Floats, caught: Floats) -> Arrays:
    """The share kept and the weights of landed and discarded fish, scaled to average the catch weight."""
    kept = np.clip(np.nan_to_num(kept, nan=1.0), 0.0, 1.0)
    landed, discarded = (np.where(each > 0, each, caught) for each in (landed, discarded))
    scale = ratio(caught, kept * landed + (1 - kept) * discarded, 1.0)
    arrays = {"kept": kept, "catch_weight": landed * scale, "discard_weight": discarded * scale}
    return {name: (dims, array) for name, array in arrays.items()}


def curve_from_slope(curve: str, slope: Real, crowding: Real, phi0: Real) -> Arrays:
    """R0 and steepness of R = slope S / (1 + crowding S), or of Ricker's slope S exp(-crowding S).

    `phi0` is unfished SSB per recruit. There are none if the stock cannot replace itself.
    """
    r0, steepness = r0_and_steepness(curve, slope, crowding, phi0)
    return {"r0": ("", r0), "ssb0": ("", r0 * phi0), "steepness": ("", steepness)} if np.isfinite(r0) else {}


def surveys_from(surveys: Mapping[str, Mapping[str, Any]]) -> Arrays:
    """Stack each survey's values: numbers, series by year, and arrays (year, age) or (year, group, age)."""
    if not surveys:
        return {}
    arrays: Arrays = {"survey": ("survey", list(surveys))}
    dims = ("survey", "survey year", "survey year age", "survey year group age")
    for name in {name: None for each in surveys.values() for name in each}:
        stacked = np.array(np.broadcast_arrays(*(each.get(name, np.nan) for each in surveys.values())))
        arrays[name] = dims[stacked.ndim - 1], stacked
    return arrays


def samples(shares: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Counts that sum to the effective sizes, and those sizes: NaN and 0 where there is no sample."""
    shares = np.where(shares > 0, shares, 0.0)
    total = shares.sum(axis=-1, keepdims=True)
    sizes = np.where((sizes > 0) & (total[..., 0] > 0), sizes, 0.0)
    return np.where(sizes[..., np.newaxis] > 0, ratio(shares, total) * sizes[..., np.newaxis], np.nan), sizes


def by_year(years: Floats, given_years: Floats, given: Floats) -> Floats:
    """Rows that are labelled by year, among NaN for the other `years`."""
    found, is_used = np.full((len(years), *given.shape[1:]), np.nan), np.isin(given_years, years)
    found[(given_years[is_used] - years[0]).astype(int)] = given[is_used]
    return found
