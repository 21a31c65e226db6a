"""ASAP3 files: reading them, fitting them, and making scenarios of them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import mse
from mse.io.data import read_data_file
from operating_models.interface.data import fields_of

SAMPLES = [
    "2019_POK_UNIT_MOD_BaseASAPInput",
    "2019_POK_UNIT_MOD_FlatSelASAPInput",
    "GOM_COD_2019_UPDATE_M02",
    "GOM_COD_2019_UPDATE_MRAMP",
    "butterfish_2020_asap3",
    "north_sea_cod",
    "snema_yellowtail_ex1",
    "summer_flounder",
    "wham_north",
]
pytestmark = pytest.mark.filterwarnings("ignore:.*(Not used|Weight matrix|MSY|steepness)")


@pytest.fixture
def sample(shared):
    return lambda name: shared / "data/asap" / f"{name}.dat"


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_converges_and_runs_as_a_scenario(sample, name, command, tmp_path):
    fit = json.loads(command("assess", sample(name), "--peels", 3, "--json").out)
    assert fit["converged"] and all(fit["peel_converged"]) and abs(fit["mohn_rho"]) < 2
    assert len(fit["year"]) == len(fit["ssb"]) == len(fit["recruitment"]) == len(fit["f"])
    assert command("new", "--from", sample(name)).status == 0
    result = mse.run_mse(tmp_path / f"{name}.toml", nsim=2, overrides={"projection_years": 6})
    np.testing.assert_allclose(result.hist_ssb[0], fit["ssb"], rtol=1e-8)
    assert not result.status.any()


def test_the_cod_file_is_read_as_written(sample):
    file = read_data_file(sample("GOM_COD_2019_UPDATE_M02"))
    data = file.data
    assert (data.year[0], data.year[-1], data.max_age, data.spawning_time) == (1982, 2018, 9, 0.25)
    assert data.survey_names == ("NEFSCspring", "NEFSCfall", "MAspring")
    np.testing.assert_allclose(data.survey_time, [3 / 12, 9 / 12, 4 / 12])
    np.testing.assert_allclose(data.index_sd[-1], [0.44, 0.42, 0.51], atol=0.005)  # Huynh et al., Table B.1
    np.testing.assert_allclose(data.survey_at_age[-1].sum(axis=1), [15, 15, 9])
    assert [block.get("first_year") for block in file.settings["fleet_selectivity"]["Catch"]] == [
        None,
        1989,
        2005,
    ]
    assert file.settings["recruitment_weight"] == 0.2 and not file.unused


def test_discards_join_the_landings(sample):
    data = read_data_file(sample("2019_POK_UNIT_MOD_BaseASAPInput")).data
    np.testing.assert_array_equal(data.catch_age_ess[-1], [75, 60])  # Huynh et al., Table B.2


def test_unused_indices_and_missing_rows_are_left_out(sample):
    assert read_data_file(sample("wham_north")).data.survey_names == ("REC CPA", "VAST Spring")
    flounder = read_data_file(sample("summer_flounder")).data
    assert np.nanmin(flounder.catch_at_age) >= 0 and (flounder.catch_weight > 0).all()
    assert np.isfinite(flounder.indices).sum(axis=0).tolist() == [16, 27, 27, 8, 8]
    assert read_data_file(sample("north_sea_cod")).data.survey_time[0] == 0


def test_what_is_not_used_is_said(sample, command, tmp_path):
    text, count = re.subn(
        r"(Catchability Dev.*\n)\s*-\d+", r"\g<1>5", sample(SAMPLES[2]).read_text(), count=1
    )
    (tmp_path / "drifting.dat").write_text(text)
    assert count and "yearly deviations in catchability" in command("assess", "drifting.dat").err


@pytest.mark.parametrize("number", range(8))
def test_the_fit_is_the_official_one(shared, number):
    name, official = list(pd.read_csv(shared / "reference/asap-official.csv").groupby("file"))[number]
    fit = mse.assess(shared / "data" / name)
    assert fit.converged
    np.testing.assert_allclose(fit.ssb, official.ssb, rtol=0.01)
    assert np.median(np.abs(fit.ssb / official.ssb.values - 1)) < 5e-4


def test_first_year_fish_that_no_gear_sees_do_not_run_away(shared):
    """They still add to the SSB behind the first recruits, once steepness is below 1."""
    flat, bent = (
        mse.assess(shared / "data/asap-official/plaice.dat", overrides={"steepness": h}) for h in (1, 0.8)
    )
    assert bent.ssb.values == pytest.approx(flat.ssb.values, rel=0.15)


def test_a_collapsed_stock_with_a_flat_curve_is_far_below_the_proxy(sample, command):
    done = command("assess", sample("snema_yellowtail_ex1"), "--json")
    fit = json.loads(done.out)
    assert (fit["basis"], fit["f_reference"], fit["ssb_reference"]) == ("spr", "F40%", "SSB40%")
    assert fit["fmsy"] == pytest.approx(0.30, abs=0.02) and fit["ssb_ssbmsy"][-1] < 0.1
    assert "cannot know MSY" in done.err


def test_a_search_limit_is_not_printed(sample, command):
    done = command("assess", sample("butterfish_2020_asap3"), "--set", "reference_points.basis=msy")
    assert "FMSY -" in done.out and "10.24" not in done.out
    assert "FMSY is not reached" in done.err


def test_an_asap4_file_is_refused_by_name_with_or_without_its_heading(sample, tmp_path, command):
    refused = command("assess", sample("butterfish_2020_asap4"))
    assert refused.status == 2 and "is an ASAP 4 file" in refused.err
    (tmp_path / "bare.dat").write_text(re.sub("#.*", "", sample("butterfish_2020_asap4").read_text()))
    with pytest.raises(mse.InputError, match=r"bare\.dat.*ASAP 4"):
        mse.read_data(tmp_path / "bare.dat")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: ("Morue, évaluation\n\n" + text).replace("\n", "\r").encode("cp1252"),
        lambda text: re.sub(r"[ \t]+(?=[-\d])", ";", text).replace(".", ",").encode(),
    ],
)
def test_a_file_is_the_same_however_it_was_saved(sample, tmp_path, save):
    (tmp_path / "saved.DAT").write_bytes(save(sample("north_sea_cod").read_text()))
    clean, saved = (mse.read_data(path) for path in (sample("north_sea_cod"), tmp_path / "saved.DAT"))
    np.testing.assert_equal(dict(fields_of(saved)), dict(fields_of(clean)))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (
            lambda text: text.replace("\n0.2 ", "\nO.2 ", 1),
            r"line \d+: natural mortality must be numbers, not 'O.2'",
        ),
        (lambda text: text.replace("\n0.2 ", "\n", 1), r"line \d+: .* missing or extra"),
        (lambda text: text.replace("\n37", "\n3700000", 1), "number of years must be whole, from 1 to 1000"),
        (lambda text: text.replace("\n0.2 ", "\n-0.2 ", 1), "natural mortality must be above zero"),
    ],
)
def test_damage_is_located(sample, tmp_path, damage, message):
    (tmp_path / "damaged.dat").write_text(damage(sample("GOM_COD_2019_UPDATE_M02").read_text()))
    with pytest.raises(mse.InputError, match=message):
        mse.read_data(tmp_path / "damaged.dat")


def test_advice_from_a_file_is_the_first_advice_of_its_scenario(sample, command, tmp_path):
    advice = json.loads(command("advise", sample("summer_flounder"), "--mp", "SRA", "SRA_ra", "--json").out)
    command("new", "--from", sample("summer_flounder"))
    result = mse.run_mse(
        tmp_path / "summer_flounder.toml", [*advice], nsim=1, overrides={"projection_years": 1}
    )
    np.testing.assert_allclose([*advice.values()], result.tac.values.ravel(), rtol=1e-9)


def test_a_scenarios_procedures_give_the_published_advice(sample, command):
    file = sample("GOM_COD_2019_UPDATE_M02")
    done = command(
        "advise", file, "--scenario", "cod-mc", "--data", file.parent, "--mp", "M02", "M02_ra", "--json"
    )
    assert json.loads(done.out) == pytest.approx({"M02": 1015, "M02_ra": 563}, abs=0.5)
