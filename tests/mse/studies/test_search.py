"""Objectives in whole runs, and the search for the best parameters that meet them."""

import json

import numpy as np
import pandas as pd
import pytest

import mse
from tests.base_case import BASE, PlainStock
from tests.small_studies import SMALL, SMALL_TOML, Plugin

STUDY = f"""{SMALL_TOML}
[objectives.safe]
variable = "ssb_ssbmsy"
below = 0.5
over_years = "worst"
at_most = 0.3

[search]
mp = "CC1"
maximise = "Catch"
parameters = {{ reduction = {{ from = 0, to = 0.6, points = 3 }}, years = [2, 5] }}
"""


def search(*arguments, **options):
    return mse.search(*arguments, workers=1, progress=False, **options)


@mse.procedure(needs=[], vectorised=True)
def product(data, a=1.0, b=1.0):
    return a * b


def test_the_best_cell_is_the_best_of_those_that_pass():
    grid = {"a": [3, 1, 2], "b": {"from": 1, "to": 7, "points": 3}}
    found = search(SMALL, product, grid, maximise="Catch", objectives="cap: variable=tac, at_most=10", nsim=6)
    np.testing.assert_allclose(found.Catch, np.outer([1, 2, 3], [1, 4, 7]))
    assert found.meets_all.values.tolist() == [[True] * 3, [True, True, False], [True, False, False]]
    assert json.loads(found.best) == {"a": 2, "b": 4} and found.is_best.sum() == found.near_best.sum() == 1
    assert "edge" not in found.finding
    lowest = search(SMALL, product, grid, minimise="Catch", nsim=2)
    assert "The best is a = 1, b = 1" in lowest.finding and "edge of the grid in a and b" in lowest.finding


def test_a_parameter_without_effect_is_named():
    found = search(SMALL, product, {"a": [1, 2], "max_tac": [50, 60]}, maximise="Catch", nsim=2)
    assert "max_tac make no difference" in found.finding and "grid in a, so" in found.finding


def test_the_best_constant_f_above_a_limit_is_the_one_that_equilibrium_gives():
    stock, efforts = PlainStock(), np.arange(1, 13) / 4

    def effort(data, level=1.0):
        return mse.Advice(effort=level)

    ssb = [stock.ssb(stock.equilibrium(0.15 * each), stock.f_at_age(0.15 * each)) for each in efforts]
    objectives = {"stock": {"variable": "ssb", "years": -1, "at_least": (ssb[3] + ssb[4]) / 2}}
    late = mse.Metric("late", lambda r: r.catch, -1)
    options = {"nsim": 1, "overrides": {"projection_years": 80}, "objectives": objectives}
    found = search(
        BASE, mse.procedure(effort, needs=[], vectorised=True), {"level": efforts}, maximise=late, **options
    )
    assert json.loads(found.best) == {"level": 1}
    assert found.stock.values[:5] == pytest.approx(ssb[:5], rel=1e-4)


def test_scenarios_count_by_their_weights():
    scenarios = [SMALL | {"name": f"x{x}", "observation": {"true_over_reported_catch": x}} for x in (1, 2)]
    found = search(scenarios, product, {"a": [4, 8]}, maximise="Catch", weights=[1, 3], nsim=2)
    assert found.Catch.values == pytest.approx([7, 14])


def test_a_study_is_one_file_and_each_cell_is_a_plain_run(command, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    done = command(
        "search", "study.toml", "--workers", 1, "--out", "a.nc", "--csv", "a.csv", "--figure", "a.svg"
    )
    assert done.status == 0 and "The best is" in done.out, done.err
    found, alone = (
        mse.load(tmp_path / "a.nc"),
        mse.run_mse(tmp_path / "study.toml", "CC1(reduction=0.3, years=2)"),
    )
    cell, plain = found.sel(reduction=0.3, years=2), mse.performance(alone)
    assert [cell.Catch, cell.safe, cell.safe_se] == pytest.approx(
        [plain[key].item() for key in ("Catch", "safe", "safe_se")]
    )
    assert pd.read_csv(tmp_path / "a.csv").verdict.tolist() == found.verdict.values.ravel().tolist()
    assert (tmp_path / "a.svg").stat().st_size


def test_a_wider_grid_and_other_objectives_run_only_the_new_cells(command, tmp_path):
    plugin = Plugin(tmp_path)
    line = f"search generic-stock --mp {plugin.mp} --maximise Catch --nsim 2 --workers 1 --store kept --json"
    line += " --set projection_years=2 --parameter"
    assert command(*line.split(), "scale=0.1:0.3:3").status == 0 and len(plugin.computed()) == 6
    done = command(*line.split(), "scale=0.1,0.2,0.3,0.4", "--objective", "P10>=0.5")
    assert json.loads(done.out)["best"] == {"scale": 0.4} and plugin.computed() == [0, 1]


def test_no_passing_cell_and_failed_advice_are_said():
    def fragile(data, a=1.0):
        return a if a < 2 else np.nan

    with pytest.warns(UserWarning) as caught:
        found = search(SMALL, fragile, {"a": [1, 2]}, maximise="Catch", objectives="Catch>=1e9", nsim=2)
    said = " ".join(str(each.message) for each in caught)
    assert "None of the 2 cells" in said and "failed to advise in 1 of 2 cells" in said
    assert found.best == "{}" and found.failed_advice.values.tolist() == [0, 4]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": {"gian": [1]}}, "Did you mean 'gain'"),
        ({"parameters": {"gain": [1, -1]}}, "gain must be"),
        ({"parameters": {"gain": [1, 1.0]}}, "twice"),
        ({"parameters": {"gain": {"from": 2, "to": 1, "points": 3}}}, "a higher `to`"),
        ({"parameters": {"gain": range(200), "years": range(200)}}, "the limit is 10,000"),
        ({"parameters": None}, "no parameter to vary"),
        ({"maximise": None}, "Name one metric"),
        ({"minimise": "Risk3"}, "Name one metric"),
        ({"maximise": "Yeild"}, "Did you mean 'Yield'"),
        ({"mp": None}, "Name the procedure"),
        ({"mp": None, "overrides": {"search.mp": "mine.py:rule"}}, "never runs code"),
        ({"objectives": "x: variable=sbb, at_least=1"}, "objectives.x: there is no variable"),
        ({"objectives": "x: variable=ssb, years=2030, at_least=1"}, "within 51 to 56"),
        ({"objectives": "x: variable=catch, fleet=flet, at_least=1"}, "Did you mean 'fleet'"),
    ],
)
def test_mistakes_are_refused_before_any_trial(changes, words, tmp_path):
    arguments = {"mp": "Islope1", "parameters": {"gain": [0.1, 1]}, "maximise": "Yield"} | changes
    with pytest.raises(mse.InputError, match=words):
        search(SMALL, store=tmp_path / "store", **arguments)
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("search.parameters.yeers=[1]", "Did you mean 'years'"),
        ("search.maximise=Cacth", "Did you mean 'Catch'"),
        ("objectives.safe.variable=sbb", "Did you mean 'ssb'"),
    ],
)
def test_check_finds_mistakes_in_objectives_and_search(change, words, command, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    assert words in command("check", "study.toml", "--set", change).err


def test_an_objective_on_a_fleet_brings_in_its_detail(command, tmp_path):
    objective = "share: variable=catch, fleet=fleet, relative_to=catch, at_least=0.99"
    done = command(
        "run", "generic-stock", "--mp", "AvC", "--nsim", 2, "--objective", objective, "--out", "a.nc"
    )
    assert "meets all" in done.out, done.err
    assert mse.judge(mse.load(tmp_path / "a.nc")).share.item() == pytest.approx(1)


def test_an_objective_on_spr_is_about_the_true_one():
    def hopeful(data):
        return mse.Advice(effort=1, report={"spr": 0.99})

    stock, objective = PlainStock(), {"variable": "spr", "at_least": 0.4}
    result = mse.run_mse(BASE, hopeful, overrides={"objectives.left": objective})
    assert mse.judge(result).left.item() == pytest.approx(
        stock.ssb_per_recruit(0.15) / stock.ssb_per_recruit(0)
    )
    assert mse.judge(result, "told: variable=reported_spr").told.item() == pytest.approx(0.99)
    with pytest.raises(mse.InputError, match="lacks spr"):
        mse.judge(mse.run_mse(BASE, hopeful), {"left": objective})


def test_a_sweep_has_objectives_and_refuses_two_of_one_name(command, tmp_path):
    (tmp_path / "a.toml").write_text(
        'scenario = "generic-stock"\nnsim = 2\nmps = ["AvC"]\nweights = "equal"\n'
        '[objectives.Catch]\nat_least = 1e9\n[factors]\n"stock.m" = [0.2, 0.3]\n'
    )
    assert command("sweep", "a.toml", "--out", "a", "--workers", 1).out.count("fails Catch") == 3
    assert mse.judge(mse.load(tmp_path / "a"), weights="equal").verdict.item() == "fails Catch"
    clashing = [SMALL | {"name": str(x), "objectives": {"Catch": {"at_least": x}}} for x in (1, 2)]
    with pytest.raises(mse.InputError, match="differs between the scenarios"):
        mse.sweep(clashing, tmp_path / "b")
    assert not (tmp_path / "b").exists()
