from typing import NamedTuple

import numpy as np
import pytest

from operating_models.core.abreast import zeros
from operating_models.core.gathering import four_of, gather, gather_into, scatter, with_lane
from operating_models.core.jit import lean_kernel
from operating_models.core.types import Lanes
from tests.operating_models.core.test_kernels import compiled


class Space(NamedTuple):
    block: Lanes


def copy_rows(rows, source, shared, flags, space, blocks, sums, signs):
    for first in range(0, rows.size, 4):
        four = four_of(rows, first)
        gather_into(space.block, source, four, 1)
        scatter(space.block, blocks, four)
        lanes = gather(source, four, 0, 2, 1) + gather(shared, four, 5, 1) + gather(flags, four)
        scatter(with_lane(lanes, 3, 1.0 * lanes[3]), sums, four)
        scatter(1.0 - gather(flags, four), signs, four)


@pytest.mark.parametrize("work", [copy_rows, compiled(lean_kernel, copy_rows)], ids=["python", "kernel"])
def test_any_rows_are_copied_and_no_others(work):
    rng = np.random.default_rng(1)
    source, shared, flags = rng.random((9, 2, 3, 2)), rng.random((1, 1, 2)), rng.random(9) < 0.5
    for n_rows in range(10):
        rows, is_chosen = rng.permutation(9)[:n_rows], np.zeros(9, bool)
        is_chosen[rows] = True
        blocks, sums, signs = np.zeros((9, 3, 2)), np.zeros(9), np.zeros(9, bool)
        work(rows, source, shared, flags, Space(zeros(3, 2)), blocks, sums, signs)
        assert np.array_equal(blocks, source[:, 1] * is_chosen[:, None, None])
        assert np.array_equal(sums, (source[:, 0, 2, 1] + shared[0, 0, 1] + flags) * is_chosen)
        assert np.array_equal(signs, ~flags & is_chosen)
