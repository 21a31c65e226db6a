import pickle
from typing import ClassVar, NamedTuple

import cloudpickle
import numba
import numpy as np

from operating_models.core.jit import formula, inner_kernel, kernel
from operating_models.equations.per_recruit import per_recruit


class Box(NamedTuple):
    values: np.ndarray
    scale: float


class Doubling(Box):
    KNOWN: ClassVar = {"scale": 2.0}


class Crate(NamedTuple):
    first: Box
    second: Box


@formula
def shifted(x, by=1.0):
    return x + by


@inner_kernel
def scaled_total(box):
    total = 0.0
    for value in box.values:
        total += value * value
    return box.scale * total


def compiled(decorator, function):
    """Outside the packages, nothing would tell the cache of an edit."""
    dispatcher = decorator(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache.disable()
    return dispatcher


def test_parts_give_the_same_in_a_kernel_as_in_python():
    def work(crate):
        own = Box(np.ones(3), shifted(1.0, by=4.0))
        return scaled_total(crate.first) + 10 * scaled_total(crate.second) + shifted(scaled_total(own))

    crate = Crate(Box(np.arange(3.0), 3.0), Doubling(np.arange(6.0), 2.0))
    assert compiled(kernel, work)(crate) == work(crate) == 3 * 5 + 10 * 2 * 55 + 5 * 3 + 1


def test_a_kernel_is_sent_to_a_worker_by_its_name():
    assert pickle.loads(cloudpickle.dumps(per_recruit)) is per_recruit
