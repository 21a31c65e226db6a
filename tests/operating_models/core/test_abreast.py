from typing import NamedTuple

import numpy as np

from operating_models.core.abreast import reciprocal, zeros
from operating_models.core.jit import lean_kernel
from operating_models.core.lanes import any_of
from operating_models.core.types import Lanes
from operating_models.equations.selectivity import logistic
from tests.operating_models.core.test_kernels import compiled

ODD = [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 2.5]


class Table(NamedTuple):
    x: Lanes
    limit: Lanes
    found: Lanes


def table_of(x, n_results):
    table = Table(zeros(len(x) // 4), zeros(), zeros(n_results, len(x) // 4))
    table.x.flat, table.limit[:] = x, [0.0, 1.0, 2.0, 3.0]
    return table


def test_the_exponential_agrees_with_numpy():
    def work(table):
        for i in range(len(table.x)):
            table.found[0, i] = np.exp(table.x[i])

    x = np.append(np.random.default_rng(1).uniform(-708, 709, 100_000), [0.0, np.nan, -np.inf, np.inf])
    table = table_of(x, 1)
    compiled(lean_kernel, work)(table)
    np.testing.assert_allclose(table.found.ravel(), np.exp(np.clip(x, -708, 709)), rtol=5e-16)
    assert table.found[0, -1, 0] == 1.0


def test_the_logarithm_agrees_with_numpy():
    def work(table):
        for i in range(len(table.x)):
            table.found[0, i] = np.log(table.x[i])

    rng = np.random.default_rng(1)
    near_one = 1 + rng.normal(size=4000) * 10 ** rng.uniform(-16, -1, 4000)
    edges = np.outer(2.0 ** np.arange(-5, 5), [1, np.sqrt(2), np.nextafter(np.sqrt(2), 0), 1 - 1e-16]).ravel()
    x = np.hstack([10 ** rng.uniform(-307, 307, 40_000), rng.uniform(0.1, 10, 40_000), near_one, edges, ODD])
    table = table_of(x, 1)
    with np.errstate(all="ignore"):
        compiled(lean_kernel, work)(table)
        np.testing.assert_allclose(table.found.ravel(), np.log(x), rtol=5e-16)


def test_a_kernel_gives_each_lane_what_numpy_would():
    def work(table):
        count, is_seen = 0, False
        for i in range(len(table.x)):
            x, found = table.x[i], table.found
            is_seen = is_seen | (x > table.limit) | (x <= -1.0)
            found[0, i] = np.where(is_seen & ~np.isnan(x), abs(x), -1.0)
            found[1, i] = np.where(np.isinf(x) | (x == 0.0), 1.0, 0.0) + np.where(np.isfinite(x), 2.0, 0.0)
            found[2, i] = (
                np.maximum(x, table.limit) + np.minimum(x, 0.5) + np.where(x != x, 1.0, reciprocal(x))
            )
            found[3, i] = np.where(np.isfinite(x), logistic(x, 0.5, 2.0) + np.power(abs(x) + 1.0, 1.25), 0.0)
            count += any_of((x >= 1.0) & (x < table.limit))
        return count

    x = np.hstack([np.random.default_rng(1).permutation(ODD * 4), np.linspace(-3, 3, 16)])
    in_lanes, in_numpy = table_of(x, 4), table_of(x, 4)
    with np.errstate(all="ignore"):
        assert compiled(lean_kernel, work)(in_lanes) == work(in_numpy) > 0
    np.testing.assert_allclose(in_lanes.found, in_numpy.found, rtol=1e-15)
