"""Results are saved whatever they and their folders are called, and are not lost with the disk."""

import errno
import re
import tempfile
from pathlib import Path

import pytest
import xarray as xr

import mse
from mse.io import files
from tests.base_case import BASE, run
from tests.small_studies import SMALL_TOML, assert_same


@pytest.fixture(scope="module")
def result():
    return run(["AvC", "CC1"])


def test_the_netcdf_library_never_sees_a_path_that_windows_would_fail_on(result, tmp_path, monkeypatch):
    def as_on_windows(filename, *arguments, open=xr.backends.NetCDF4DataStore.open, **options):
        assert str(filename).isascii()
        return open(filename, *arguments, **options)

    file, public = tmp_path / "José 漁" / "résultat.nc", tmp_path / "Public"
    for folder in (file.parent, public):
        folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(file.parent))
    monkeypatch.setenv("PUBLIC", str(public))
    result = result.assign_attrs(long="x" * 200_000)
    with monkeypatch.context() as patch:
        patch.setattr(xr.backends.NetCDF4DataStore, "open", as_on_windows)
        mse.save(result, file)
        assert_same(mse.load(file), result)
    assert list(public.iterdir()) == []
    file.replace(tmp_path / "plain.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "plain.nc"), result)
    file.write_bytes((tmp_path / "plain.nc").read_bytes()[:5000])
    with pytest.raises(mse.InputError, match="damaged"):
        mse.load(file)


def test_a_file_that_another_program_holds_is_waited_for(result, tmp_path, monkeypatch):
    refusals, replace = [2], Path.replace

    def held(self, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_PAUSES", (0, 0))
    mse.save(result, tmp_path / "run.nc")
    refusals[0] = 3
    with pytest.raises(mse.InputError, match="open in another program"):
        mse.save(result.isel(sim=[0]), tmp_path / "run.nc")
    assert [each.name for each in tmp_path.iterdir()] == ["run.nc"]
    assert_same(mse.load(tmp_path / "run.nc"), result)


def test_a_factor_may_have_any_name(tmp_path):
    fleet = BASE["fleets"]["fleet"]
    scenario = BASE | {"fleets": {"hook/line": fleet, "hook line": fleet}}
    factors = {"fleets.hook/line.f": [0.1, 0.2], "fleets.hook line.f": [0.1]}
    swept = mse.sweep(scenario, tmp_path / "out", factors=factors, mps="AvC", workers=1).load()
    mse.save(swept, tmp_path / "swept.nc")
    assert_same(mse.load(tmp_path / "swept.nc"), swept)
    assert xr.load_dataset(tmp_path / "swept.nc").fleets_hook_line_f.values.tolist() == [0.1, 0.2]


def test_on_a_full_disk_the_table_is_printed_and_the_result_kept_elsewhere(command, tmp_path, monkeypatch):
    def write(self, path, write=xr.Dataset.to_netcdf, **options):
        if path.parent.name == "full":
            raise RuntimeError("NetCDF: HDF error")
        write(self, path, **options)

    monkeypatch.setattr(xr.Dataset, "to_netcdf", write)
    (tmp_path / "full").mkdir()
    (tmp_path / "small.toml").write_text(SMALL_TOML)
    done = command("run", "small.toml", "--mp", "AvC", "--out", "full/run.nc")
    assert done.status == 2 and "AvC" in done.out and "disk may be full" in done.err
    assert_same(mse.load(re.search(r"kept in (.*\.nc)", done.err)[1]), mse.run_mse("small.toml", "AvC"))

    search = ["--mp", "Islope1", "--parameter", "gain=0.2,0.4", "--maximise", "P100", "--workers", 1]
    done = command("search", "small.toml", *search, "--out", "full/grid.nc", "--csv", "grid.csv")
    assert done.status == 2 and "P100" in done.out and (tmp_path / "grid.csv").exists()
    assert mse.load(re.search(r"kept in (.*\.nc)", done.err)[1]).gain.values.tolist() == [0.2, 0.4]

    scan = ["--nsim", 2, "--years", 10, "--kept-years", 5, "--trigger", 0]
    done = command("reference-points", "small.toml", *scan, "--out", "full/points.nc")
    assert done.status == 2 and "Fp.05" in done.out
    assert mse.load(re.search(r"kept in (.*\.nc)", done.err)[1]).kind == "reference points"


@pytest.mark.parametrize("is_stored", [False, True])
def test_names_that_differ_only_in_their_signs_stay_apart(is_stored, tmp_path, monkeypatch):
    def reports(data):
        numbers = {"B/BMSY": 1, "F/FMSY": 2, "ssb": 3, "reported_ssb": 4}
        return mse.Advice(report={"B*BMSY": 5} if data.sim == 1 else numbers)

    fleet = BASE["fleets"]["fleet"]
    fleets = {"a/b": fleet | {"f": [0.1, 0.2]}, "a b": fleet | {"f": [0.01, 0.02]}}
    scenario = BASE | {"nsim": 3, "fleets": fleets}
    whole = run(reports, base=scenario)
    first = whole.isel(mp=0, year=0)
    names = ["B/BMSY", "F_FMSY", "reported ssb", "reported_ssb", "B*BMSY"]
    assert [first[name].max() for name in names] == [1, 2, 3, 4, 5]
    assert (whole["fleets.a/b.f"] > 0.1).all() and (whole["fleets.a b.f"] < 0.02).all()
    monkeypatch.setattr("mse.execution.memory.MOST_SIMS_AT_ONCE", 1)
    assert_same(run(reports, base=scenario, store=tmp_path / "store" if is_stored else None), whole)
    mse.save(whole, tmp_path / "run.nc")
    assert_same(mse.load(tmp_path / "run.nc"), whole)
