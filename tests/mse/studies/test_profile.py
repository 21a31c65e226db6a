import json

import numpy as np
import pytest
from pytest import approx

import mse
from mse.studies.assess.changing import changed
from mse.studies.assess.profile import _zeros
from mse.studies.assess.subject import subject_of
from tests.small_studies import command

FREE = {"kind": "free", "values": ["e"] * 11 + [1]}


@pytest.fixture(scope="module")
def data():
    """Two surveys, years 1 to 30, and almost no error."""
    precise = {"observation.catch_sd": 0, "observation.index_sd": 0, "observation.age_samples": 100_000}
    return subject_of(mse.load_scenario("bottomfish-case5", overrides=precise), None, None).data


@pytest.mark.parametrize(
    ("scenario", "key", "values", "published"),
    [
        ("cod-mc", "catch_multiplier.2009", [1, 2, 3], 2.25),
        ("cod-mcim", "catch_multiplier.2009", [1, 2], 1.25),
        ("cod-im", "m.2007", [0.3, 0.6], 0.45),
    ],
)
def test_rho_vanishes_where_it_did_for_the_published_operating_models(
    shared, scenario, key, values, published
):
    found = mse.profile_rho(scenario, key, values, data_dir=shared / "data/asap")
    assert found.zeros.values == approx([published], rel=0.03)


def test_the_profile_finds_a_known_share_of_missing_catch(data):
    reported = data.replace(catch=data.catch / np.where(data.year >= 22, 1.6, 1.0))
    found = mse.profile_rho(
        reported, "catch_multiplier.22", [2.5, 1, 2], mse.SRA(start="equilibrium"), peels=5
    )
    assert found.zeros.values == approx([1.6], rel=0.02)
    assert (
        found.value.values.tolist() == [1, 2, 2.5] and "vanishes at catch_multiplier.22 = " in found.finding
    )
    alone = mse.assess(reported, mse.SRA(start="equilibrium", catch_multiplier={22: 2}), peels=5)
    assert found.mohn_rho.sel(value=2) == alone.mohn_rho and found.ssb.sel(value=2) == alone.ssb[-1]


@pytest.mark.parametrize(
    ("old", "key", "new"),
    [
        (0.3, "m", 0.5),
        (0.3, "m.10", {1: 0.3, 10: 0.5}),
        (None, "m.10", {10: 0.5}),
        ({"5": 0.1, "10": 0.2, "20": 0.3}, "m.10", {5: 0.1, 10: 0.5}),
        (2, "index_weight.survey2", {"survey1": 2, "survey2": 0.5}),
        ({"survey1": 2}, "index_weight.10", {"survey1": {1: 2, 10: 0.5}, "survey2": {10: 0.5}}),
        ({5: 2}, "index_weight.survey1.10", {"survey1": {5: 2, 10: 0.5}, "survey2": {5: 2}}),
        (
            FREE,
            "survey_selectivity.survey2.values.12",
            {"survey1": FREE, "survey2": FREE | {"values": ["e"] * 11 + [0.5]}},
        ),
    ],
)
def test_a_key_changes_only_what_it_names(data, old, key, new):
    setting = key.split(".")[0]
    assert changed(mse.SRA(**{setting: old}), key, 0.5, data) == mse.SRA(**{setting: new})


def test_m_by_age_takes_a_year_and_not_a_position(data):
    by_age = [0.3] * 12
    assert changed(mse.SRA(m=by_age), "m.10", 0.5, data).m == {1: by_age, 10: 0.5}


def test_a_jump_or_a_failure_is_not_a_zero():
    assert _zeros(lambda x: (x - 1) * (x - 3), [0, 1, 2, 4]) == (approx([1, 3], abs=1e-3), [])
    assert _zeros(lambda x: np.sign(x - 1.3), [0, 2]) == ([], approx([1.3], abs=1e-3))
    assert _zeros(lambda x: x - 1 if x in (0, 2) else np.nan, [0, 2]) == ([], [1])


def test_fits_that_fail_are_reported(data):
    with pytest.warns(UserWarning, match="did not converge at 1e-300"):
        found = mse.profile_rho(data, "tolerance", [1e-300, 1e-4], peels=1)
    assert found.mohn_rho.isnull().values.tolist() == [True, False] and not found.zeros.size


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("catch_multipler", [1, 2], "Did you mean 'catch_multiplier'"),
        ("catch_multiplier.2009", [1, 2], "a year from 1 to 30"),
        ("index_weight.survey3", [1, 2], "no survey 'survey3'"),
        ("steepness", [0.5, 1.5], "steepness = 1.5"),
        ("steepness.10", [0.5, 0.6], "steepness must be"),
        ("m", [0.2, 0.2], "two or more"),
        ("m", [0.2, np.nan], "two or more"),
        ([], [1, 2], "must be a key"),
    ],
)
def test_refusals(data, key, values, message):
    with pytest.raises(mse.InputError, match=message):
        mse.profile_rho(data, key, values)


def test_the_command_says_when_the_pattern_stays(shared, capsys):
    arguments = [
        "profile",
        "cod-mc",
        "catch_multiplier.2009",
        "--model",
        "M02",
        "--data",
        shared / "data/asap",
    ]
    arguments += ["--from", 1, "--to", 1.5, "--points", 2]
    assert "does not vanish for catch_multiplier.2009 from 1 to 1.5" in command(capsys, *arguments)[1]
    found = json.loads(command(capsys, *arguments, "--set", "assessments.SRA.rho_year=last", "--json")[1])
    assert found["zeros"] == [] and found["mohn_rho"][0] == approx(0.447, abs=0.01)
    assert command(capsys, *arguments, "--to", 0)[0] == 2
