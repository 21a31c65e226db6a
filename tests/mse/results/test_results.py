"""What a result holds, and how it is saved, merged and repeated."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import mse
from mse.evaluation.metrics import STANDARD
from mse.results.variables import VARIABLES
from tests.base_case import BUSY, constant, run
from tests.small_studies import assert_same, command

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(scope="module")
def result():
    return run(["Fdem", "Islope1(gain=0.2)", "matlenlim"], {"weight_unit": "kg", "seed": 2**62}, BUSY)


def test_every_variable_has_its_dimensions_units_and_a_long_name(result):
    for dims, names in {
        ("sim", "mp", "year"): "ssb biomass recruitment f catch observed_catch tac ssb_ssbmsy f_fmsy status",
        ("sim", "hist_year"): "hist_ssb hist_f hist_catch",
        ("sim",): "fmsy ssbmsy msy stock_m recruitment_steepness observation_catch_sd",
        ("sim", "mp", "year", "fleet", "age"): "catch_at_age",
    }.items():
        assert {result[name].dims for name in names.split()} == {dims}
    assert all(each.attrs["units"] and each.attrs["long_name"] for each in result.data_vars.values())
    assert result.catch.attrs["units"] == "kg"
    assert result.status.attrs["flag_meanings"] == "mp_raised no_advice not_converged tac_not_attainable"


def test_a_saved_result_comes_back_whole_and_opens_in_plain_xarray(result, tmp_path):
    mse.save(result, tmp_path / "run.nc")
    assert_same(mse.load(tmp_path / "run.nc"), result)
    plain = xr.load_dataset(tmp_path / "run.nc")
    xr.testing.assert_identical(plain, result)
    assert plain.ssb.encoding["zlib"]


def test_a_saved_result_repeats_its_run(result, tmp_path):
    mse.save(result, tmp_path / "run.nc")
    assert_same(mse.run_mse(tmp_path / "run.nc"), result)
    assert_same(mse.run_mse(result), result)
    with pytest.raises(mse.InputError, match="constant was given as code"):
        mse.run_mse(run(constant(tac=1)))


def test_a_failed_save_leaves_the_earlier_file(result, tmp_path, monkeypatch):
    def full_disk(self, path, **options):
        Path(path).write_bytes(b"half")
        raise RuntimeError("NetCDF: HDF error")

    mse.save(result, tmp_path / "run.nc")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", full_disk)
    with pytest.raises(mse.InputError, match="Cannot write"):
        mse.save(result.isel(sim=[0]), tmp_path / "run.nc")
    assert [each.name for each in tmp_path.iterdir()] == ["run.nc"]
    assert_same(mse.load(tmp_path / "run.nc"), result)


def test_files_that_are_not_results_of_this_format_are_refused(result, tmp_path):
    mse.save(result.assign_attrs(format_version=2), tmp_path / "later.nc")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "later.nc").read_bytes()[:5000])
    for name, message in {
        "later": "Upgrade",
        "other": "not a result",
        "cut": "damaged",
        "none": "no file",
    }.items():
        with pytest.raises(mse.InputError, match=message):
            mse.load(tmp_path / f"{name}.nc")


def test_one_simulation_procedure_and_year_keep_every_dimension(tmp_path, capsys):
    options = ("--mp", "AvC", "--nsim", 1, "--set", "projection_years=1")
    files = ("--out", tmp_path / "one.nc", "--report", tmp_path / "one.html")
    code, table, _ = command(capsys, "run", "generic-stock", *options, *files)
    assert code == 0 and "AvC" in table and "<svg" in (tmp_path / "one.html").read_text(encoding="utf-8")
    result = mse.load(tmp_path / "one.nc")
    assert result.ssb.shape == (1, 1, 1)
    table = mse.performance(result)
    assert {each.dims for each in table.values()} == {("mp",)}
    assert {name for name in STANDARD if table[name].isnull()} == {"AAVY", "AAVE"}


def test_separate_runs_merge_into_the_run_of_all_together(tmp_path):
    mps = [f"CC1(reduction=0.{digit})" for digit in range(8)] + ["Islope1", "curE"]
    changes = {"detail": ["age"], "recruitment.sd": 0.4, "observation.index_sd": [0.1, 0.2], "nsim": 10}
    mse.save(run(mps[8:], changes), tmp_path / "last.nc")
    halves = [run(mps[:8], changes, sims=sims) for sims in (range(5, 10), range(5))]
    together = run(mps, changes)
    assert together.sizes["mp"] == together.sizes["age"] == together.sizes["sim"]
    assert_same(mse.merge([*halves, mse.load(tmp_path / "last.nc")]), together)


def test_runs_that_differ_or_overlap_do_not_merge():
    for other, message in ((run("AvC", seed=2), "differ in seed"), (run(), "exactly once")):
        with pytest.raises(mse.InputError, match=message):
            mse.merge([run(), other])


def test_a_large_result_holds_the_history_once_and_no_ages():
    mps = [constant(f"TAC {tac}", tac=tac) for tac in range(10)]
    result = run(mps, {"projection_years": 50, "interval": 50}, nsim=1000)
    assert result.ssb.nbytes == 4_000_000 and result.nbytes < 50_000_000
    assert result.hist_ssb.dims == ("sim", "hist_year") and "age" not in result.dims


def test_the_manual_lists_every_variable_and_metric():
    manual = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")
    assert not {*VARIABLES, *STANDARD} - set(re.findall(r"`(\w+)`", manual))


class TestFormat1:
    """Files that version 0.1.0 wrote. Every later version must open them, so they are never rewritten."""

    def test_the_result_opens_whole(self):
        result = mse.load(FIXTURES / "result-format-1.nc")
        xr.testing.assert_identical(result, xr.load_dataset(FIXTURES / "result-format-1.nc"))
        assert dict(result.ssb.sizes) == {"sim": 2, "mp": 2, "year": 3} and len(result.data_vars) == 48
        assert result.mp.values.tolist() == ["cautious", "flaky"]
        assert result.status.sel(mp="flaky").values.tolist() == [[0, 0, 0], [0, 1, 0]]
        assert_allclose(result.tac.sel(mp="flaky"), [[10, 20, 30], [10, 10, 30]])
        assert_allclose(mse.performance(result).Catch, result.catch.values.mean(axis=(0, 2)))

    def test_its_failure_has_its_data_and_state(self):
        result = mse.load(FIXTURES / "result-format-1.nc")
        (failure,) = mse.failures(result)
        assert str(failure) == "flaky failed in simulation 1, year 2022: ValueError: no survey"
        assert "in flaky" in failure.traceback and failure.data.state == {"calls": 1}
        assert failure.data.year.tolist() == list(range(2013, 2022)) and failure.data.fleet_names == (
            "trawl",
        )
        assert failure.data.catch[:-1].tolist() == result.hist_observed_catch[1].values.tolist()

    def test_the_scenario_opens_whole_and_gives_the_same_numbers(self):
        result = mse.load(FIXTURES / "result-format-1.nc")
        scenario = mse.load_scenario(FIXTURES / "scenario-format-1.toml")
        assert scenario.to_dict() | {"mps": []} == json.loads(result.attrs["scenario"]) | {"mps": []}
        assert np.isfinite(mse.run_mse(scenario).ssb).all()

        def cautious(data):
            """Its TACs started from the true catch, and so have been corrected. The world has not."""
            return result.tac.sel(mp="cautious", sim=data.sim, year=data.advice_year).item()

        again = mse.run_mse(scenario, cautious)
        for name in again.data_vars.keys() & result.data_vars.keys():
            assert_allclose(again[name], result.sel(mp=["cautious"])[name], rtol=1e-4, err_msg=name)
