import subprocess
import sys

import pytest

from mse.cli import app
from mse.cli.loading import may_run_other_code, open_in_part

RUN = """
import sys
from mse.cli.app import start
try:
    start()
finally:
    print("loaded:", *filter(sys.modules.get, ["dask", "rich.progress", "scipy.special._basic"]))
"""
PLUGIN = """
import scipy.special._basic, xarray

def chunked(data):
    return float(xarray.DataArray(data.catch).chunk(5).mean()) * scipy.special.softmax([1, 1])[0]
"""


def loaded_by_run(mp):
    arguments = ["run", "generic-stock", "--nsim", "2", "--set", "projection_years=2", "--mp", mp]
    command = [sys.executable, "-c", RUN, *arguments, "--stop-at-failure"]
    return subprocess.check_output(command, text=True).rpartition("loaded:")[2].split()


def test_a_plain_run_loads_only_what_it_needs():
    assert loaded_by_run("AvC") == []


def test_a_plugin_has_all_of_dask_and_scipy(tmp_path):
    pytest.importorskip("dask")
    (tmp_path / "own.py").write_text(PLUGIN)
    assert "dask" in loaded_by_run(f"{tmp_path / 'own.py'}:chunked")


def test_ctrl_c_while_loading_ends_the_program_without_a_traceback(monkeypatch):
    def interrupt(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(app, "load_less", interrupt)
    for lasting in ("faulthandler.enable", "gc.freeze"):
        monkeypatch.setattr(lasting, lambda **_: None)
    monkeypatch.setattr(sys, "argv", ["mse", "list"])
    with pytest.raises((SystemExit, KeyboardInterrupt)) as ended:
        app.start()
    assert ended.type is SystemExit and ended.value.code == 130


def test_a_cluster_or_an_installed_plugin_is_other_code(monkeypatch):
    assert may_run_other_code(["sweep", "cod", "--scheduler=ADDRESS"])
    assert not may_run_other_code(["sweep", "cod"])
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: ["a plugin"])
    assert may_run_other_code(["sweep", "cod"])


@pytest.mark.parametrize("part", ["_quick", "_renamed"])
def test_the_rest_of_a_package_is_loaded_when_it_is_first_asked_for(tmp_path, monkeypatch, part):
    folder = tmp_path / f"library{part}/special"
    folder.mkdir(parents=True)
    (folder / "_quick.py").write_text("__all__ = ['one']\none = 1\n")
    (folder / "__init__.py").write_text("from . import _quick\nfrom ._quick import *\ntwo = one + 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    open_in_part(f"library{part}.special", part)
    special = __import__(f"library{part}.special").special
    assert special.one == 1 and ("two" in vars(special)) == (part == "_renamed")
    assert "two" in dir(special) and special.two == 2 and not hasattr(special, "three")
