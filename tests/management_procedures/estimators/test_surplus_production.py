"""The surplus production assessment, against a plain model in Fletcher's form and SciPy's least squares."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, least_squares

import mse

F = np.concatenate([np.linspace(0.02, 0.4, 18), np.linspace(0.35, 0.1, 12)])


def one_year(biomass, f, fmsy, b0, n):
    """Biomass a year later, and the catch."""
    msy, catch = fmsy * b0 * n ** (1 / (1 - n)), 0
    for _ in range(4):
        production = n ** (n / (n - 1)) / (n - 1) * msy * (biomass / b0 - (biomass / b0) ** n)
        catch += f * biomass / 4
        biomass += (production - f * biomass) / 4
    return biomass, catch


def stock(n=2.0, start=1.0):
    """Biomass (one more year than `F`) and catches, with FMSY 0.2 and B0 5000."""
    biomass, catches = [5000 * start], []
    for f in F:
        after, catch = one_year(biomass[-1], f, 0.2, 5000, n)
        biomass.append(after)
        catches.append(catch)
    return np.array(biomass), np.array(catches)


def data(catch, index, **fields):
    return mse.Data(year=1991 + np.arange(len(catch)), catch=catch, index=index, **fields)


@pytest.mark.parametrize(("n", "start"), [(2, 1), (1 + 1e-6, 1), (0.6, 1), (3.5, 1), (2, 0.6)])
def test_it_recovers_the_stock_that_made_its_data(n, start):
    biomass, catch = stock(n, start)
    mp = mse.model_based(mse.SurplusProduction(shape=round(n, 3), initial_depletion=start))
    found = mp(data(catch, 0.003 * biomass[:-1]))
    assert found.tac == approx(one_year(biomass[-1], 0.2, 0.2, 5000, n)[1], rel=1e-5)
    expected = {"fmsy": 0.2, "ssb": biomass[-1], "f": F[-1], "msy": 1000 * n ** (1 / (1 - n))}
    assert {name: found.report[f"estimated_{name}"] for name in expected} == approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_weighted_least_squares_of_a_noisy_index_with_gaps(seed):
    biomass, catch = stock()
    sd = np.linspace(0.3, 0.1, len(F))
    index = biomass[:-1] * np.random.default_rng(seed).lognormal(0, sd)
    index[1::3] = np.nan

    def residuals(logs):
        fmsy, b0, q = np.exp(logs)
        path = [b0]
        for taken in catch[:-1]:
            f = brentq(lambda f, c=taken: one_year(path[-1], f, fmsy, b0, 2)[1] - c, 0, 3, xtol=1e-15)
            path.append(one_year(path[-1], f, fmsy, b0, 2)[0])
        return (np.log(index / (q * np.array(path))) / sd)[np.isfinite(index)]

    fmsy, b0, _ = np.exp(least_squares(residuals, np.log([0.2, 5000, 1]), x_scale=0.001, xtol=1e-12).x)
    report = mse.get_mp("SP")(data(catch, index, index_sd=sd[:, np.newaxis])).report
    assert (report["estimated_fmsy"], report["estimated_msy"]) == approx((fmsy, fmsy * b0 / 2), rel=1e-3)


def test_harvest_rules():
    biomass, catch = stock()
    now, depletion = data(catch[:20], biomass[:20]), biomass[20] / 5000
    assert 0.1 < depletion < 0.4
    for mp, f in (("SP_MSY", 0.2), ("SP_75MSY", 0.15), ("SP_4010", 0.2 * (depletion - 0.1) / 0.3)):
        assert mse.get_mp(mp)(now).tac == approx(one_year(biomass[20], f, 0.2, 5000, 2)[1], rel=1e-5)


def test_years_before_the_advice_are_projected_at_the_last_f():
    biomass, catch = stock()
    at_advice = one_year(biomass[-1], F[-1], 0.2, 5000, 2)[0]
    found = mse.get_mp("SP")(data(catch, biomass[:-1], advice_year=2022))
    assert found.tac == approx(one_year(at_advice, 0.2, 0.2, 5000, 2)[1], rel=1e-5)


@pytest.mark.parametrize("index", [np.ones(30), np.arange(1.0, 31), [np.nan] * 26 + [4, 3, 2, 1]])
def test_an_index_that_cannot_size_the_stock_is_reported_as_not_converged(index):
    found = mse.get_mp("SP")(data(stock()[1], index))
    assert np.isnan(found.tac)
    assert not found.converged
    assert (found.report["fits"], found.report["fits_converged"]) == (1, 0)


def test_years_of_recovery_before_the_first_catch_count():
    biomass, catch = [1000.0], []
    for f in [0] * 10 + [0.2] * 3:
        after, taken = one_year(biomass[-1], f, 0.2, 5000, 2)
        biomass.append(after)
        catch.append(taken)
    index = [*biomass[:11], np.nan, biomass[12]]
    found = mse.get_mp("SP", initial_depletion=0.2)(data(catch, index))
    assert (found.report["estimated_fmsy"], found.report["estimated_msy"]) == approx((0.2, 500), rel=1e-5)
