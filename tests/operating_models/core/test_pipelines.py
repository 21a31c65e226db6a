"""The short way to compile gives what Python gives, and so does the long way that stands behind it."""

import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from operating_models.core import compiler
from operating_models.core.jit import inner_kernel, kernel, lean_kernel
from operating_models.core.lowering import Direct

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


class Tally(NamedTuple):
    counts: np.ndarray
    is_kept: bool
    ends: tuple[int, int]


class Store(NamedTuple):
    cube: np.ndarray
    strided: np.ndarray
    flags: np.ndarray
    tally: Tally


@inner_kernel
def row_of(cube, i, j):
    return cube[i, j]


@inner_kernel
def span_of(tally):
    return tally.ends[1] - tally.ends[0]


def uncached(decorator, function):
    dispatcher = decorator(function)
    dispatcher._cache.disable()
    return dispatcher


def new_exercise():
    def exercise(store, start, stop):
        cube, counts, total = store.cube, store.tally.counts, 0.0
        last = Tally(counts, False, (0, 0))
        for i in range(start, stop):
            now = Tally(counts, True, (start, i * i))
            total += 2 * span_of(now) - span_of(last) + i**2
            last = now
        for i in range(cube.shape[0]):
            for j in range(cube.shape[1] - 1, -1, -2):
                row = row_of(cube, i, j)
                row[0] += row[-1] * row.size + cube[i].size + cube[i][j][1:][0] + cube[-1, j, -2]
                store.flags[i, j] = row[0] > store.strided[i, j] or not store.flags[i, j]
                counts[i] += store.flags[i, j]
            if i == stop:
                break
        cube[0, -1] = total
        counts[-1] = total * store.tally.is_kept + span_of(store.tally)
        return total

    return exercise


def new_store(seed):
    rng = np.random.default_rng(seed)
    cube = rng.normal(size=rng.integers(2, 6, 3))
    flags, tally = rng.random(cube.shape[:2]) < 0.5, Tally(np.zeros(len(cube), np.int32), True, (3, seed))
    return Store(cube, rng.normal(size=(6, 12))[:, ::2], flags, tally)


def assert_as_in_python(exercise):
    compiled = uncached(lean_kernel, exercise)
    for seed, ends in enumerate([(0, 0), (4, 1), (-3, 2), (0, 7), (-5, -2)] * 4):
        ours, pythons = new_store(seed), new_store(seed)
        assert compiled(ours, *ends) == exercise(pythons, *ends)
        np.testing.assert_equal(ours, pythons)


def test_the_short_way_suffices_for_loops_indices_views_and_tuples(monkeypatch):
    monkeypatch.setattr(compiler.Unsigned, "in_place_of", only_if_short(compiler.Unsigned.in_place_of))
    assert_as_in_python(new_exercise())


def only_if_short(method):
    def checked(self, step):
        assert isinstance(self, compiler.Short)
        return method(self, step)

    return checked


def test_the_long_way_gives_the_same_if_the_short_one_breaks(monkeypatch):
    monkeypatch.setattr(Direct, "lower_expr", None)
    assert_as_in_python(new_exercise())


def test_a_view_from_an_inner_kernel_keeps_its_array_alive_and_no_longer():
    compiled, cube = uncached(kernel, lambda cube: row_of(cube, 1, 0)), np.arange(8.0).reshape(2, 2, 2).copy()
    before = sys.getrefcount(cube)
    row = compiled(cube)
    assert row.tolist() == [4.0, 5.0] and sys.getrefcount(cube) == before + 1
    del row
    assert sys.getrefcount(cube) == before


def test_a_fault_in_a_part_is_named():
    with pytest.raises(TypingError, match="ends"):
        uncached(lean_kernel, lambda number: span_of(number))(1.0)
