"""A plugin that ends its process, hangs or prints spoils nothing but its own result."""

import json
import os
import subprocess
import sys
import time

import pytest
import xarray as xr

import mse
from mse.execution import runner
from tests.small_studies import SMALL, SMALL_TOML

UNRULY = """
import ctypes, os, subprocess, sys
print("loading")

def crashes(data):
    return os._exit(1) if data.sim == 1 else 1.0

def talks(data, level=1.0):
    print("python")
    os.write(1, b"descriptor")
    if os.name == "posix":
        ctypes.CDLL(None).puts(b"C")
    return level
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "unruly.py").write_text(UNRULY)
    (tmp_path / "small.toml").write_text(SMALL_TOML)


def test_a_procedure_that_crashes_is_named_and_the_others_finish(files, command, monkeypatch):
    monkeypatch.setattr(runner, "_MOST_LOSSES", 2)
    mps = ["--mp", "unruly.py:crashes", "--mp", "AvC", "--nsim", 2]
    done = command("sweep", "small.toml", *mps, "--workers", 2, "--out", "out")
    assert done.status == 1 and "crashes was given up" in done.err and "AvC" in done.out
    with pytest.warns(UserWarning, match="crashes was given up.*simulation 1"):
        result = mse.load("out")
    assert result.ssb.sel(mp="crashes").isnull().all()
    assert mse.performance(result).P50.isnull().values.tolist() == [True, False]
    xr.testing.assert_equal(result.ssb.sel(mp=["AvC"]), mse.run_mse(SMALL, "AvC", nsim=2).ssb)


def test_a_procedure_that_hangs_is_given_up_after_the_timeout():
    def hangs(data):
        time.sleep(600 * (data.sim == 1 and data.advice_year == 54))
        return 1.0

    with pytest.warns(UserWarning, match="hangs was given up.*over 2 s for one advice"):
        result = mse.run_mse(SMALL, ["AvC", hangs, "CC1"], nsim=3, timeout=2)
    assert result.tac.sel(mp="hangs").isnull().all()
    xr.testing.assert_equal(result.ssb.drop_sel(mp="hangs"), mse.run_mse(SMALL, ["AvC", "CC1"], nsim=3).ssb)


def test_without_a_timeout_a_slow_procedure_is_named_and_waited_for(monkeypatch):
    def slow(data):
        time.sleep(2.5 * (data.advice_year == 51))
        return 1.0

    monkeypatch.setattr(runner, "_SECONDS_BEFORE_WARNING", 1.2)
    with pytest.warns(UserWarning, match="slow has been at one advice.*--timeout"):
        assert (mse.run_mse(SMALL, ["AvC", slow], nsim=1, workers=2).tac[0, 1] == 1).all()


@pytest.mark.parametrize("timeout", [0, "long", True])
def test_a_timeout_must_be_a_number_of_seconds(timeout):
    with pytest.raises(mse.InputError, match="timeout must be"):
        mse.run_mse(SMALL, "AvC", timeout=timeout)


@pytest.mark.parametrize("workers", ["1", "2"])
def test_what_a_plugin_prints_stays_out_of_the_json(workers, files, tmp_path):
    """The single quotes arrive as they do from Windows' Command Prompt."""
    arguments = "tune small.toml --mp 'unruly.py:talks' --parameter level --between 0.5 2 --metric Catch"
    more = ["--target", "0.5", "--nsim", "1", "--json", "--workers", workers]
    buffered = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [sys.executable, "-m", "mse", *arguments.split(), *more],
        cwd=tmp_path,
        env=buffered,
        capture_output=True,
        text=True,
    )
    assert json.loads(done.stdout)["value"] == 0.5
    assert all(word in done.stderr for word in ("loading", "python", "descriptor"))
