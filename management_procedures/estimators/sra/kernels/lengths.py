"""The likelihood of length samples, and its derivatives.

Of the fish of age a that a gear sees, the share K = P s / V is in a length class, where P is that class's
share of the age, s its selectivity, and V the sum of P s over the classes. The sample is multinomial.

Shared out among the ages, by the chances w that a fish of its class has each, the sample has the gradient of
an age sample. `gears` adds it as one, and what is left here is the information lost by not knowing the ages
(Louis 1982, J. R. Stat. Soc. B 44: 226-233): the variance under w of z = dlog seen - dlog V, for each fish.

Each function does nothing, and is not compiled, for a model without lengths.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import SLOTS, Curves, Lengths, Predicted, PredictedLengths
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_sparse, put_scaled
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats
from operating_models.core.vector import add_scaled, clear, dot

_NEGLIGIBLE = 1e-9
"""A smaller chance of an age is left out of the Hessian."""


@inner_kernel
def fill_keys(lengths: Lengths | None, curves: Curves, out: Predicted) -> None:
    """K, and V with the derivatives of its log. V is the selectivity at age of a curve that is spread."""
    if lengths is None:
        return
    n_classes, n_ages = lengths.key.shape
    for curve in range(curves.kinds.size):
        key, values = out.lengths.key[curve], out.selectivity[curve]  # type: ignore[union-attr]
        for age in range(n_ages):
            mean, total = n_ages + n_classes + age, 0.0
            for group in range(n_classes):
                key[group, age] = lengths.key[group, age] * values[n_ages + group]
                total += key[group, age]
            for group in range(n_classes):
                key[group, age] /= total
            _average(key[:, age], n_ages, mean, out.slopes[curve], out.bends[curve])
            if curves.kinds[curve]["is_spread"]:
                values[age] *= total
                for slot in range(SLOTS):
                    out.slopes[curve, age, slot] = out.slopes[curve, mean, slot]
                    add_scaled(out.bends[curve, age, slot], 1.0, out.bends[curve, mean, slot])


@inner_kernel
def _average(shares: Floats, first: int, mean: int, slopes: Floats, bends: Floats) -> None:
    """Put at `mean` the derivatives of the log of a sum in which the points from `first` have `shares`."""
    for i in range(SLOTS):
        for group in range(shares.size):
            slopes[mean, i] += shares[group] * slopes[first + group, i]
        for j in range(i + 1):
            bend = -slopes[mean, i] * slopes[mean, j]
            for group in range(shares.size):
                point = first + group
                bend += shares[group] * (bends[point, i, j] + slopes[point, i] * slopes[point, j])
            bends[mean, i, j] = bends[mean, j, i] = bend


@inner_kernel
def length_misfit(lengths: Lengths | None, model: Predicted, year: int, gear: int, curve: int) -> float:
    """Minus the sum of count x log predicted proportion. It also shares the sample out among the ages."""
    if lengths is None:
        return 0.0
    out: PredictedLengths = model.lengths  # type: ignore[assignment]
    misfit, seen, ages = 0.0, model.seen[year, gear], out.ages[year, gear]
    clear(ages)
    for group in range(len(lengths.key) if lengths.sample_size[year, gear] > 0.0 else 0):
        expected = out.seen[year, gear, group] = dot(out.key[curve, group], seen)
        count = lengths.counts[year, gear, group]
        if count > 0.0:
            misfit -= count * np.log(expected / model.number[year, gear])
            add_scaled(ages, count / expected, out.key[curve, group])
    for age in range(ages.size):
        ages[age] *= seen[age]
    return misfit


@inner_kernel
def measured(lengths: Lengths | None, year: int, gear: int) -> float:
    if lengths is None:
        return 0.0
    return lengths.sample_size[year, gear]


@inner_kernel
def measured_at_age(lengths: PredictedLengths | None, year: int, gear: int, age: int) -> float:
    if lengths is None:
        return 0.0
    return lengths.ages[year, gear, age]


@inner_kernel
def add_lengths(
    lengths: Lengths | None,
    model: Predicted,
    year: int,
    gear: int,
    curve: int,
    exactness: float,
    work: Expansion,
) -> None:
    """What a length sample adds beyond its fish at age. `work.seen` holds dlog seen, and is left as z."""
    if lengths is None:
        return
    if lengths.sample_size[year, gear] == 0.0:
        return
    (n_classes, n_ages), half = lengths.key.shape, work.half
    first, gradient = curve * model.selectivity.shape[1], half[len(half) - 1]
    together, combined = work.scratch[3:], work.scratch[0]
    _pair_ages(lengths, model, year, gear, curve, exactness, together, work)
    for group in range(n_classes):
        add_sparse(gradient, -lengths.counts[year, gear, group], work.loadings, first + n_ages + group)
    for age in range(n_ages):
        mean, fish = n_ages + n_classes + age, 0.0
        for other in range(n_ages):
            fish += together[age, other]
        together[age, age] -= fish
        work.selectivity_bend[curve, mean] += fish
        add_sparse(gradient, measured_at_age(model.lengths, year, gear, age), work.loadings, first + mean)
        work.seen.size[age] = put_scaled(
            work.seen, age, work.seen.size[age], -1.0, work.loadings, first + mean
        )
    for age in range(n_ages):
        clear(combined)
        for other in range(n_ages):
            add_sparse(combined, together[age, other], work.seen, other)
        for i in range(work.seen.size[age]):
            add_scaled(half[work.seen.columns[age, i]], 0.5 * work.seen.values[age, i], combined)


@inner_kernel
def _pair_ages(
    lengths: Lengths,
    model: Predicted,
    year: int,
    gear: int,
    curve: int,
    exactness: float,
    together: Floats,
    work: Expansion,
) -> None:
    """Fill `together` (age, age) with the sum of count x w w'. Fisher's information takes expected counts."""
    out: PredictedLengths = model.lengths  # type: ignore[assignment]
    n_classes, n_ages = lengths.key.shape
    chances = work.scratch[0, :n_ages]
    per_fish = lengths.sample_size[year, gear] / model.number[year, gear]
    for age in range(n_ages):
        clear(together[age, :n_ages])
    for group in range(n_classes):
        expected = out.seen[year, gear, group]
        count = exactness * lengths.counts[year, gear, group] + (1.0 - exactness) * per_fish * expected
        if count > 0.0:
            work.selectivity_bend[curve, n_ages + group] -= count
            for age in range(n_ages):
                chances[age] = out.key[curve, group, age] * model.seen[year, gear, age] / expected
            for age in range(n_ages):
                if chances[age] > _NEGLIGIBLE:
                    add_scaled(together[age, :n_ages], count * chances[age], chances)
