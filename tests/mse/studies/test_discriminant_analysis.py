"""The expected probabilities are from lda(method = "mle") of R's MASS 7.3, with equal priors."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import mse
from mse.studies.indicators.discrimination import Cases
from mse.studies.indicators.lda import leave_one_out, posterior, typicality

CASE = np.arange(36)
GROUP, YEAR = CASE // 12, CASE % 2
A = np.sin(CASE**2) + 0.6 * GROUP * (1 + YEAR)
X = np.column_stack([A, np.cos(3 * CASE) - 0.4 * GROUP + 0.3 * A])


def table():
    by_name = zip("ab", X.T.reshape(2, 3, 6, 1, 2).copy(), strict=True)
    return xr.Dataset(
        {name: (("scenario", "sim", "mp", "year"), values) for name, values in by_name},
        {"scenario": ["x", "y", "z"], "mp": ["MP"], "year": [2021, 2024]},
        {"kind": "indicators"},
    )


def test_probabilities_match_mass_with_unequal_groups():
    x, group = X[:30], GROUP[:30]
    assert posterior(x, group, np.array([[1, 0.2]]))[0] == approx([0.1732873615, 0.5795468937, 0.2471657448])
    assert leave_one_out(x, group)[-1] == approx([0.03761505004, 0.48272213426, 0.47966281570])


def test_the_interaction_with_year_matches_mass():
    found = leave_one_out(Cases(["a", "b"], X, GROUP, YEAR).by_year(), GROUP)
    assert found[13] == approx([0.62418192527, 0.3512196491, 0.02459842566])
    assert found[35] == approx([0.02946841375, 0.008206028292, 0.9623255580])


def test_rates_by_year_match_mass():
    rates = mse.discriminate(table(), ["a", "b"]).sel(mp="MP")
    counts = [[[6, 0, 0], [0, 4, 2], [0, 3, 3]], [[5, 1, 0], [2, 4, 0], [0, 1, 5]]]
    assert (rates.confusion * rates.cases).values == approx(np.array(counts))
    assert rates.correct.values == approx([13 / 18, 14 / 18])


def test_leaving_one_out_equals_refitting():
    refitted = [posterior(np.delete(X, i, 0), np.delete(GROUP, i), X[[i]])[0] for i in CASE]
    assert leave_one_out(X, GROUP) == approx(np.array(refitted))


def test_units_and_repeated_or_constant_features_change_nothing():
    padded = np.column_stack([1e8 * X[:, 0], 1e-8 * X[:, 1], X.sum(axis=1), np.full(36, 0.1), np.zeros(36)])
    assert leave_one_out(padded, GROUP) == approx(leave_one_out(X, GROUP))


def test_a_feature_without_noise_separates_the_groups():
    assert leave_one_out(np.column_stack([X, GROUP]), GROUP) == approx(np.eye(3)[GROUP])


def test_typicality_of_one_feature_is_the_t_prediction_interval():
    t = (3.0 - A.mean()) / (A.std(ddof=1) * np.sqrt(1 + 1 / 36))
    assert typicality(X[:, :1], np.array([3.0])) == approx(2 * stats.t.sf(t, 35))


def test_typicality_is_uniform_for_members_of_the_group():
    samples = np.random.default_rng(1).multivariate_normal([5, 0], [[1, 0.8], [0.8, 1]], (1000, 9))
    assert stats.kstest([typicality(each[1:], each[0]) for each in samples], "uniform").pvalue > 0.05


def test_nothing_is_typical_that_departs_from_a_constant():
    x = np.column_stack([A, np.full(36, 0.1)])
    assert typicality(x, np.array([A.mean(), 0.1])) == approx(1)
    assert typicality(x, np.array([A.mean(), 0.2])) == 0


def test_missing_cases_are_counted_and_thin_years_left_out():
    gappy = table()
    gappy.a[0, 0, 0, 0] = gappy.a[1, :3, 0, 1] = np.nan
    with pytest.warns(UserWarning, match="19 of 36 under MP"):
        rates = mse.discriminate(gappy, ["a", "b"]).sel(mp="MP")
    assert rates.cases.values.tolist() == [[5, 6, 6], [0, 0, 0]]
    assert rates.correct.isnull().values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("selection", "using", "message"),
    [
        ({"scenario": 0}, "a", "two or more"),
        ({"sim": slice(2)}, "a", "Raise nsim"),
        ({}, "c", "no indicator 'c'"),
        ({}, None, "Name the indicators"),
    ],
)
def test_refusals(selection, using, message):
    with pytest.raises(mse.InputError, match=message):
        mse.discriminate(table().isel(selection), using)
