import numpy as np

from operating_models.core.searches import find_peak, find_rising_root


def test_roots_are_found_whatever_the_slope():
    roots, slopes = np.random.default_rng(1).uniform(-8, 8, 200), np.geomspace(0.01, 100, 200)

    def excess(x, rows):
        gap = x - roots[rows]
        return np.where(np.abs(gap) < 1e-10, 0.0, np.where(gap > 3, np.inf, np.arctan(slopes[rows] * gap)))

    found = find_rising_root(excess, np.zeros(200), np.full(200, -30.0), np.full(200, 9.0))
    np.testing.assert_allclose(found, roots, atol=1e-10)


def test_peaks_of_yield_curves_are_found_also_on_and_before_a_plateau():
    """F exp(-F / best) peaks at F = best, and F is held to a cap of 3."""
    rng = np.random.default_rng(1)
    best, counts = np.exp(rng.uniform(-5, 2, 2000)), np.zeros(2000)

    def landings(log_f, rows):
        counts[rows] += 1
        f = np.minimum(np.exp(log_f), 3.0)
        return f * np.exp(-f / best[rows])

    start = np.log(np.minimum(best * np.exp(rng.normal(0, 0.5, 2000)), 1.5))
    found, at = find_peak(landings, start), np.minimum(best, 3.0)
    np.testing.assert_allclose(found, at * np.exp(-at / best), rtol=3e-6)
    assert np.median(counts) <= 8
    assert find_peak(lambda x, rows: landings(x, rows + 7), start[7:8]) == found[7]


def test_a_stock_without_landings_has_a_peak_of_zero():
    assert find_peak(lambda x, rows: np.zeros(x.size), np.zeros(1)) == 0.0
