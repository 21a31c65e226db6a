"""A result keeps the warnings that were given while it was prepared."""

import json
import warnings

import pytest

import mse
from mse.results.remarks import keeping_warnings
from mse.scenarios import files

LATE_MATURITY = {"stock.l50": 85, "stock.l95": 95, "projection_years": 2}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def kept(result):
    return [text[:17] for text in json.loads(result.attrs["warnings"])]


def test_they_are_kept_whatever_the_filters_and_through_files_stores_and_merging(tmp_path):
    def run(mps, **options):
        return mse.run_mse("generic-stock", mps, nsim=2, overrides=LATE_MATURITY, **options)

    with pytest.warns(UserWarning, match="stock.l50 is held"):
        whole = run(["AvC", "curE"])
    assert kept(whole) == ["stock.l50 is held"]
    merged = mse.merge([run("AvC"), run("curE", store=tmp_path / "store")])
    mse.save(merged, tmp_path / "a.nc")
    assert mse.load(tmp_path / "a.nc").identical(whole)


def test_each_scenario_of_a_sweep_keeps_its_own_and_those_of_its_reader(tmp_path, monkeypatch):
    def remarking(path):
        warnings.warn(f"{path} is remarked on", stacklevel=1)
        return read(path)

    read = files.read_toml
    monkeypatch.setattr(files, "read_toml", remarking)
    factors = {"case": {"late": LATE_MATURITY, "usual": {"projection_years": 2}}}
    mse.sweep("generic-stock", tmp_path, factors=factors, mps="AvC", nsim=2, workers=1, progress=False)
    assert [kept(run) for _, run in mse.cells(mse.load(tmp_path))] == [
        ["generic-stock.tom", "stock.l50 is held"],
        ["generic-stock.tom"],
    ]


def test_folders_are_left_out_and_other_slashes_stay(tmp_path):
    (folder := tmp_path / "my data").mkdir()
    with keeping_warnings() as remarks:
        warnings.warn(f"{folder / 'a.dat'}: SSB / SSB0 and F/M differ from {folder / 'b.dat'}.", stacklevel=1)
    assert remarks.texts == ["a.dat: SSB / SSB0 and F/M differ from b.dat."]
