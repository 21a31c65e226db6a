"""The studies of management as it is practised reach the decisions in the manual, and take real stocks."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from tests.base_case import run

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def block(page, language):
    return re.search(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text("utf-8"), re.DOTALL
    )[1]


def strays(page, result, mp, tmp_path):
    """The years in which the page's data lie outside the envelope."""
    (tmp_path / "since.csv").write_text(block(page, "csv"))
    found = mse.exceptional_circumstances(result, tmp_path / "since.csv", mp)
    is_outside = (found.observed < found.lower) | (found.observed > found.upper)
    return found.year.values[is_outside.any("series")].tolist()


def test_the_ices_plan_is_precautionary_and_steadier_than_the_bare_rule(tmp_path):
    result = run(None, base="ices")
    table = mse.judge(result).to_pandas()
    assert table.meets_all.to_dict() == {
        "F-only": False,
        "advice-rule": True,
        "stable": True,
        "flexible": True,
    }
    assert table.swings["stable"] < 0.5 * table.swings["advice-rule"] < 0.5 * table.swings["flexible"]
    assert np.ptp(table["yield"]) < 0.02 * table["yield"].max()
    assert strays("ices", result, "stable", tmp_path) == [2026]


def test_the_council_needs_recreational_measures_to_rebuild(tmp_path):
    result = run(None, base="council", nsim=200)
    table = mse.judge(result).to_pandas()
    assert table.rebuilt_passes.tolist() == [False, True, True, True]
    assert table.overfishing_passes.tolist() == [False, True, False, True]
    assert 2026 in strays("council", result, "short-season", tmp_path)


def test_the_tuna_rules_take_more_than_a_constant_catch_and_are_safe(tmp_path):
    result = run(None, base="tuna", nsim=100)
    table = mse.judge(result).to_pandas()
    assert table.meets_all.all()
    assert (table["yield"].iloc[1:] > 1.15 * table["yield"]["constant-catch"]).all()
    assert not result.status.sel(mp="model-rule")[:50, 0].any()  # some fit in very narrow valleys
    assert strays("tuna", result, "CPUE-rule", tmp_path) == []


def test_the_anchovy_is_fished_from_age_0_at_what_the_same_years_survey_allows():
    result = run(None, {"detail": ["age", "fleet"]}, "short-lived", nsim=300)
    escapement = result.sel(mp="escapement")
    surplus = np.maximum(escapement.surveyed_biomass - 10000 / 0.5, 0)
    assert_allclose(
        escapement.tac, np.minimum(surplus, -np.expm1(-3) * escapement.surveyed_biomass), atol=1e-3
    )
    assert np.corrcoef(escapement.surveyed_biomass.values.ravel(), escapement.ssb.values.ravel())[0, 1] > 0.8
    assert escapement.catch_at_age.sel(age=0).mean() > 0.1 * escapement.catch_at_age.sel(age=1).mean()
    table = mse.judge(result).to_pandas()
    assert table.risk["capped"] < 0.05 < table.risk["AvC"]
    assert table["yield"]["capped"] > table["yield"]["AvC"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"surveys.acoustic.catchability": None}, "it is no biomass"),
        ({"surveys.eggs": {"time": 0.3, "in_year": True}}, "Several surveys are in-year"),
    ],
)
def test_an_in_year_survey_that_cannot_be_used_is_no_reason_to_close(changes, message):
    assert message in mse.failures(run("capped", changes, "short-lived", nsim=2))[0].message


@pytest.mark.parametrize("name", ["ices", "council", "tuna", "short-lived"])
def test_each_search_has_a_best_cell(name):
    grid = mse.load_scenario(name).search.parameters
    corner = {key: values[1:3] for key, values in grid.items()} | (
        {"target": [1, 1.2]} if name == "tuna" else {}
    )
    found = mse.search(name, parameters=corner, nsim=60, workers=1, progress=False)
    assert json.loads(found.best).keys() == grid.keys()


def test_the_ices_study_runs_on_sams_north_sea_cod(shared):
    scenario = tomllib.loads(block("ices", "toml"))
    result = run(None, base=scenario, nsim=50, data_dir=shared / "data" / "fits" / "sam")
    last = result.isel(year=slice(-10, None))
    assert not mse.failures(result)
    assert_allclose(last.f.sel(mp="advice-rule").median(), 0.28, rtol=0.1)
    assert (result.f.sel(mp="advice-rule")[:, 0] < result.f.sel(mp="F-only")[:, 0]).mean() > 0.9


def test_the_council_study_runs_on_asaps_pollock_with_two_fleets(shared):
    text = (ROOT / "scenarios" / "council.toml").read_text("utf-8")
    scenario = tomllib.loads(text.replace("commercial", "fleet1").replace("recreational", "fleet2"))
    for table in ("history", "stock", "recruitment", "fleets", "surveys"):
        del scenario[table]
    changes = {"conditioning.file": "pollock.rdat", "objectives.rebuilt.years": 2028}
    mps = ["no-change", "short-season", "two-quotas"]
    result = run(mps, changes, scenario, nsim=50, data_dir=shared / "data" / "fits" / "asap")
    removals = (result.catch_by_fleet + result.discards_by_fleet).sel(mp="two-quotas")
    assert_allclose(removals.sel(fleet="fleet1") / removals.sum("fleet"), 0.6, atol=1e-6)
    anglers = mse.judge(result).fleet2.to_series()
    assert 0.35 < anglers["short-season"] / anglers["no-change"] < 0.5


def test_the_tuna_study_runs_on_stock_synthesis_swordfish(shared):
    result = run(None, base=tomllib.loads(block("tuna", "toml")), nsim=12, data_dir=shared / "data" / "ss3")
    table = mse.judge(result).to_pandas()
    assert table.meets_all["model-rule"]
    assert table.status["constant-catch"] < table.status["CPUE-rule"] < table.status["model-rule"]
