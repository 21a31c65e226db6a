"""What a procedure is given, against the truth that it was made from."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mse
from operating_models.core.random import Draws
from operating_models.interface.data import fields_of
from operating_models.interface.fields import BY_FLEET, LABELS, OBSERVATIONS
from tests.base_case import (
    DOME,
    GROWTH,
    LENGTH,
    MATURITY,
    SELECTIVITY,
    WEIGHT,
    by,
    constant,
    free,
    run,
    seen,
    whole,
)

DETAIL = {"detail": ["age", "fleet"]}
EVERYTHING = OBSERVATIONS.keys() - {"in_year_indices"}
ONE_YEAR = {"projection_years": 1}


def last_seen(needs, changes, **options):
    batches, result = seen(needs, changes, **options)
    return batches[-1], result


def truth(result, name):
    """The years that the last advice knew of."""
    return np.array(whole(result, name))[:-1]


def test_perfect_observation_is_the_truth():
    changes = GROWTH | DETAIL | {"recruitment.sd": 0.5, "fleets.fleet.noise_sd": 0.2}
    data, result = last_seen(EVERYTHING, changes, advice=mse.Advice(tac=500), nsim=1)
    numbers, caught = truth(result, "numbers_at_age"), truth(result, "catch_at_age")
    expected = {
        "catch": truth(result, "catch"),
        "effort": truth(result, "effort"),
        "recruitment": numbers[:, 0],
        "index": truth(result, "biomass") / result.hist_biomass.values.mean(),
        "catch_at_age": 200 * caught / caught.sum(axis=2, keepdims=True),
        "survey_at_age": 200 * (numbers / numbers.sum(axis=1, keepdims=True))[:, np.newaxis],
        "abundance": result.numbers_at_age.values[0, 0, -1] @ np.multiply(WEIGHT, SELECTIVITY),
        "depletion": truth(result, "ssb")[-1] / result.ssb0.item(),
        "fmsy_m": result.fmsy.item() / 0.2,
        "bmsy_b0": (result.ssbmsy / result.ssb0).item(),
        "maturity": [MATURITY] * 49,
        "stock_weight": [WEIGHT] * 49,
        "previous_tac": 500,
        "length_first_capture": LENGTH[0],
        "length_full_selection": LENGTH[3],
    } | {"m": 0.2, "m_at_age": 0.2, "linf": 100, "k": 0.3, "steepness": 0.7, "recruitment_sd": 0.5}
    for name, values in expected.items():
        assert_allclose(getattr(data, name)[0], values, err_msg=name)


@pytest.mark.parametrize(
    ("key", "fields"),
    [
        ("catch", ["catch", "catch_by_fleet", "previous_tac"]),
        ("m", ["m", "m_at_age"]),
        ("l50", ["l50", "l95"]),
        ("weight", ["weight_a", "stock_weight", "spawning_weight", "catch_weight", "survey_weight"]),
        *(
            (name, [name])
            for name in (
                *("abundance", "depletion", "recruitment", "linf", "k", "t0", "steepness"),
                *("recruitment_sd", "fmsy_m", "bmsy_b0", "index_ref", "length_first_capture"),
            )
        ),
    ],
)
def test_a_bias_scales_its_own_fields_and_no_others(key, fields):
    changes = GROWTH | ONE_YEAR | {"stock.t0": -0.5, "recruitment.sd": 0.3}
    true, _ = last_seen(EVERYTHING, changes)
    biased, _ = last_seen(EVERYTHING, changes | {f"observation.{key}_bias": 1.25})
    for name in EVERYTHING:
        assert_allclose(
            getattr(biased, name), getattr(true, name) * (1.25 if name in fields else 1), err_msg=name
        )


@pytest.mark.parametrize("name", ["catch", "effort", "index", "recruitment", "abundance", "depletion"])
def test_yearly_errors_have_mean_one_and_the_stated_spread(name):
    def observed(sd):
        batches, _ = seen([name], {f"observation.{name}_sd": sd}, nsim=250)
        return np.array([getattr(data, name).reshape(250, -1)[:, -1] for data in batches])

    errors = observed(0.4) / observed(0)
    assert errors.mean() == pytest.approx(1, abs=0.02)
    assert np.sqrt(np.log(errors).var(axis=0, ddof=1).mean()) == pytest.approx(0.4, abs=0.015)


def test_an_index_is_hyperstable_with_an_exponent_below_one():
    data, result = last_seen(["index"], {"observation.index_exponent": 0.5})
    root = np.sqrt(truth(result, "biomass"))
    assert_allclose(data.index[0], root / root[:30].mean())


def test_each_survey_has_its_own_design():
    surveys = {
        "autumn": {"selectivity": free(DOME), "units": "numbers", "time": 0.75, "catchability": 0.01},
        "eggs": {"weight": by("age", np.arange(1, 11)), "catchability": 2, "errors": by("year", [2, 0.5])},
    }
    data, result = last_seen(["indices", "survey_weight"], DETAIL | {"surveys": surveys})
    numbers, z = truth(result, "numbers_at_age"), 0.2 + 0.15 * np.array(SELECTIVITY)
    assert data.survey_names == ("autumn", "eggs") and data.survey_time.tolist() == [0.75, 0]
    assert_allclose(data.indices[0, :, 0], 0.01 * numbers @ (DOME * np.exp(-0.75 * z)))
    assert_allclose(data.indices[0, :, 1], 2 * numbers @ np.arange(1, 11) * ([2, 0.5] + [1] * 47))
    assert_array_equal(data.survey_weight[0, 0], [[1] * 10, range(1, 11)])


def test_survey_errors_are_autocorrelated_and_independent_of_each_other():
    surveys = {"first": {"autocorrelation": 0.7, "sd": 0.5}, "second": {}}
    data, result = last_seen(
        ["indices", "index_sd"], {"surveys": surveys, "observation.index_sd": 0.2}, nsim=250
    )
    errors = data.indices / (truth(result, "biomass") / result.hist_biomass.values.mean())[:, np.newaxis]
    first, second = np.log(errors).transpose(2, 0, 1)
    assert_allclose(errors.mean(axis=(0, 1)), 1, atol=0.035)
    assert_allclose([first.std(), second.std()], data.index_sd[0, 0], rtol=0.04)
    assert data.index_sd[0, 0].tolist() == [0.5, 0.2]
    assert np.corrcoef(first[:, 1:].ravel(), first[:, :-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.025)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.03


def test_years_without_a_survey_or_a_sample_are_missing():
    survey = {"first_year": 2011, "every": 3, "missing_years": [2017, 2026]}
    changes = {"history.last_year": 2020, "surveys.trawl": survey, "observation.samples_from": 2014}
    data, _ = last_seen(["index", "survey_at_age", "survey_age_ess", "catch_at_age"], changes)
    surveyed = [2011, 2014, 2020, 2023, 2029, 2032, 2035, 2038]
    assert data.year[np.isfinite(data.index[0])].tolist() == surveyed
    assert data.year[np.isfinite(data.survey_at_age[0, :, 0, 0])].tolist() == surveyed[1:]
    assert data.year[data.survey_age_ess[0, :, 0] > 0].tolist() == surveyed[1:]
    assert data.year[np.isfinite(data.catch_at_age[0, :, 0, 0])].tolist() == list(range(2014, 2040))


def test_a_closed_fishery_gives_no_samples():
    data, _ = last_seen(["catch_at_age", "catch_age_ess", "mean_length"], GROWTH, advice=mse.Advice(tac=0))
    assert np.isnan(data.catch_at_age[:, 30:]).all() and np.isnan(data.mean_length[:, 30:]).all()
    assert not data.catch_age_ess[:, 30:].any()


@pytest.mark.parametrize(
    ("field", "kind"), [("catch_at_age", "age"), ("survey_at_age", "age"), ("catch_at_length", "length")]
)
def test_samples_have_the_nominal_size_and_the_variance_of_the_effective_one(field, kind):
    changes = GROWTH | ONE_YEAR | {"history.start": "equilibrium", "observation.length_bin_width": 20}
    exact, _ = last_seen([field], changes)
    data, _ = last_seen(
        [field], changes | {"observation": {f"{kind}_samples": 300, f"{kind}_ess": 15}}, nsim=250
    )
    counts = getattr(data, field).reshape(250 * 30, -1)
    shares = getattr(exact, field)[0, 0].ravel() / 200
    assert_allclose(counts.sum(axis=1), 300)
    assert_allclose(counts.mean(axis=0) / 300, shares, atol=0.005)
    assert (counts / 300).var(axis=0).sum() == pytest.approx((shares * (1 - shares)).sum() / 15, rel=0.03)


def test_a_fleet_or_survey_can_have_its_own_sample_size():
    changes = {
        "fleets.line": {"selectivity": free(DOME), "f": 0.1},
        "surveys": {"own": {"age_samples": 70}, "usual": {}},
        "observation": {"age_samples": 100, "age_ess": 25, "age_samples_by_fleet": {"line": 40}},
    }
    data, _ = last_seen(["catch_at_age", "catch_age_ess", "survey_at_age", "survey_age_ess"], changes)
    assert_allclose([data.catch_at_age[0, -1].sum(axis=1), data.catch_age_ess[0, -1]], [[100, 40], [25, 40]])
    assert_allclose(
        [data.survey_at_age[0, -1].sum(axis=1), data.survey_age_ess[0, -1]], [[70, 100], [70, 25]]
    )


def test_lengths_are_normal_around_each_age_and_shaped_by_the_gear():
    gear = {
        "fleets.fleet.selectivity": {"kind": "double-normal", "l5": 30, "full": 60},
        "stock.length_cv": 0.15,
    }
    needs = ["catch_at_length", "mean_length", "mean_length_above_lc", "n_above_lc", "lc"]
    data, result = last_seen(needs, GROWTH | DETAIL | gear | {"observation.length_bin_width": 5})
    assert_array_equal(data.length_bins, np.arange(0, 146, 5))
    middles, edges = np.arange(2.5, 145, 5), [-np.inf, *range(5, 145, 5), np.inf]
    selected, expected = 0.05 ** (np.maximum(60 - middles, 0) / 30) ** 2, 0
    for length, caught in zip(LENGTH, truth(result, "catch_at_age")[-1, 0], strict=True):
        chances = np.diff(stats.norm(length, 0.15 * length).cdf(edges)) * selected
        expected += caught * chances / chances.sum()
    expected *= 200 / expected.sum()
    assert_allclose(data.catch_at_length[0, -1], expected, atol=1e-10)
    assert data.mean_length[0, -1] == pytest.approx(np.average(middles, weights=expected))
    assert data.lc[0] == 60 and data.n_above_lc[0, -1] == pytest.approx(expected[12:].sum())
    assert data.mean_length_above_lc[0, -1] == pytest.approx(np.average(middles[12:], weights=expected[12:]))


def test_a_size_limit_shows_in_the_landed_lengths():
    data, _ = last_seen(["catch_at_length"], GROWTH, advice=mse.Advice(size_limit=70))
    small = data.catch_at_length[0][:, data.length_bins[1:] <= 62].sum(axis=1)
    assert (small[:30] > 40).all() and (small[30:] < 0.01).all()


def test_misreporting_fleets_take_more_than_the_tac_and_report_the_tac():
    result = run(constant(tac=100), {"observation.true_over_reported_catch": 2.25})
    assert_allclose([result.catch / 2.25, result.observed_catch], 100)
    assert_allclose(result.hist_catch, 2.25 * result.hist_observed_catch)


def test_a_share_of_each_age_can_go_unreported():
    result = run("curE", {"observation.reported_share_by_age": [0.5, 1]}, nsim=50)
    share = result.observed_catch / result.catch
    assert share.mean() == pytest.approx(0.75, abs=0.01)
    assert 0.03 < share.std() < 0.1


@pytest.mark.parametrize(
    ("preset", "catch_sd", "exponent", "abundance_bias", "m_cv", "depletion_cv", "steepness_cv"),
    [
        ("precise-unbiased", (0.1, 0.2), (0.666, 1.5), (0.333, 3), 0.05, 0.2, 0.1),
        ("imprecise-biased", (0.2, 0.6), (0.333, 3), (0.2, 5), 0.4, 0.75, 0.3),
    ],
)
def test_presets_draw_from_the_distributions_of_dlmtool(
    preset, catch_sd, exponent, abundance_bias, m_cv, depletion_cv, steepness_cv
):
    def lognormal(cv):
        return stats.lognorm(math.sqrt(math.log(1 + cv**2)), scale=1 / math.sqrt(1 + cv**2))

    needs = ["index", "abundance", "depletion", "m", "steepness"]
    batches, result = seen(needs, ONE_YEAR | {"observation.preset": preset, "history.years": 2}, nsim=2000)
    for name, distribution in {
        "catch_sd": stats.uniform(catch_sd[0], catch_sd[1] - catch_sd[0]),
        "index_exponent": stats.loguniform(*exponent),
        "abundance_bias": stats.loguniform(*abundance_bias),
        "m_bias": lognormal(m_cv),
        "depletion_bias": lognormal(depletion_cv),
    }.items():
        assert stats.kstest(result[f"observation_{name}"], distribution.cdf).pvalue > 0.001, name
    assert_allclose(np.concatenate([data.m for data in batches]), 0.2 * result.observation_m_bias)
    steepness = np.concatenate([data.steepness for data in batches])
    assert steepness.min() > 0.2 and steepness.max() < 1
    assert_allclose([steepness.mean(), steepness.std()], [0.7, (1 - 0.7) * steepness_cv], atol=0.005)


def test_a_stated_key_takes_the_place_of_the_presets():
    result = run("AvC", {"observation": {"preset": "imprecise-biased", "catch_sd": 0}})
    assert_allclose(result.observed_catch, result.catch * result.observation_catch_bias)
    assert (result.observation_catch_bias != 1).all()


def test_only_the_data_that_are_needed_are_generated(monkeypatch):
    processes, keys = set(), Draws.keys
    monkeypatch.setattr(Draws, "keys", lambda self, process: processes.add(process) or keys(self, process))
    changes = GROWTH | {"observation.preset": "imprecise-biased"}
    data, _ = last_seen(["m"], changes)
    assert fields_of(data).keys() - {*LABELS, *BY_FLEET} == {"m", "sim", "previous_tac", "previous_effort"}
    assert all("catch" in process or "m_bias" in process for process in processes)
    last_seen(["mean_length"], changes)
    assert "lengths landed" in processes and "ages landed by fleet" not in processes
