import pickle
from typing import ClassVar, NamedTuple

import cloudpickle
import numba
import numpy as np
import pytest

from operating_models.core.jit import formula, inner_kernel, kernel, lean_kernel
from operating_models.core.lanes import spans
from operating_models.core.vector import add_scaled, dot, exp, largest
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
    return box.scale * dot(box.values, box.values)


def compiled(decorator, function):
    """Outside the packages, nothing would tell the cache of an edit."""
    dispatcher = decorator(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache.disable()
    return dispatcher


def test_lanes_agree_with_numpy_at_any_length_and_touch_nothing_beyond_it():
    def work(x, powers, sums):
        for at in spans(1, x.size):
            powers[at] = exp(x[at])
        add_scaled(sums, 3.0, x)
        return dot(x, x), largest(x)

    work, rng = compiled(lean_kernel, work), np.random.default_rng(1)
    for n in (*range(14), 100_000):
        x, powers, sums = rng.uniform(-708, 709, n + 4), np.zeros(n + 4), np.ones(n + 4)
        x[n:] = 1e9
        squares, most = work(x[:n], powers[:n], sums[:n])
        np.testing.assert_allclose(powers[1:n], np.exp(x[1:n]), rtol=5e-16)
        assert np.array_equal(sums[:n], 1.0 + 3.0 * x[:n])
        assert (squares, most) == (pytest.approx(x[:n] @ x[:n], rel=1e-13), x[:n].max(initial=0.0))
        assert not powers[0] and not powers[n:].any() and (sums[n:] == 1.0).all()
    work(np.array([0.0, 0.0, np.nan, -np.inf]), powers[:4], sums[:4])
    assert powers[1] == 1.0 and np.isnan(powers[2]) and 0.0 < powers[3] < 1e-307


def test_parts_give_the_same_in_a_kernel_as_in_python():
    def work(crate):
        own = Box(np.ones(3), shifted(1.0, by=4.0))
        return scaled_total(crate.first) + 10 * scaled_total(crate.second) + shifted(scaled_total(own))

    crate = Crate(Box(np.arange(3.0), 3.0), Doubling(np.arange(6.0), 2.0))
    assert compiled(kernel, work)(crate) == work(crate) == 3 * 5 + 10 * 2 * 55 + 5 * 3 + 1


def test_a_kernel_is_sent_to_a_worker_by_its_name():
    assert pickle.loads(cloudpickle.dumps(per_recruit)) is per_recruit
