import subprocess
import sys

import pytest

from mse.cli.loading import may_need_dask, open_in_part

RUN = """
import sys
from mse.cli.app import start
try:
    start()
finally:
    print("loaded:", *filter(sys.modules.get, ["dask", "rich.progress", "scipy.special._basic"]))
"""
PLUGIN = """
import scipy.special, xarray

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


def test_a_cluster_or_an_installed_plugin_may_need_dask(monkeypatch):
    assert may_need_dask(["sweep", "cod", "--scheduler=ADDRESS"]) and not may_need_dask(["sweep", "cod"])
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: ["a plugin"])
    assert may_need_dask(["sweep", "cod"])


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
