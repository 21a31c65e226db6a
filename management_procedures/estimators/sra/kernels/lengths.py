"""The likelihood of length samples, and its derivatives.

Of the fish of age a that a gear sees, the share K = P s / V is in a length class, where P is that class's
share of the age, s its selectivity, and V the sum of P s over the classes. The sample is multinomial.

Shared out among the ages, by the chances w that a fish of its class has each, the sample has the gradient of
an age sample. `gears` adds it as one, and what is left here is the information lost by not knowing the ages
(Louis 1982, J. R. Stat. Soc. B 44: 226-233): the variance under w of z = dlog seen - dlog V, for each fish.

Each function does nothing, and is not compiled, for a model without lengths.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    LEVEL,
    SLOTS,
    Curves,
    Lengths,
    Predicted,
    PredictedLengths,
    Structure,
)
from management_procedures.estimators.sra.kernels.quadratic import (
    Expansion,
    add_line,
    add_pair,
    add_products,
    add_scaled,
    clear,
    dot,
)
from operating_models.core.abreast import reciprocal
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes, Real

_NEGLIGIBLE = 1e-9
"""A smaller chance of an age is left out of the Hessian."""


@inner_kernel
def fill_keys(lengths: Lengths | None, curves: Curves, out: Predicted) -> None:
    """K, and V with the derivatives of its log. V is the selectivity at age of a curve that is spread."""
    if lengths is None:
        return
    n_classes, n_ages = len(lengths.key), lengths.key.shape[1]
    for curve in range(curves.kinds.size):
        key, values = out.lengths.key[curve], out.selectivity[curve]  # type: ignore[union-attr]
        slopes, bends = out.slopes[curve], out.bends[curve]
        for age in range(n_ages):
            mean = n_ages + n_classes + age
            total = lanes_of(0.0)
            for group in range(n_classes):
                key[group, age] = lengths.key[group, age] * values[n_ages + group]
                total = total + key[group, age]
            per_total = 1.0 / total
            for group in range(n_classes):
                key[group, age] *= per_total
            if not curves.kinds[curve]["is_by_age"]:
                _average(key, age, mean, slopes, bends)
            if curves.kinds[curve]["is_spread"]:
                values[age] *= total
                for i in range(SLOTS):
                    slopes[i, age] = slopes[i, mean]
                    for j in range(SLOTS):
                        bends[i, j, age] = bends[i, j, mean]


@inner_kernel
def _average(key: Lanes, age: int, mean: int, slopes: Lanes, bends: Lanes) -> None:
    """Put at the point `mean` the derivatives of log V, in which the classes have an age's shares K."""
    first = key.shape[1]
    for i in range(SLOTS):
        for group in range(len(key)):
            slopes[i, mean] += key[group, age] * slopes[i, first + group]
        for j in range(i + 1):
            bend = -slopes[i, mean] * slopes[j, mean]
            for group in range(len(key)):
                point = first + group
                bend = bend + key[group, age] * (bends[i, j, point] + slopes[i, point] * slopes[j, point])
            bends[i, j, mean] = bends[j, i, mean] = bend


@inner_kernel
def length_misfit(lengths: Lengths | None, model: Predicted, year: int, gear: int, curve: int) -> Real:
    """Minus the sum of count x log predicted proportion. It also shares the sample out among the ages."""
    if lengths is None:
        return 0.0
    out: PredictedLengths = model.lengths  # type: ignore[assignment]
    seen, ages, key = model.seen[year, gear], out.ages[year, gear], out.key[curve]
    misfit = lanes_of(0.0)
    clear(ages, 0, len(ages))
    for group in range(len(key) if any_of(lengths.sample_size[year, gear] > 0.0) else 0):
        expected = out.seen[year, gear, group] = dot(key[group], seen, 0, len(ages))
        count = lengths.counts[year, gear, group]
        if any_of(count > 0.0):
            misfit = misfit - np.where(count > 0.0, count * np.log(expected / model.number[year, gear]), 0.0)
            add_scaled(ages, np.where(count > 0.0, count / expected, 0.0), key[group], 0, len(ages))
    for age in range(len(ages)):
        ages[age] *= seen[age]
    return misfit


@inner_kernel
def measured(lengths: Lengths | None, year: int, gear: int) -> Real:
    if lengths is None:
        return 0.0
    return lengths.sample_size[year, gear]


@inner_kernel
def measured_at_age(lengths: PredictedLengths | None, year: int, gear: int, age: int) -> Real:
    if lengths is None:
        return 0.0
    return lengths.ages[year, gear, age]


@inner_kernel
def add_lengths(
    lengths: Lengths | None,
    structure: Structure,
    model: Predicted,
    year: int,
    gear: int,
    first: int,
    stop: int,
    is_fitted: Real,
    exactness: Real,
    work: Expansion,
) -> None:
    """What a length sample adds beyond its fish at age.

    The loadings from `first` to before `stop` hold dlog seen, and are left as z.
    """
    if lengths is None:
        return
    if not any_of(is_fitted * lengths.sample_size[year, gear] > 0.0):
        return
    n_ages, first_age, curve = structure.n_ages, structure.first_age, structure.curve_of[year, gear]
    together, weighted, means = work.scratch[5:], work.scratch[0], n_ages + len(lengths.key)
    _pair_ages(lengths, model, year, gear, curve, is_fitted, exactness, together, work)
    for age in range(n_ages):
        fish = lanes_of(0.0)
        for other in range(n_ages):
            fish = fish + together[age, other]
        together[age, age] -= fish
        work.selectivity_bend[curve, means + age] += fish
        for other in range(age, n_ages):
            work.upper[first_age + age, first_age + other] += together[age, other]
    for k in range(first, stop):
        loading, z = work.loadings[k], work.seen_slopes[k]
        if (
            loading["curve"] == curve
            and loading["slot"] != LEVEL
            and not structure.curves.kinds[curve]["is_by_age"]
        ):
            pull = _pull_on_curve(lengths, model, year, gear, model.slopes[curve, loading["slot"]], z)
            add_pair(work.upper, loading["column"], structure.one, is_fitted * pull)
        for age in range(n_ages):
            weighted[age] = dot(together[age], z, loading["first"], loading["stop"])
        add_line(work.upper, loading["column"], first_age, 1.0, weighted, 0, n_ages)
        add_products(work, first, k, weighted, 0, n_ages, work.seen_slopes)


@inner_kernel
def _pull_on_curve(lengths: Lengths, model: Predicted, year: int, gear: int, slopes: Lanes, z: Lanes) -> Real:
    """The sample's pull through K, on a constant with these `slopes` by point. dlog V is taken from z."""
    n_classes, n_ages = len(lengths.key), lengths.key.shape[1]
    pull = lanes_of(0.0)
    for group in range(n_classes):
        pull = pull - lengths.counts[year, gear, group] * slopes[n_ages + group]
    for age in range(n_ages):
        pull = pull + measured_at_age(model.lengths, year, gear, age) * slopes[n_ages + n_classes + age]
        z[age] -= slopes[n_ages + n_classes + age]
    return pull


@inner_kernel
def _pair_ages(
    lengths: Lengths,
    model: Predicted,
    year: int,
    gear: int,
    curve: int,
    is_fitted: Real,
    exactness: Real,
    together: Lanes,
    work: Expansion,
) -> None:
    """Fill `together` (age, age) with the sum of count x w w'. Fisher's information takes expected counts."""
    out: PredictedLengths = model.lengths  # type: ignore[assignment]
    n_ages, chances, seen = lengths.key.shape[1], work.scratch[0], model.seen[year, gear]
    per_fish = lengths.sample_size[year, gear] * reciprocal(model.number[year, gear])
    for age in range(n_ages):
        clear(together[age], age, n_ages)
    for group in range(len(lengths.key)):
        expected, key = out.seen[year, gear, group], out.key[curve, group]
        count = is_fitted * (
            exactness * lengths.counts[year, gear, group] + (1.0 - exactness) * per_fish * expected
        )
        if any_of(count > 0.0):
            work.selectivity_bend[curve, n_ages + group] -= count
            per_expected = np.where(count > 0.0, 1.0 / expected, 0.0)
            for age in range(n_ages):
                chance = key[age] * seen[age] * per_expected
                chances[age] = np.where(chance > _NEGLIGIBLE, chance, 0.0)
            for age in range(n_ages):
                if any_of(chances[age] > 0.0):
                    add_scaled(together[age], count * chances[age], chances, age, n_ages)
    for age in range(n_ages):
        for other in range(age):
            together[age, other] = together[other, age]
