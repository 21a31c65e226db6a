import json
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import mse
from mse.execution import runner
from mse.storage import pieces
from mse.studies.sweep.design import is_sweep, load_design
from mse.studies.sweep.sweep import check_sweep
from tests.small_studies import SMALL, SMALL_TOML, Plugin, assert_same, command

LEVELS = {"low": {"recruitment.steepness": 0.5}, "high": {"recruitment": {"steepness": [0.8, 0.9]}}}
GRID = {
    "scenario": SMALL,
    "mps": ["Islope1", "AvC"],
    "factors": {"steepness": LEVELS, "stock.m": [0.1, 0.25]},
}


def sweep(source, out, **options):
    return mse.sweep(source, out, workers=1, **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    sweep(GRID, folder)
    return folder


@pytest.fixture
def grid(folder):
    return mse.open_sweep(folder)


def test_each_cell_is_the_run_of_its_scenario(grid):
    assert grid.ssb.dims == ("steepness", "stock.m", "sim", "mp", "year")
    assert grid.steepness.values.tolist() == ["low", "high"]
    found = list(mse.cells(grid))
    assert len(found) == 4
    for labels, cell in found:
        overrides = {"mps": GRID["mps"]} | LEVELS[labels["steepness"]] | {"stock.m": labels["stock.m"]}
        alone = mse.run_mse(SMALL, overrides=overrides)
        assert_same(cell, alone)
        np.testing.assert_array_equal(grid.catch.sel(labels), alone.catch)
        xr.testing.assert_identical(mse.performance(grid).sel(labels, drop=True), mse.performance(alone))
    assert [labels for labels, _ in mse.cells(grid.sel(steepness="high").isel({"stock.m": [1]}))] == [
        {"steepness": "high", "stock.m": 0.25}
    ]


def test_values_are_read_only_when_used_and_only_from_their_pieces(folder, monkeypatch):
    reads, read = [], pieces.Piece.read
    monkeypatch.setattr(pieces.Piece, "read", lambda piece, name: reads.append(name) or read(piece, name))
    grid = mse.load(folder)
    assert "ssb" in repr(grid) and reads == []
    assert grid.ssb[1, 0, 4].values.shape == (2, 6) and reads == ["ssb"]


@pytest.mark.parametrize(
    "selection",
    [
        {"sim": [8, 0, 0, 3], "mp": 1},
        {"steepness": -1, "year": slice(None, None, -2), "stock.m": [1, 0]},
        {"sim": xr.DataArray([1, 5], dims="pair"), "year": xr.DataArray([4, 2], dims="pair")},
        {"steepness": 0, "stock.m": 1, "sim": 2, "mp": 0, "year": 3},
        {"sim": slice(0, 0)},
    ],
)
def test_lazy_selections_equal_those_in_memory(selection, folder):
    lazily = mse.open_sweep(folder).isel(selection).load()
    xr.testing.assert_identical(lazily, mse.open_sweep(folder).load().isel(selection))


def test_a_sweep_is_saved_as_one_file_and_repeated_from_it(grid, tmp_path):
    mse.save(grid, tmp_path / "grid.nc")
    xr.testing.assert_identical(mse.load(tmp_path / "grid.nc"), grid)
    xr.testing.assert_equal(sweep(tmp_path / "grid.nc", tmp_path / "again"), grid)


def test_weighted_metrics_pair_the_simulations(grid):
    weights = {"steepness": {"high": 3, "low": 1}, "stock.m": "equal"}
    table = mse.performance(grid, "Catch", weights=weights)
    by_sim = np.einsum("h,hmsp->sp", [0.125, 0.375], grid.catch.values.mean(axis=-1))
    np.testing.assert_allclose(table.Catch, by_sim.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(table.Catch_se, by_sim.std(axis=0, ddof=1) / 3, rtol=1e-12)
    difference = mse.compare(grid, "Islope1", "AvC", "Catch", weights=weights)
    assert difference.Catch_se == pytest.approx(np.std(by_sim[:, 0] - by_sim[:, 1], ddof=1) / 3)
    partly = mse.performance(grid, "Catch", weights={"steepness": [1, 3]})
    assert partly.Catch.dims == ("stock.m", "mp")
    np.testing.assert_allclose(partly.Catch.mean("stock.m"), table.Catch)
    array = xr.DataArray([[3, 3], [1, 1]], {"steepness": ["high", "low"], "stock.m": [0.25, 0.1]})
    xr.testing.assert_allclose(mse.performance(grid, "Catch", weights=array), table)


def made_up(ssb):
    """Two scenarios, from SSB / SSBMSY by (scenario, sim, year)."""
    values = (("scenario", "sim", "year"), np.array(ssb, dtype=float))
    return xr.Dataset({"ssb": values, "ssb_ssbmsy": values}, {"scenario": ["a", "b"], "year": [1, 2]})


def test_the_worst_year_is_that_of_the_scenarios_together():
    result = made_up([[[0, 1], [0, 1]], [[1, 0], [1, 1]]])
    assert mse.performance(result, "Risk3").Risk3.values.tolist() == [1, 0.5]
    assert mse.performance(result, "Risk3", weights={"a": 1, "b": 4}).Risk3 == pytest.approx(0.4)


def test_a_scenario_with_fewer_simulations_keeps_its_weight_and_its_error():
    result = made_up([[[5, 5]] * 4, [[1, 1], [3, 3], [np.nan] * 2, [np.nan] * 2]])
    table = mse.performance(result, mse.Metric("mean", lambda r: r.ssb), weights="equal")
    assert (table["mean"], table["mean_se"]) == (pytest.approx(3.5), pytest.approx(0.5))


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"steepnes": [1, 1]}, "Did you mean 'steepness'"),
        ({"steepness": {"low": 1}}, "'high' of steepness has none"),
        ({"steepness": {"low": 1, "hihg": 1}}, "Did you mean 'high'"),
        ({"steepness": [1, -1]}, "zero or more"),
        ({"steepness": [0, 0]}, "above zero"),
        ({"steepness": [1, 2, 3]}, "each of its 2 levels"),
        ([1, 2], "name the factor"),
        ("same", "needs 'equal'"),
    ],
)
def test_faulty_weights_are_refused(weights, words, grid):
    with pytest.raises(mse.InputError, match=words):
        mse.performance(grid, weights=weights)


def test_scenarios_may_differ_in_years_simulations_and_procedures(tmp_path):
    scenarios = {
        "short": SMALL | {"mps": ["AvC"], "nsim": 3},
        "long": SMALL | {"mps": ["Fdem", "AvC"], "projection_years": 14, "history": {"years": 45}},
    }
    result = sweep({"scenarios": scenarios}, tmp_path)
    assert result.year.values.tolist() == list(range(46, 60))
    metrics = ["LTY", "AAVY", "Risk3", mse.Metric("large", lambda r: r.ssb > 3000, years=-2)]
    table = mse.performance(result, metrics)
    for labels, cell in mse.cells(result):
        alone = mse.run_mse(scenarios[labels["scenario"]])
        assert_same(cell, alone)
        xr.testing.assert_allclose(
            table.sel(labels, drop=True).sel(mp=alone.mp), mse.performance(alone, metrics)
        )
    assert table.sel(scenario="short", mp="Fdem").to_dataarray().isnull().all()
    assert table.LTY.attrs["years"] == "51-56, 50-59"


def test_extending_a_sweep_computes_only_what_is_new(tmp_path):
    plugin, out = Plugin(tmp_path), tmp_path / "out"

    def run(gains, steepness, nsim):
        factors = {"procedures.Islope1.gain": gains, "recruitment.steepness": steepness}
        return sweep(SMALL, out, factors=factors, mps=["Islope1", plugin.mp], nsim=nsim)

    run(np.array([0.2, 0.8]), [0.6], 2)
    assert plugin.computed() == [0, 1]
    run([0.2, 0.5, 0.8], [0.6], 2)
    assert plugin.computed() == []
    result = run([0.2, 0.5, 0.8], [0.9, 0.6], 3)
    assert plugin.computed() == [0, 1, 2, 2]
    alone = mse.run_mse(
        SMALL, ["Islope1(gain=0.5)", plugin.mp], nsim=3, overrides={"recruitment.steepness": 0.6}
    )
    np.testing.assert_array_equal(result.ssb[1, 1], alone.ssb)
    assert not np.array_equal(result.ssb[0, 1], alone.ssb)


FAULTY = """
scenario = "small.toml"
mps = ["AvC"]
weights = "equal"

[factors.case]
invalid = { recruitment.steepness = 0.1 }
unreachable = { history.depletion = 0.001, history.if_unreachable = "refuse", max_f = 0.1 }
fine = {}
"""


def test_a_failing_scenario_does_not_stop_the_others(tmp_path, capsys):
    (tmp_path / "small.toml").write_text(SMALL_TOML)
    (tmp_path / "cases.toml").write_text(FAULTY)
    with warnings.catch_warnings(action="ignore"):
        code, table, errors = command(
            capsys, "sweep", tmp_path / "cases.toml", "--out", tmp_path, "--workers", 1
        )
    assert code == 1 and "Error: 2 scenarios failed" in errors and "Across the weighted scenarios" in table
    assert "case=invalid: recruitment.steepness" in errors and "case=unreachable: history.depletion" in errors
    with pytest.warns(UserWarning, match="failed, and is NaN"):
        result = mse.load(tmp_path)
    [(labels, cell)] = mse.cells(result)
    assert labels == {"case": "fine"}
    xr.testing.assert_equal(cell, mse.run_mse(SMALL, "AvC"))
    assert mse.performance(result).P50.isnull().values.tolist() == [[True], [True], [False]]
    assert mse.performance(result, weights="equal").P50.isnull().all()
    assert mse.performance(result, weights=[0, 0, 1]).P50.notnull().all()
    with pytest.raises(mse.InputError, match="2 of 3 scenarios cannot run"):
        check_sweep(tmp_path / "cases.toml")


def test_a_plugin_that_crashes_its_process_fails_only_its_scenario(tmp_path, monkeypatch):
    parent = os.getpid()

    def crashes(data):
        return os._exit(1) if data.m > 0.2 and os.getpid() != parent else 1.0

    monkeypatch.setattr(runner, "_MOST_LOSSES", 1)
    with pytest.warns(UserWarning, match="Workers died"), pytest.raises(mse.SweepError) as raised:
        mse.sweep(SMALL, tmp_path, factors={"stock.m": [0.3, 0.1]}, mps=crashes, nsim=1, workers=2)
    assert list(raised.value.errors) == ["stock.m=0.3"]
    assert raised.value.result.ssb[1].notnull().all()


def test_what_a_failed_scenario_shared_is_still_computed_for_the_others(tmp_path, monkeypatch):
    from mse.execution import serving

    def breaks(study, *arguments, simulate=serving.simulate):
        if study.scenario.procedures["CC1"]["years"] == 2:
            raise MemoryError("no room")
        return simulate(study, *arguments)

    monkeypatch.setattr(serving, "simulate", breaks)
    with pytest.warns(UserWarning, match="the others go on"), pytest.raises(mse.SweepError) as raised:
        sweep(SMALL, tmp_path, factors={"procedures.CC1.years": [2, 3]}, mps=["AvC", "CC1"])
    assert raised.value.errors == {"procedures.CC1.years=2": "MemoryError: no room"}
    assert raised.value.result.ssb[1].notnull().all()


def test_failed_advice_is_counted_and_kept_by_scenario(tmp_path):
    def picky(data):
        return np.nan if data.m > 0.2 and data.sim == 1 else 1.0

    with pytest.warns(UserWarning, match=r"stock\.m=0\.3: picky gave no usable advice 2 times"):
        result = sweep(SMALL, tmp_path, factors={"stock.m": [0.1, 0.3]}, mps=picky, nsim=2)
    assert [(each.sim, each.year) for each in mse.failures(result)] == [(1, 51), (1, 54)]
    assert mse.failures(result.sel({"stock.m": 0.1})) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("factor = {}", "Did you mean 'factors'"),
        ("projection_years = 5", r"Put it under \[set\]"),
        ("format = 2", "reads format 1"),
        ('scenarios = ["generic-stock"]', "Give either"),
        ("factors.stock.m = []", "has no levels"),
        ("factors.stock.m = 0.2", "must be a list"),
        ("factors.stock.m = [0.2, 0.2]", "lists 0.2 twice"),
        ("factors.stok.m = [0.2]", "Did you mean 'stock'"),
        ("factors.stock.mm = [0.2, 0.3]", "there is no key 'mm'"),
        ("factors.depletion.low = { history.depletion = 0.2 }", "Rename it"),
        ("factors.stock.m = [0.2]\nfactors.life.short = { stock.m = 0.5 }", "both set stock.m"),
        ("nsim = 5\nfactors.nsim = [1, 2]", "the factor nsim varies it"),
        ('mps = ["AvC", "Fdme"]', "Did you mean 'Fdem'"),
        ('mps = ["mine.py:rule"]', "never runs code"),
        ("weights = [1]\nfactors.seed = [1, 2]", "each of its 2 levels"),
        (f"factors.seed = {list(range(101))}\nfactors.nsim = {list(range(1, 101))}", "limit is 10,000"),
    ],
    ids=lambda text: text[:25],
)
def test_a_faulty_file_is_refused_before_anything_is_written(text, words, tmp_path):
    (tmp_path / "bad.toml").write_text(f'scenario = "generic-stock"\n{text}')
    with pytest.raises(mse.InputError, match=words):
        sweep(tmp_path / "bad.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_keys_read_the_same_quoted_or_not(tmp_path):
    for key in ("procedures.Islope1.gain", '"procedures.Islope1.gain"'):
        (tmp_path / "s.toml").write_text(f'scenario = "generic-stock"\n[factors]\n{key} = [0.2, 0.4]')
        assert load_design(tmp_path / "s.toml").factors == {"procedures.Islope1.gain": [0.2, 0.4]}


def test_the_manual_s_file_runs_and_reaches_the_report(tmp_path, capsys, monkeypatch):
    reported = []
    monkeypatch.setattr(mse, "report", lambda result, path, **_: reported.append((result.ssb.shape, path)))
    manual = (Path(__file__).parents[3] / "docs" / "sweeps.md").read_text()
    (tmp_path / "grid.toml").write_text(manual.split("```toml")[1].split("```")[0])
    arguments = ["--out", tmp_path / "grid", "--nsim", 2, "--workers", 1, "--metric", "P50"]
    code, table, _ = command(
        capsys, "sweep", tmp_path / "grid.toml", *arguments, "--report", tmp_path / "r.html"
    )
    assert code == 0 and table.startswith("grid: 6 scenarios, 2 simulations") and table.count("AvC") == 6 + 3
    assert reported == [((3, 2, 2, 2, 20), tmp_path / "r.html")]


def test_sweeps_are_told_from_scenarios(capsys):
    assert is_sweep("sedar49") and not is_sweep("generic-stock")
    code, _, errors = command(capsys, "run", "sedar49")
    assert code == 2 and "mse sweep sedar49 --out DIR" in errors


def test_sedar49_is_table_3_1_under_two_observation_models(tmp_path):
    result = sweep("sedar49", tmp_path, nsim=30)
    assert result.ssb.shape == (2, 3, 2, 30, 1, 40)
    ranges = {"low": [0.4, 0.6], "medium": [0.6, 0.8], "high": [0.8, 0.99]}
    ranges |= {"rebuilding": [0.05, 0.2], "non-rebuilding": [0.2, 0.6]}
    for labels, cell in mse.cells(result):
        for values, level in ((cell.depletion, "phase"), (cell.recruitment_steepness, "steepness")):
            assert ranges[labels[level]][0] <= values.min() < values.max() <= ranges[labels[level]][1]
        assert json.loads(cell.attrs["scenario"])["observation"]["preset"] == labels["observation"]
    final = result.ssb_ssbmsy.isel(year=-1, mp=0)
    median, spread = final.sel(observation="perfect").median("sim"), final.std("sim")
    assert (median.sel(steepness="high") < median.sel(steepness="medium")).all()
    assert (spread.sel(observation="imprecise-biased") > spread.sel(observation="perfect")).all()


@pytest.mark.parametrize(
    ("name", "labels"), [("cod", ["mc", "im", "mcim"]), ("pollock", ["ss", "swb", "swf"])]
)
def test_the_retrospective_sweeps_list_their_three_operating_models(name, labels):
    design = load_design(name)
    assert design.factors == {"scenario": [f"{name}-{label}" for label in labels]}
    assert [len(design.scenario(cell).mps) for cell in design.cells()] == [6, 6, 6]
    with pytest.raises(mse.InputError, match="--data DIR"):
        check_sweep(name)


def test_fitted_scenarios_resume_until_an_input_file_changes(shared, tmp_path):
    data = shutil.copytree(shared / "data" / "asap", tmp_path / "data", copy_function=shutil.copyfile)
    options = {"mps": "M02", "nsim": 1, "data_dir": data, "overrides": {"projection_years": 4}}

    def stored_after_a_run():
        result = sweep("cod", tmp_path / "out", **options)
        return result, len(list(tmp_path.rglob("*.npz")))

    result, count = stored_after_a_run()
    assert count == stored_after_a_run()[1] == 3
    [(_, cell)] = mse.cells(result.sel(scenario="cod-im"))
    assert_same(cell, mse.run_mse("cod-im", **options))
    for name in json.loads(cell.attrs["input_hashes"]):
        (data / name).write_bytes((data / name).read_bytes() + b"\n# revised\n")
    assert stored_after_a_run()[1] == 6
