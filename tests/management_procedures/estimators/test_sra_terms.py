"""Priors, penalties, first ages and lengths, against the plain equations and known truths."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import mse
from operating_models.interface.data import as_batch
from tests.plain_sra import (
    AGES,
    EDGES,
    YEARS,
    first_years,
    made_up_stock,
    negative_log_likelihood,
    with_discards,
)

FIXED = {"kind": "free", "values": [0.05, 0.3, 0.7, 0.95, 1, 1]}
KNOWN = {"fleet_selectivity": FIXED, "survey_selectivity": FIXED, "tolerance": 1e-10}
EXACT = {"start": "unfished", "bias_correction": False, "catch_sd": 0}


@pytest.fixture(scope="module")
def data():
    return made_up_stock()[0]


def square(value, median, sd):
    return 0.5 * np.sum((np.log(value / median) / sd) ** 2)


def test_each_prior_and_penalty_adds_its_own_square(data):
    priors = {"r0": {"median": 700, "sd": 0.2}, "first_f": {"line": {"median": 0.1, "sd": 0.3}}}
    priors |= {"m": {"sd": 0.25}, "steepness": {"median": 0.6, "sd": 0.1}, "f_change_sd": {"trawl": 0.05}}
    fit = mse.assess(data, mse.SRA(**KNOWN, **priors))
    multiplier, h, f = fit.m.item() / data.m_at_age[-1, -1], fit.steepness.item(), fit.f_by_fleet.values
    plain = negative_log_likelihood(data.replace(m_at_age=multiplier * data.m_at_age, steepness=h), fit, 0.01)
    plain += square(fit.r0.item(), 700, 0.2) + square(f[0, 1], 0.1, 0.3) + square(f[1:, 0], f[:-1, 0], 0.05)
    plain += square(multiplier, 1, 0.25) + square(h, 0.6, 0.1) - 1e-4 * np.log((h - 0.2) * (1 - h) / 0.64)
    assert fit.objective == approx(plain, abs=1e-6)


def test_a_number_fixes_what_a_prior_would_only_pull(data):
    curve = {"kind": "logistic", "parameters": [2.5, 1.5]}
    model = mse.SRA(r0=1200, q={"spring": 0.008}, first_f={"trawl": 0.07}, fleet_selectivity={"line": curve})
    fit = mse.assess(data, model)
    assert [fit.r0, fit.q[0], fit.f_by_fleet[0, 0]] == approx([1200, 0.008, 0.07], rel=1e-6)
    expected = 1 / (1 + 19 ** ((2.5 - AGES) / 1.5))
    assert fit.fleet_selectivity[0, 1].values == approx(expected / expected[-1], rel=1e-6)


def test_centred_deviations_sum_to_zero_in_the_fit_and_a_weight_is_a_smaller_variance(data):
    free = {"start": "free", "centred_deviations": True, "bias_correction": False, "tolerance": 1e-9}
    fit = mse.assess(data, mse.SRA(**free, recruitment_weight=0.25))
    assert fit.recruitment_deviation.sum() == approx(0, abs=1e-6)
    assert fit.ssb.values == approx(mse.assess(data, mse.SRA(**free, recruitment_sd=0.6)).ssb.values)


def test_a_tight_recruitment_sd_holds_only_its_own_years(data):
    fit = mse.assess(data, mse.SRA(recruitment_sd={2010: 1e-3, 2012: 0.3}))
    assert YEARS[np.abs(fit.recruitment_deviation) < 1e-3].tolist() == [2010, 2011]


@pytest.mark.parametrize("first_age", [0, 1, 2, 3])
def test_exact_data_give_back_m_steepness_and_the_stock_from_any_first_age(first_age):
    exact, ssb = made_up_stock(noise=0, first_age=first_age)
    wrong = exact.replace(m_at_age=1.5 * exact.m_at_age, steepness=0.9)
    fit = mse.assess(wrong, mse.SRA(**EXACT, m="e", steepness="e"), peels=2)
    assert fit.ssb.values == approx(ssb, rel=3e-3) and fit.peel_converged.all()
    assert [fit.m, fit.steepness] == approx([exact.m_at_age[-1, -1], 0.75], rel=3e-3)
    assert np.abs(fit.recruitment_deviation).max() < 1e-3
    assert fit.age.values.tolist() == exact.age.tolist()


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_the_forecast_of_exact_data_is_the_stocks_own_future(first_age):
    """The F of the four years left out is known, so the forecast can be held against the truth."""
    exact, ssb = made_up_stock(noise=0, first_age=first_age)
    model, full = mse.SRA(**EXACT), mse.assess(exact, mse.SRA(**EXACT))
    stock = model(as_batch(first_years(exact, 16))).forecast
    for year in range(16, 20):
        f = full.f.values[[year]]
        assert [stock.ssb(f), stock.catch(f)] == approx([ssb[year], exact.catch[year]], rel=3e-3)
        stock = stock.following(f)


def test_ages_that_a_fleet_does_not_count_are_still_fished():
    exact, ssb = made_up_stock(noise=0)
    counted = exact.catch_at_age * (AGES <= 4)
    share = (counted * exact.catch_weight).sum(axis=2) / (exact.catch_at_age * exact.catch_weight).sum(axis=2)
    model = mse.SRA(**EXACT, fleet_selectivity={"kind": "logistic", "counted_ages": [1, 4]})
    assert mse.assess(exact.replace(catch_by_fleet=share * exact.catch_by_fleet), model).ssb.values == approx(
        ssb, rel=3e-3
    )


def test_discards_fitted_apart_give_back_the_truth():
    exact, ssb = made_up_stock(noise=0)
    split = with_discards(exact)
    fit = mse.assess(split, mse.SRA(**EXACT, separate_discards=True))
    assert fit.ssb.values == approx(ssb, rel=3e-3)
    assert fit.predicted_catch.values == approx(split.catch_by_fleet, rel=1e-3)


@pytest.mark.parametrize("surveys", [True, False])
def test_exact_catches_and_lengths_give_back_the_truth(surveys):
    exact, ssb = made_up_stock(noise=0, lengths=True)
    unused = ["catch_at_age", "survey_at_age"]
    unused += (
        []
        if surveys
        else ["indices", "index_sd", "survey_at_length", "survey_weight", "survey_names", "survey_time"]
    )
    fit = mse.assess(exact.replace(**dict.fromkeys(unused)), mse.SRA(**EXACT))
    assert fit.ssb.values == approx(ssb, rel=5e-3)
    expected = 1 / (1 + np.exp(-0.15 * (fit.length.values - 62)))
    assert fit.fleet_selectivity_at_length[0, 0].values == approx(expected, abs=2e-3)


@pytest.mark.parametrize("parameters", [["e", 3.0], [{"start": 58.0}, 1.0]])
def test_a_knife_edge_is_found_although_its_tail_is_below_the_smallest_float(parameters):
    data = made_up_stock(lengths=True)[0]
    legal = data.replace(catch_at_length_by_fleet=data.catch_at_length_by_fleet * (EDGES[:-1] >= 55))
    edge = {"kind": "half-gaussian", "parameters": parameters}
    fit = mse.assess(legal, mse.SRA(compositions="lengths", fleet_selectivity=edge), peels=2)
    assert fit.converged and fit.peel_converged.all()
    selectivity = fit.fleet_selectivity_at_length
    assert selectivity.sel(length=52.5).max() < 0.01 and selectivity.sel(length=62.5).min() > 0.99


def test_predicted_lengths_are_those_of_the_ages_caught():
    data = made_up_stock(lengths=True)[0]
    fit = mse.assess(data, mse.SRA(compositions="both", fleet_selectivity=FIXED))
    mean = 100 * (1 - np.exp(-0.4 * AGES[:, None]))
    key = np.diff(norm.cdf(np.r_[-np.inf, EDGES[1:-1], np.inf], mean, 0.1 * mean))
    assert fit.predicted_catch_at_length.values == approx(fit.predicted_catch_at_age.values @ key, abs=1e-6)


def test_lengths_of_all_fleets_together_make_them_share_a_curve():
    data = made_up_stock(lengths=True)[0]
    pooled = data.replace(
        catch_at_length=data.catch_at_length_by_fleet.sum(axis=1), catch_at_length_by_fleet=None
    )
    fit = mse.assess(pooled, mse.SRA(compositions="lengths"))
    assert fit.converged and (fit.fleet_selectivity[:, 0] == fit.fleet_selectivity[:, 1]).all()
    assert fit.catch_length_ess.sum("fleet").values == approx(160)
    with pytest.raises(mse.InputError, match="must have one fleet_selectivity"):
        mse.assess(pooled, mse.SRA(compositions="lengths", fleet_selectivity={"line": "half-gaussian"}))
    with pytest.raises(mse.InputError, match="in one unit"):
        mse.assess(pooled.replace(linf=1000), mse.SRA(compositions="lengths"))


def test_selectivity_that_no_sample_informs_draws_a_warning(data):
    with pytest.warns(UserWarning, match="no samples to estimate selectivity"):
        mse.get_mp("SRA", catch_age_weight=0, survey_age_weight=0)(data.replace())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steepness": {"median": 0.7}}, "steepness must be"),
        ({"steepness": {"start": 1.2}}, "at most 1"),
        ({"m": {"mean": 0.2, "sd": 0.1}}, "m must be"),
        ({"q": {"summer": 1}}, "no survey 'summer'"),
        ({"q": 1, "catchability": "unweighted"}, "Remove one"),
        ({"start_numbers": [1] * 6}, 'only to start = "free"'),
        ({"start": "free", "start_numbers": [1, 2]}, "2 values by age"),
        ({"fleet_selectivity": {"kind": "logistic", "parameters": [2]}}, "list of 2 `parameters`"),
        ({"fleet_selectivity": {"kind": "logistic", "parameters": [2, -1]}}, "width must be above zero"),
        ({"fleet_selectivity": {"kind": "logistic", "ages": [7, 9]}}, "none of the ages from 1 to 6"),
        ({"compositions": "lengths"}, "missing: linf"),
        ({"m": {2025: 0.8}}, "m: 2025 comes after 2020, the last year of the data"),
        ({"catch_multiplier": {"trawl": {2021: 2}}}, "2021 comes after 2020"),
        ({"fleet_selectivity": ["logistic", {"kind": "logistic", "first_year": 2030}]}, "2030 comes after"),
        ({"reference_points": {"basis": "fmax"}}, "reference_points.basis"),
        ({"reference_points": {"f_ages": [0, 3]}}, "among the ages 1 to 6"),
    ],
)
def test_bad_settings_are_refused(data, arguments, message):
    with pytest.raises(mse.InputError, match=message):
        mse.assess(data, mse.SRA(**arguments))
