"""What is seen of a stock with groups, seasons and areas, and that the truth comes by no other way."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import mse
from operating_models.interface.fields import OBSERVATIONS
from operating_models.settings.observation import Observation
from tests.base_case import run, seen
from tests.plain_world import EVERYTHING, LINE, SEASONS, PlainWorld, logistic, scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*no safe yardstick")

SURVEY = {"selectivity": logistic(1, 3), "selectivity_by_group": {"male": logistic(2, 3)}}
SURVEY |= {"time": 0.6, "area": 1, "catchability": 2, "length_samples": 1e5}


def last_seen(needs, *changes):
    return seen(needs, base=scenario(*changes))[0][-1]


def shares(counts):
    return counts / counts.sum(axis=-1, keepdims=True)


def test_groups_and_seasons_are_summed_and_a_survey_sees_its_own_season_and_area():
    stated = scenario(EVERYTHING, {"surveys.coast": SURVEY, "observation.length_bin_width": 5})
    needs = ["index", "survey_at_age", "survey_at_length", "catch_at_age", "recruitment", "catch_by_fleet"]
    plain, data = PlainWorld(stated), last_seen(needs, stated.to_dict())
    year = plain.run([1] * 5)[-1]
    selectivity = [plain.at_age(logistic(2 if name == "male" else 1, 3)) for name in plain.groups]
    fish = (year.numbers[2] * np.exp(-0.1 * year.z[2]))[0] * selectivity
    assert data.age.tolist() == list(range(7))
    assert_allclose(data.index[0, -1], 2 * (fish * plain.weight(2)).sum())
    assert_allclose(data.survey_at_age[0, -1, 0], 200 * shares(fish.sum(axis=0)))
    assert_allclose(data.catch_at_age[0, -1], 200 * shares(year.catch))
    assert_allclose(data.catch_by_fleet[0, -1], year.landings)
    assert_allclose(data.recruitment[0, -1], year.recruits)
    edges, length = np.r_[-np.inf, data.length_bins[1:-1], np.inf], plain.length(2)[..., np.newaxis]
    by_length = np.einsum("ka,kal->l", fish, np.diff(norm.cdf(edges, length, 0.1 * length)))
    assert_allclose(shares(data.survey_at_length[0, -5:, 0])[-1], shares(by_length), atol=0.005)


def test_the_biology_that_procedures_are_told_gives_the_unfished_ssb():
    changes = {"fleets.trawl.f": 0, "fleets.line.f": 0, "recruitment.multipliers": None}
    changes |= {"stock.spawning_time": 0, "stock.first_age": 1, "areas.movement": [[0.5, 0.5]] * 2}
    changes |= {"stock.groups.late.settles": 1}
    stated = scenario(EVERYTHING, changes)
    batches, result = seen(["maturity", "spawning_weight", "stock_weight"], base=stated)
    data, numbers = batches[0], result.hist_numbers_at_age.values[0, -1]
    assert_allclose(numbers @ (data.maturity * data.spawning_weight)[0, -1], result.ssb0)
    assert_allclose(numbers @ data.stock_weight[0, -1], result.hist_biomass[0, -1])


def test_each_fleet_has_its_own_sample_of_lengths():
    needs = ["catch_at_length", "catch_at_length_by_fleet", "catch_length_ess"]
    data, plain = last_seen(needs, LINE), PlainWorld(scenario(LINE))
    edges, length = np.r_[-np.inf, data.length_bins[1:-1], np.inf], plain.length(0).T
    by_length = plain.run([1] * 5)[-1].catch @ np.diff(norm.cdf(edges, length, 0.1 * length))
    assert_allclose(data.catch_at_length_by_fleet[0, -1], 200 * shares(by_length), atol=1e-10)
    assert_allclose(data.catch_at_length[0, -1], 200 * shares(by_length.sum(axis=0)), atol=1e-10)
    sizes = {"length_samples": 100, "length_ess": 25, "length_samples_by_fleet": {"line": 40}}
    data = last_seen(needs, LINE, {"observation": sizes})
    assert_allclose(data.catch_at_length_by_fleet[0, -1].sum(axis=1), [100, 40])
    assert data.catch_length_ess[0, -1].tolist() == [25, 40]


@pytest.mark.parametrize("first_age", [0, 2])
def test_ages_are_misread_by_a_cv_or_by_a_table(first_age):
    ages, needs = np.arange(first_age, 7), ["catch_at_age", "survey_at_age"]
    edges = np.r_[-np.inf, ages[:-1] + 0.5, np.inf]
    table = np.array([np.diff(norm.cdf(edges, age, 0.2 * age + 1e-9)) for age in ages])
    true = last_seen(needs, {"stock.first_age": first_age})
    for error in ({"ageing_cv": 0.2}, {"ageing_error": table.tolist()}):
        read = last_seen(needs, {"stock.first_age": first_age, "observation": error})
        for name in needs:
            assert_allclose(getattr(read, name), getattr(true, name) @ table, rtol=1e-6)


def test_with_every_observation_distorted_only_what_the_manual_lists_is_still_true():
    distortions = {key: 1.2 for key in Observation.model_fields if key.endswith("_bias")}
    distortions |= {key: 0.2 for key in Observation.model_fields if key.endswith(("_sd", "_cv"))}
    distortions |= {"age_samples": 50, "length_samples": 50, "index_exponent": 0.7}
    stock = [LINE, SEASONS, {"stock.m_sd": 0.1, "recruitment.sd": 0.3, "projection_years": 1}]
    survey = {"surveys.spring": {"in_year": True, "time": 0.1, "length_samples": 1e5}}
    true = last_seen(OBSERVATIONS, *stock, survey)
    distorted = last_seen(
        OBSERVATIONS, *stock, survey, {"observation": distortions, "surveys.spring.length_samples": 50}
    )
    manual = (Path(__file__).parents[3] / "docs/equations.md").read_text(encoding="utf-8")
    listed = re.findall(r"`(\w+)`", manual.split("Only these are told without error:")[1].split("\n\n")[0])
    exact = [name for name in OBSERVATIONS if np.allclose(getattr(true, name), getattr(distorted, name))]
    assert set(exact) == OBSERVATIONS.keys() & listed


@pytest.mark.parametrize("mp", ["IT10", "rb"])
def test_a_bias_in_the_reported_catch_reaches_the_first_tac(mp):
    tacs = [
        run(mp, {"observation.catch_bias": bias, "projection_years": 1}, "generic-stock", nsim=3).tac
        for bias in (0.5, 1, 2)
    ]
    assert_allclose([2 * tacs[0], tacs[2] / 2], [tacs[1]] * 2)


@pytest.mark.parametrize(("basis", "name"), [("landings", "hist_catch"), ("removals", "hist_removals")])
@pytest.mark.parametrize("lag", [0, 2])
def test_the_first_previous_tac_is_the_last_reported_catch_on_the_tacs_basis(basis, name, lag):
    changes = {"observation.catch_bias": 0.5, "implementation.tac_basis": basis, "data_lag": lag}
    batches, result = seen([], changes, base=scenario(LINE))
    assert_allclose(batches[0].previous_tac, 0.5 * result[name][:, -1 - lag])


def test_m_at_age_has_no_noise_and_is_held_after_the_history_unless_it_is_revealed():
    changes = {"stock": {"m_trend": 0.01, "m_sd": 0.2}, "projection_years": 5, "interval": 1, "nsim": 2}
    batches, result = seen(["m_at_age"], changes | {"detail": ["age"]}, base="bottomfish")
    years = np.minimum(batches[-1].year - batches[-1].last_historical_year, 0)
    assert_allclose(batches[-1].m_at_age[..., 0], [0.2 * 1.01**years] * 2)
    batches, _ = seen(["m_at_age"], changes | {"observation.reveal": ["m"]}, base="bottomfish")
    z = np.log(result.numbers_at_age[:, 0, :-1, 0].values / result.numbers_at_age[:, 0, 1:, 1].values)
    assert_allclose(batches[-1].m_at_age[:, -4:, 0], z - result.f_at_age[:, 0, :-1, 0])


@pytest.mark.parametrize("first_age", [0, 3])
def test_the_indicator_of_mean_age_counts_from_the_first_age(first_age):
    result = run("curE", {"stock.first_age": first_age, "detail": ["age", "observations"]}, scenario())
    mean_age = (result.numbers_at_age @ result.age / result.numbers_at_age.sum("age"))[0, 0]
    found = mse.indicators(result, window=3).log_mean_age_index.sel(year=15)
    assert_allclose(found, np.log(mean_age.sel(year=[13, 14, 15]).mean()))
