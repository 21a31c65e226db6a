"""Objectives on a result whose numbers are known: SSB is 1000 + 100 (year - 2020) + 10 sim + 500 mp."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mse
from tests.made_up_results import made_up

RISK = {"variable": "ssb", "below": 1400, "at_most": 0.05}


def value(**objective):
    return mse.judge(made_up(nsim=100), {"x": objective}).x.sel(mp="A").item()


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        (RISK, (30 + 20 + 10 + 0) / 400),
        (RISK | {"over_years": "any"}, 0.3),
        (RISK | {"over_years": "all"}, 0),
        (RISK | {"over_years": "worst", "years": [2022, 2024]}, 0.2),
        (RISK | {"years": 2023}, 0.1),
        (RISK | {"years": -2}, 0.05),
        (RISK | {"below": "ssbmsy", "years": 1}, 0.4),
        (RISK | {"below": 0.8, "relative_to": "ssbmsy", "years": 1}, 0.1),
        (RISK | {"above": 1200, "years": 1}, 0.19),
        (RISK | {"below": "ssb_limit"}, 0),
        ({"variable": "ssb_ssbmsy", "above": 1, "by_year": 2023, "at_least": 0.5}, 0.79),
        ({"variable": "ssb_ssbmsy", "above": 1, "over_years": "worst", "at_least": 0.5}, 0.59),
        ({"variable": "ssb", "over_years": "worst", "at_least": 0}, 1595),
        ({"variable": "ssb", "over_years": "worst", "at_most": 0}, 1895),
        ({"variable": "ssb", "over_years": "worst", "over_sims": 0.1}, 1195),
        ({"variable": "ssb", "over_years": "highest", "over_sims": "median"}, 1895),
        ({"variable": "catch", "relative_to": "hist_catch"}, 1),
        ({"variable": "ssb", "change": True, "years": 2}, np.mean(100 / (1100 + 10 * np.arange(100)))),
        ({"metric": "P100", "years": 1}, 0.59),
        ({"metric": mse.Metric("own", lambda r: r.catch), "at_least": 1}, 149.5),
    ],
)
def test_each_way_to_state_a_metric(objective, expected):
    assert value(**objective) == pytest.approx(expected)


def test_texts_mean_the_same_as_tables():
    texts = ["x: variable=ssb, below=1400, years=2022:2023", "x <= 0.05", "P100>=0.5"]
    tables = {"x": RISK | {"years": [2022, 2023]}, "P100": {"at_least": 0.5}}
    xr.testing.assert_identical(mse.judge(made_up(), texts), mse.judge(made_up(), tables))


def test_a_verdict_says_what_fails_and_whether_that_is_within_error():
    def verdicts(*more, **changes):
        table = mse.judge(made_up(nsim=100, objectives={"risk": RISK | {"years": 2023} | changes}), more)
        return list(zip(table.verdict.values, table.meets_all.values, table.within_error.values, strict=True))

    assert verdicts() == [("fails risk (within simulation error)", False, True), ("meets all", True, False)]
    assert verdicts(at_most=0.1)[0] == ("meets all (risk within simulation error)", True, True)
    assert verdicts("Catch>=200")[0] == ("fails risk (within simulation error), Catch", False, False)


def test_a_share_of_simulations_has_the_exact_binomial_interval():
    table = mse.judge(made_up(nsim=100), {"risk": RISK | {"years": 2023}})
    exact = stats.binomtest(10, 100).proportion_ci()
    assert table.risk_lower.values == pytest.approx([exact.low, 0])
    assert table.risk_upper.values == pytest.approx([exact.high, 1 - 0.05**0.01])


@pytest.mark.parametrize(("nsim", "is_open"), [(1, True), (58, True), (59, False)])
def test_it_takes_59_simulations_without_a_loss_to_show_a_risk_under_5_percent(nsim, is_open):
    table = mse.judge(made_up(["A"], nsim), "Risk3<=0.05")
    assert (table.Risk3.item(), table.meets_all.item(), table.within_error.item()) == (0, True, is_open)


def test_a_mean_has_students_interval():
    table = mse.judge(made_up(["A"], 5), "Catch>=100")
    reach = 2.776 * math.sqrt(2.5 / 5)
    assert (table.Catch_lower.item(), table.Catch_upper.item()) == pytest.approx(
        (102 - reach, 102 + reach), abs=1e-3
    )


def test_intervals_of_a_mean_yearly_risk_cover_the_truth():
    generator = np.random.default_rng(3)
    result = made_up(list(map(str, range(400))), nsim=60, years=10)
    chances = generator.beta(0.1, 1.9, (60, 400, 1))
    result["ssb"] = result.ssb.copy(data=1.0 * (generator.random((60, 400, 10)) > chances))
    table = mse.judge(result, {"risk": RISK | {"below": 0.5}})
    assert ((table.risk_lower < 0.05) & (table.risk_upper > 0.05)).mean() > 0.93


def test_one_procedure_can_be_judged_alone():
    assert mse.judge(made_up().sel(mp="A"), {"risk": RISK}).verdict.item() == "fails risk"


def test_an_objective_without_a_value_fails():
    table = mse.judge(made_up(), "rho: variable=mohn_rho, at_most=0.2")
    assert table.verdict.values.tolist() == ["fails rho (no value)"] * 2


def test_a_saved_result_remembers_its_objectives_in_every_table(command, tmp_path):
    mse.save(made_up(nsim=100, objectives={"risk": RISK}), tmp_path / "a.nc")
    assert mse.performance(mse.load(tmp_path / "a.nc"), "risk").risk.values == pytest.approx([0.15, 0])
    assert (
        command("report", "a.nc", "--csv", "a.csv", "--out", "a.html", "--objective", "Catch>=200").status
        == 0
    )
    assert pd.read_csv(tmp_path / "a.csv").verdict.tolist() == ["fails risk, Catch", "meets all"]
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<em>pass</em> 0.000 <small>≤0.030" in page and "must be at most 0.05" in page


@pytest.mark.parametrize(
    ("objectives", "words"),
    [
        ({"x": RISK | {"at_mots": 1}}, "objectives.x: there is no key 'at_mots'. Did you mean 'at_most'"),
        ({"x": RISK | {"at_most": 5}}, "write 5% as 0.05"),
        ("P100>=60", "write 5% as 0.05"),
        ("P1000>=0.6", "Did you mean 'P100'"),
        ({"x": RISK | {"variable": "sbb"}}, "Did you mean 'ssb'"),
        ({"x": RISK | {"below": "limit"}}, "no variable 'limit'"),
        ({"x": RISK | {"years": 2030}}, "within 2021 to 2024"),
        ({"x": RISK | {"years": 10}}, "count of up to 4"),
        ({"x": RISK | {"by_year": 2030}}, "by_year must be a projection year"),
        ({"x": RISK | {"fleet": "trawl"}}, "not recorded by fleet"),
        ({"x": RISK | {"variable": "catch", "fleet": "trawl"}}, "lacks catch_by_fleet"),
        ({"x": RISK | {"metric": "P50"}}, "not both"),
        ({"x": RISK | {"over_sims": 5}}, "over_sims must be"),
        ({"x": RISK | {"at_least": 0.5}}, "must be less than"),
        ({"x": {"metric": "Yield", "above": 1}}, "What passes is `at_least`"),
        ({"x": {"variable": "ssb", "over_years": "any"}}, "need a condition"),
        ({"x": {"metric": "Risk3", "over_years": "mean"}}, "its own way"),
        ({"x_se": RISK}, "Rename it"),
        ({"a/b": RISK}, "letters, digits"),
        ({"x": 0.05}, "must be a table"),
        ("Risk3<0.05", "cannot be read"),
        ("x: variable=ssb below=3", "cannot be read"),
        (None, "has no objectives"),
    ],
)
def test_mistakes_are_refused_by_name(objectives, words):
    with pytest.raises(mse.InputError, match=words):
        mse.judge(made_up(), objectives)
