import json

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import mse
from mse.scenarios.models import Models
from mse.studies.indicators.statistics import log_mean, log_slope
from tests.small_studies import command

SETTINGS = {"detail": ["observations"], "projection_years": 7, "assessments.SRA.peels": 2}
MODELS = {"honest": {}, "hidden": {"observation.true_over_reported_catch": 3}}
CATCH = ["log_mean_catch", "slope_index_survey1"]
SEEN = []


@mse.procedure(needs=mse.SRA().needs + mse.SRA.wants)
def spy(data):
    SEEN.append(data)
    return 0.8 * data.catch[29]


@pytest.fixture(scope="module")
def runs():
    assessed = mse.get_mp(spy).replace(monitor=[mse.SRA(name="Mine", peels=2, m={1: 0.2, 20: 0.25})])
    SEEN.clear()
    return {
        name: mse.run_mse("bottomfish", [assessed, "SRA", "curE75"], nsim=8, overrides=SETTINGS | changes)
        for name, changes in MODELS.items()
    }


@pytest.fixture
def real(runs):
    """What the MP saw at its last advice in simulation 0 of the first operating model."""
    return next(data for data in SEEN if data.sim == 0 and data.advice_year == 37)


@pytest.fixture
def files(runs, tmp_path):
    for name, run in runs.items():
        mse.save(run.assign_attrs(title=name), tmp_path / f"{name}.nc")
    return [tmp_path / f"{name}.nc" for name in runs]


def test_statistics_skip_gaps():
    values = np.array([[2, 4, 8], [2, np.nan, 8], [np.nan, 0, 8], [np.nan] * 3, [0, 0, 0]])
    assert log_mean(values) == approx(np.log([14 / 3, 5, 4, np.nan, np.nan]), nan_ok=True)
    assert log_slope(values) == approx(np.log([2, 2, np.nan, np.nan, np.nan]), nan_ok=True)


@pytest.mark.parametrize("window", [3, 8])
def test_indicators_are_those_of_the_data_that_the_mp_saw(runs, real, window):
    table = mse.indicators(runs, window=window)
    assert table.year.values.tolist() == [33, 36]
    found, counts = table.sel(scenario="honest", sim=0, mp="spy", year=36), real.survey_at_age[:, 0]
    series = {
        "catch": real.catch,
        "index_survey1": real.indices[:, 0],
        "age_survey1": counts @ real.age / 200,
        "mature_survey1": counts @ real.maturity[0] / 200,
    }
    for name, values in series.items():
        assert found[f"log_mean_{name}"] == approx(np.log(values[-window:].mean()))
        assert found[f"slope_{name}"] == approx(np.polyfit(range(window), np.log(values[-window:]), 1)[0])
    assert found.mohn_rho == runs["honest"].mohn_rho.sel(sim=0, mp="spy", year=37)


def test_a_data_lag_and_fixed_catches_move_the_years():
    mps = ["SRA", "SRA(fixed_catches=[500], name='late')"]
    run = mse.run_mse("bottomfish", mps, nsim=1, overrides=SETTINGS | {"data_lag": 1})
    table = mse.indicators(run).squeeze(["sim", "scenario"])
    assert table.year.values.tolist() == [32, 33, 35]
    assert table.mohn_rho.notnull().values.tolist() == [[True, False, True], [False, True, False]]


def test_a_sweep_gives_what_its_runs_give(tmp_path):
    design = {"scenarios": ["bottomfish-case1", "bottomfish-case3"]}
    swept = mse.sweep(design, tmp_path, mps=["curE75"], nsim=3, workers=1, overrides=SETTINGS)
    alone = [mse.run_mse(name, "curE75", nsim=3, overrides=SETTINGS) for name in design["scenarios"]]
    for source in (swept, tmp_path, [run.sel(mp="curE75") for run in alone]):
        xr.testing.assert_identical(mse.indicators(source), mse.indicators(alone))


def test_a_plain_difference_is_always_found_and_none_is_not(runs):
    assert (mse.discriminate(runs, CATCH).correct == 1).all()
    twins = {"a": runs["honest"], "b": runs["honest"]}
    assert (mse.discriminate(twins, CATCH).correct <= 0.5).all()


def test_an_mp_without_rho_is_analysed_without_it(runs):
    with pytest.warns(UserWarning, match="no mohn_rho to use under curE75"):
        rates = mse.discriminate(runs)
    assert rates.indicator.values.tolist() == ["log_mean_mature_survey1", "mohn_rho"]
    assert rates.used.values.tolist() == [[True, True], [True, True], [True, False]]
    assert rates.correct.notnull().all()


def test_real_data_get_the_indicators_and_the_model_that_made_them(runs, real):
    using = [*CATCH, "log_mean_mature_survey1", "mohn_rho"]
    found = mse.classify(runs, real, "spy", using)
    simulated = mse.indicators(runs)[using].sel(scenario="honest", sim=0, mp="spy", year=36)
    assert found.observed.values == approx(simulated.to_dataarray().values, abs=1e-4)
    assert found.probability.values == approx([1, 0], abs=1e-6)
    assert not found.outside


def test_data_unlike_any_model_give_a_warning(runs, real):
    with pytest.warns(UserWarning, match="outside all the operating models"):
        found = mse.classify(runs, real, "spy", rho=5)
    assert found.outside and found.observed.sel(indicator="mohn_rho") == 5


def test_data_between_assessments_are_cut_to_the_last_one(runs, real):
    short = mse.Data(year=real.year[30:35], catch=real.catch[30:35])
    with pytest.warns(UserWarning, match="after 33 are not used"):
        found = mse.classify(runs, short, "spy", "log_mean_catch")
    assert found.observed.item() == approx(np.log(real.catch[30:33].mean()))


@pytest.mark.parametrize(
    ("years", "arguments", "message"),
    [
        (slice(30), {"mp": "spy"}, "end in 30"),
        (slice(-2, None), {"mp": "spy"}, "need the 3 years"),
        (slice(None), {}, "Name the MP"),
        (slice(None), {"mp": "spi"}, "Did you mean 'spy'"),
        (slice(None), {"mp": "spy"}, "lack what log_mean_mature_survey1 needs"),
        (slice(-6, None), {"mp": "spy", "using": "mohn_rho"}, "whole series"),
        (slice(None), {"mp": "spy", "using": "mohn_rho"}, "needs data that are missing"),
        (slice(None), {"mp": "spy", "rho": np.nan}, "above -1"),
        (slice(None), {"mp": "spy", "rho": 0.1, "using": "slope_catch"}, "is given, but"),
    ],
)
def test_real_data_that_cannot_be_classified(runs, real, years, arguments, message):
    with pytest.raises(mse.InputError, match=message):
        mse.classify(runs, mse.Data(year=real.year[years], catch=real.catch[years]), **arguments)


def test_results_that_cannot_give_indicators(runs):
    run = runs["honest"]
    for source, message in (
        (mse.performance(run), "not the whole result"),
        ([run, run], "same title"),
        (run.isel(year=slice(2, None)), "from the first on"),
        (run.isel(year=slice(3)), "no assessment with simulated data"),
    ):
        with pytest.raises(mse.InputError, match=message):
            mse.indicators(source)
    with pytest.warns(UserWarning, match="no survey indicators"):
        assert list(mse.indicators(mse.run_mse("bottomfish", "curE75", nsim=1))) == [
            "log_mean_catch",
            "slope_catch",
        ]


def test_the_command_prints_rates(files, capsys):
    code, out, _ = command(
        capsys, "indicators", *files, "--mp", "SRA", "--use", "log_mean_catch", "--year", 36
    )
    assert code == 0 and out.splitlines()[2].split() == ["SRA", "all", "1.00"]
    assert "end in 33, 36" in command(capsys, "indicators", *files, "--year", 37)[2]
    assert "--observed" in command(capsys, "indicators", *files, "--rho", 0.2)[2]


def test_the_command_prints_rho_over_time(runs, files, capsys):
    rows = json.loads(command(capsys, "indicators", *files, "--show", "mohn_rho", "--json")[1])
    assert [(row["mp"], row["model"]) for row in rows[:2]] == [("spy", "Mine"), ("SRA", "")]
    assert rows[1]["median"] == approx(
        np.median(runs["honest"].mohn_rho.sel(mp="SRA", year=[34, 37]), axis=0)
    )
    assert f"{rows[1]['median'][0]:z.2f} (" in command(capsys, "indicators", *files, "--show", "mohn_rho")[1]


def test_the_command_classifies_a_data_file(real, files, tmp_path, capsys):
    lines = [f"{year},{catch / 3}" for year, catch in zip(real.year, real.catch, strict=True)]
    (tmp_path / "since.csv").write_text("\n".join(["year,catch", *lines]))
    options = ["--observed", tmp_path / "since.csv", "--mp", "spy", "--use", "log_mean_catch"]
    code, out, _ = command(capsys, "indicators", *files, *options)
    assert code == 0 and out.splitlines()[3].split()[:2] == ["hidden", "1.00"]


def test_conditioned_models_take_later_real_data_and_notice_other_units(shared):
    SEEN.clear()
    options = {"nsim": 5, "data_dir": shared / "data/asap", "overrides": {"projection_years": 4}}
    models = Models(mse.load_scenario("cod-mc", options["data_dir"]))
    watched = mse.get_mp(spy).replace(monitor=[models.named("M02"), models.named("MRAMP")], max_tac=300)
    cod = [mse.run_mse(name, watched, **options) for name in ("cod-mc", "cod-im")]
    data = next(each for each in SEEN if each.sim == 0 and each.advice_year == 2022)
    found = mse.classify(cod, data, using=["mohn_rho", "mohn_rho_MRAMP"])
    recorded = cod[0].sel(sim=0, mp="spy", year=2022)
    assert found.observed.values == approx(
        np.array([recorded.mohn_rho_M02, recorded.mohn_rho_MRAMP]), abs=1e-3
    )
    with pytest.warns(UserWarning, match="reported catch of these data is 2 times"):
        mse.classify(cod, data.replace(catch=2 * data.catch), using="slope_index_NEFSCfall")
