"""`mse list`, `new`, `check` and `assess`."""

import json
import subprocess
import sys

import pytest

import mse
from tests.fitted_stocks import dataset


def test_help_loads_no_heavy_library():
    code = "import sys; from mse.cli.app import _app; _app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "numba", "xarray", "pydantic", "matplotlib"} & {*loaded.split()}


def test_every_public_name_loads():
    assert all(callable(getattr(mse, name)) for name in mse.__all__)


def test_list_names_scenarios_sweeps_procedures_and_metrics(command):
    words = command("list").out.split()
    assert {"bottomfish", "cod-mc", "sedar49", "SRA_ra", "Fdem", "Risk3"} <= {*words}
    assert "_cod" not in words


def test_the_starter_files_run_and_are_never_overwritten(command, tmp_path):
    advice = command("new").out.rpartition("Next: mse ")[2].split()
    assert "follow_index" in command(*advice, "--nsim", 3).out
    (tmp_path / "scenario.toml").unlink()
    (tmp_path / "my_mp.py").write_text("mine")
    assert command("new").status == 2
    assert [file.read_text() for file in tmp_path.glob("*.*")] == ["mine"]


def test_a_copy_of_a_shipped_scenario_is_the_same_scenario(command, tmp_path):
    command("new", "mine", "--from", "bottomfish-case4")
    assert (
        mse.load_scenario(tmp_path / "mine/bottomfish-case4.toml").to_dict()
        == mse.load_scenario("bottomfish-case4").to_dict()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "stock.linff=90"], "Did you mean 'linf'"),
        (["--mp", "Islop1"], "Did you mean 'Islope1'"),
        (["--set", "metrics=['P5O']"], "Did you mean 'P50'"),
        (["--set", "history.depletion=5"], "cannot be reached"),
    ],
)
def test_check_names_the_mistake(command, arguments, message):
    done = command("check", "generic-stock", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_check_accepts_scenarios_sweeps_and_data(command, tmp_path):
    (tmp_path / "stock.csv").write_text("year,catch\n2020,5\n2021,6\n")
    for source in ("bottomfish", "sedar49", "stock.csv"):
        assert command("check", source).out.startswith(f"{source} is valid")
    assert (
        "Iratio cannot run, because the data lack index"
        in command("check", "stock.csv", "--mp", "Iratio").err
    )


def test_a_file_that_is_read_twice_warns_once(command, tmp_path):
    dataset().to_netcdf(tmp_path / "fit.nc")
    search = "mp = 'Islope1', maximise = 'Catch', parameters.gain = [0.2, 0.4]"
    (tmp_path / "s.toml").write_text(f"conditioning.file = 'fit.nc'\nsearch = {{ {search} }}\n")
    done = command("check", "s.toml")
    assert done.status == 0 and done.err.count("It has no index") == 1


def test_assess_fits_a_simulated_history_and_saves_it(command, tmp_path):
    printed = json.loads(command("assess", "bottomfish", "--json", "--se", "--out", "fit.nc").out)
    truth = mse.run_mse("bottomfish", ["NFref"], nsim=1).hist_ssb[0].values
    assert printed["converged"] and "mohn_rho" not in printed
    assert printed["ssb"] == pytest.approx(truth, rel=0.15)
    assert mse.load(tmp_path / "fit.nc").ssb_log_se.values.tolist() == printed["ssb_log_se"]


def test_a_scenario_without_its_data_says_where_to_give_them(command):
    done = command("run", "cod-mc")
    assert done.status == 2 and "--data DIR" in done.err
