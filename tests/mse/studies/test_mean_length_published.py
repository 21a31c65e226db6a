"""Fits to the data sets of the R package MLZ, against that package's estimates."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import mse
from tests.mean_length_integrals import mean_length, mean_length_from_effort, moment

GOOSEFISH = {"linf": 126, "k": 0.108, "lc": 30}
SNAPPER = {"linf": 86.9, "k": 0.16, "lc": 30}
NEPHROPS = {"linf": 70, "k": 0.2, "lc": 32.5}


@pytest.fixture
def folder(shared):
    return shared / "data" / "mean-length"


def normal_log_likelihood(residuals, sizes):
    residuals, sizes = (np.asarray(values)[np.isfinite(residuals)] for values in (residuals, sizes))
    return norm.logpdf(residuals, scale=np.sqrt(np.mean(sizes * residuals**2) / sizes)).sum()


def length_log_likelihood(table, predicted):
    return normal_log_likelihood(table.mean_length - predicted, table.sample_size)


def assert_at_least_as_likely(fit, ours, published):
    assert fit.converged
    assert fit.log_likelihood == approx(ours, abs=1e-7)
    assert ours >= published


@pytest.mark.parametrize(
    ("z", "change_points", "sigma"),
    [
        ([0.2112], [], 78.445),
        ([0.1433, 0.4792], [1981.58], 27.890),
        ([0.1408, 0.3102, 0.5505], [1978.32, 1987.77], 24.342),
    ],
)
def test_goosefish(folder, z, change_points, sigma):
    table = pd.read_csv(folder / "goosefish.csv")
    fit = mse.fit_ml(folder / "goosefish.csv", **GOOSEFISH, change_points=len(change_points))

    def log_likelihood(z, change_points):
        return length_log_likelihood(table, mean_length(table.year, z, change_points, **GOOSEFISH))

    assert fit.z == approx(z, abs=1e-4)
    assert fit.change_points == approx(change_points, abs=0.01)
    assert fit.sigma == approx(sigma, abs=1e-3)
    assert fit.aic == approx(2 * (2 * len(z) - fit.log_likelihood))
    assert_at_least_as_likely(fit, log_likelihood(fit.z, fit.change_points), log_likelihood(z, change_points))


@pytest.mark.parametrize(
    ("units", "error", "z", "change_points", "sigmas"),
    [
        ("weight", "lognormal", [0.5064, 1.1972, 0.5951], [1986.86, 1997.30], (18.772, 0.1975)),
        ("weight", "normal", [0.5054, 1.1900, 0.6057], [1987.32, 1997.24], (18.282, 0.1964)),
        ("numbers", "lognormal", [0.5037, 1.5528, 0.5007], [1987.99, 1997.70], (20.013, 0.1891)),
    ],
)
def test_mutton_snapper(folder, units, error, z, change_points, sigmas):
    table = pd.read_csv(folder / "mutton-snapper.csv")
    weight = {"b": 3.05} if units == "weight" else {}
    fit = mse.fit_mlcr(table, **SNAPPER, **weight, cpue_units=units, cpue_error=error, change_points=2)

    def log_likelihood(z, change_points):
        rates = table.dropna()
        stock = moment(weight.get("b", 0), rates.year, z, change_points, **SNAPPER)
        if error == "lognormal":
            residuals = np.log(rates.cpue / stock) - np.log(rates.cpue / stock).mean()
        else:
            residuals = rates.cpue - stock * (rates.cpue @ stock) / (stock @ stock)
        lengths = length_log_likelihood(table, mean_length(table.year, z, change_points, **SNAPPER))
        return lengths + normal_log_likelihood(residuals, np.ones(len(rates)))

    assert fit.z == approx(z, rel=1e-3)
    assert fit.change_points == approx(change_points, abs=0.01)
    assert (fit.sigma, fit.sigma_cpue) == approx(sigmas, rel=1e-3)
    assert_at_least_as_likely(fit, log_likelihood(fit.z, fit.change_points), log_likelihood(z, change_points))


@pytest.mark.parametrize(
    ("given", "q", "m", "sigma"), [(0.3, 0.0502, 0.3, 1.5224), (None, 0.034, 0.353, 1.4778)]
)
def test_nephrops(folder, given, q, m, sigma):
    table = pd.read_csv(folder / "nephrops.csv")
    fit = mse.fit_mleffort(folder / "nephrops.csv", **NEPHROPS, m=given, n_ages=24)

    def log_likelihood(q, m):
        predicted = mean_length_from_effort(table.year, table.effort, q, m, **NEPHROPS, year_classes=24)
        return length_log_likelihood(table, predicted)

    assert (fit.q, fit.m, fit.sigma) == approx((q, m, sigma), abs=1e-4)
    assert_at_least_as_likely(fit, log_likelihood(fit.q, fit.m), log_likelihood(q, m))


def test_aic_chooses_the_two_changes_of_the_published_fits(folder):
    goosefish = mse.fit_ml(folder / "goosefish.csv", **GOOSEFISH)
    snapper = mse.fit_mlcr(folder / "mutton-snapper.csv", **SNAPPER, b=3.05)
    for fit in (goosefish, snapper):
        assert fit.change_points.size == 2
        assert list(fit.aic_by_change_points) == [0, 1, 2, 3]
        assert fit.aic == min(fit.aic_by_change_points.values())
