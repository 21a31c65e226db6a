"""The axes of the model's arrays, by name.

Arrays of the stock are (sim, year, season, group, age). Those of the fleets have a fleet axis before the
group, and numbers of fish an area axis there. An axis along which nothing varies has length 1.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from operating_models.core.types import Floats, Real

YEAR, SEASON = 1, 2
FLEET = AREA = -3
GROUP, AGE = -2, -1


class Sizes(NamedTuple):
    """The length of each axis. A cohort is a group's fish of one age; kernels have those two axes as one."""

    sims: int
    years: int
    seasons: int
    areas: int
    fleets: int
    groups: int
    ages: int
    cohorts: int


class YearlySizes(Sizes):
    """Kernels are compiled apart for these, without their loops over the axes that such a stock lacks."""

    KNOWN: ClassVar = {"seasons": 1, "groups": 1}


class PlainSizes(Sizes):
    KNOWN: ClassVar = YearlySizes.KNOWN | {"areas": 1}


def for_kernels(sizes: Sizes) -> Sizes:
    for kind in (PlainSizes, YearlySizes):
        if kind.KNOWN.items() <= sizes._asdict().items():
            return kind(*sizes)
    return sizes


def by_age(array: Floats) -> Floats:
    """An array (sim, year, age) as one of the stock, the same in all seasons and groups."""
    return array[:, :, np.newaxis, np.newaxis]


def by_sim(values: Real, n_axes: int = 5) -> Floats:
    """Values (sim,) as an array of the stock, or with another number of axes."""
    return np.asarray(values).reshape((-1,) + (1,) * (n_axes - 1))


def by_season(values: Floats, n_axes: int) -> Floats:
    """Values (season,), placed so as to multiply an array of that many axes."""
    return values.reshape((1, 1, -1) + (1,) * (n_axes - 3))


def for_each(array: Floats) -> Floats:
    """An array of the stock, the same for each fleet or area."""
    return with_axis(array, FLEET)


def summed(array: Floats, *axes: int) -> Floats:
    """The sum over some axes, one after the other, so that its bits do not depend on the batch."""
    for axis in axes:
        array = array if array.shape[axis] == 1 else array.sum(axis=axis, keepdims=True)
    return array.squeeze(axes)


def pooled(values: Floats, weights: Floats, *axes: int) -> Floats:
    """The weighted mean over some axes; the plain one where there is no weight."""
    if all(values.shape[axis] == 1 for axis in axes):
        return values.squeeze(axes)
    values, weights = np.broadcast_arrays(values, weights + 1e-200)
    return summed(values * weights, *axes) / summed(weights, *axes)


def in_season(array: Floats, season: int) -> Floats:
    """One season of an array, whose season axis stays."""
    return array if array.shape[SEASON] == 1 else array[:, :, season : season + 1]


def full(array: Real, shape: tuple[int, ...]) -> Floats:
    """A writable, contiguous copy of this shape: the one type of array that kernels are compiled for."""
    result = np.empty(shape)
    result[...] = array
    return result


def stacked(arrays: list[Floats] | tuple[Floats, ...], axis: int = 2) -> Floats:
    """The arrays of several fleets, surveys or groups along a new axis; by default, after (sim, year)."""
    if len(arrays) == 1:
        return with_axis(arrays[0], axis).copy()
    return np.stack(np.broadcast_arrays(*arrays), axis=axis)


def with_axis(array: Floats, axis: int) -> Floats:
    """`np.expand_dims`, in a fifth of the time."""
    return array[(slice(None),) * (axis % (array.ndim + 1)) + (np.newaxis,)]
