import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from operating_models.core.random import Draws, _child, lognormal_errors


def test_the_hash_is_splitmix64():
    """The first outputs of the published generator, from the seed 1234567."""
    outputs = _child(np.array([1234567], dtype=np.uint64), np.arange(3, dtype=np.uint64))
    assert outputs.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_a_draw_depends_only_on_seed_simulation_process_and_year():
    many = Draws(1, np.arange(10)).uniform("a", 30)
    assert_array_equal(Draws(1, np.array([7, 2])).uniform("a", 5), many[[7, 2], :5])


def test_draws_are_uniform_and_independent():
    sims = np.arange(300)
    draws = Draws(1, sims).uniform("a", 300)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.01
    others = [Draws(2, sims), Draws(1, sims + 1), Draws(1, sims, 1)]
    neighbours = [each.uniform("a", 300) for each in others] + [Draws(1, sims).uniform("b", 300)]
    for other in (*neighbours, np.roll(draws, 1, axis=1), draws.T):
        assert abs(np.corrcoef(draws.ravel(), other.ravel())[0, 1]) < 0.015


@pytest.mark.parametrize("mean_one", [True, False])
def test_autocorrelated_multipliers_are_stationary_from_the_first_year(mean_one):
    multipliers = lognormal_errors(Draws(1, np.arange(100_000)), "a", 20, 0.6, 0.9, mean_one=mean_one)
    logs = np.log(multipliers)
    assert_allclose(multipliers.mean(axis=0), 1 if mean_one else np.exp(0.18), atol=0.01)
    assert_allclose(logs.std(axis=0), 0.6, atol=0.005)
    assert_allclose(np.diag(np.corrcoef(logs.T), 1), 0.9, atol=0.003)


def test_errors_continue_from_the_last_known_one():
    known = np.array([[0.5, np.nan, 2.0]])
    multipliers = lognormal_errors(Draws(1, np.arange(50_000)), "a", 5, 0.6, 0.8, known=known)
    assert_allclose(multipliers[:, [0, 2]], [[0.5, 2.0]] * 50_000)
    logs = np.log(multipliers[:, 3:])
    assert_allclose(logs.mean(axis=0), -0.18 + np.array([0.8, 0.64]) * (np.log(2) + 0.18), atol=0.008)
    assert_allclose(logs.std(axis=0), 0.6 * np.sqrt([1 - 0.8**2, 1 - 0.8**4]), atol=0.006)


def test_samples_are_multinomial_and_share_their_draws():
    draws, shares = Draws(1, np.arange(20_000)), np.array([0.1, 0, 0.6, 0.3])
    counts = draws.multinomial("a", 0, np.tile(7 * shares, (20_000, 1, 1)), 20)[:, 0]
    assert (counts.sum(axis=1) == 20).all() and not counts[:, 1].any()
    assert_allclose(counts.mean(axis=0), 20 * shares, atol=0.05)
    assert_allclose(np.cov(counts.T), 20 * (np.diag(shares) - np.outer(shares, shares)), atol=0.15)
    similar = draws.multinomial("a", 0, np.tile([0.101, 0, 0.599, 0.3], (20_000, 1, 1)), 20)[:, 0]
    assert (similar == counts).all(axis=1).mean() > 0.97
