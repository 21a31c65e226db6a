"""`[future]`, against the same changes stated year by year, in a stated and in a conditioned stock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from tests.base_case import by, constant, run, seen, whole
from tests.plain_world import LINE, logistic, scenario
from tests.small_studies import conditioned

pytestmark = pytest.mark.filterwarnings("ignore:.*(no safe yardstick|move by over|effective sample size)")

M = np.linspace(0.3, 0.6, 10)
LINF = np.linspace(55, 45, 10)
BY_LENGTH = {"fleets.trawl.selectivity": {"kind": "double-normal", "l5": 25, "full": 45}}
TOLD = ["m", "m_at_age", "maturity", "stock_weight", "spawning_weight", "catch_weight", "survey_weight"]
TOLD += ["fmsy_m", "bmsy_b0", "index_ref", "steepness", "recruitment_sd"]


def assert_same_stock(result, expected):
    for name in ("ssb", "biomass", "catch", "f", "recruitment"):
        assert_allclose(whole(result, name), whole(expected, name), rtol=1e-11, err_msg=name)


def from_year(year, value, before=1.0):
    return np.where(np.arange(1, 17) >= year, value, before)


@pytest.fixture(params=["stated", "conditioned"])
def stock(request, tmp_path):
    """With the years 2021 to 2026 to come."""
    if request.param == "stated":
        return scenario(LINE, {"history.last_year": 2020, "surveys.index": {"sd": 0.1}})
    return conditioned(tmp_path, nsim=1, projection_years=6, detail=["age", "fleet"])


@pytest.mark.parametrize(
    ("future", "stated"),
    [
        (
            {"m_multiplier": {12: 1.5, 15: 0.8}},
            {"stock.m": by("year", 0.5 * from_year(15, 0.8, from_year(12, 1.5)))},
        ),
        ({"m_multiplier": 2}, {"stock.m": by("year", 0.5 * from_year(11, 2))}),
        (
            {"recruitment_multiplier": {11: 0.5}},
            {"recruitment.multipliers": by("year", (1 + np.sin(np.arange(1, 17)) / 2) * from_year(11, 0.5))},
        ),
        (
            {"weight_multiplier": {13: 0.7}},
            {"stock.weight_a": None}
            | {
                "stock.weight": by(
                    "year age", np.outer(from_year(13, 0.7), 1.25 * (1 - np.exp(-np.arange(1.5, 7) / 2)) ** 3)
                )
            },
        ),
    ],
)
def test_a_multiplier_is_the_same_as_stating_the_years(future, stated):
    assert_same_stock(*(run("curE", changes, scenario()) for changes in ({"future": future}, stated)))


def test_each_multiplier_acts_from_its_year_on(stock):
    def ratio(key, value, name, mp="curE"):
        usual, changed = (
            run(mp, {"detail": ["age", "fleet", "observations"]} | each, stock)[name].values[0, 0]
            for each in ({}, {f"future.{key}": value})
        )
        assert_allclose(changed[:2], usual[:2], rtol=1e-11)
        return changed[2:] / usual[2:]

    assert_allclose(ratio("recruitment_multiplier", {2023: 0.5}, "recruitment")[0], 0.5)
    assert_allclose(ratio("weight_multiplier", {2023: 0.8}, "catch")[0], 0.8)
    assert_allclose(ratio("weight_multiplier", {2023: 0.8}, "ssb")[0], 0.8)
    assert_allclose(ratio("catchability_multiplier", {2023: 1.3}, "f"), 1.3)
    assert_allclose(ratio("catchability_multiplier", {2023: 1.3}, "effort"), 1)
    assert_allclose(ratio("survey_multiplier", {2023: 2}, "observed_indices"), 2)
    assert_allclose(ratio("overcatch_multiplier", {2023: 1.2}, "catch", constant(tac=30)), 1.2)
    assert_allclose(ratio("overcatch_multiplier", {2023: 1.2}, "observed_catch", constant(tac=30)), 1.2)
    [data], _ = seen(["m_at_age"], {"projection_years": 1}, base=stock)
    survivors = ratio("m_multiplier", {2023: 1.5}, "numbers_at_age")[1, 1:-1]
    assert_allclose(survivors, np.exp(-0.5 * data.m_at_age[0, -1, :-2]))


def test_a_multiplier_can_be_for_one_fleet_or_survey():
    stated = scenario(LINE, {"surveys": {"a": {}, "b": {}}, "detail": ["fleet", "observations"]})
    usual = run("curE", base=stated)
    changed = run("curE", {"future.catchability_multiplier.line": {13: 2}}, stated)
    assert_allclose((changed.f_by_fleet / usual.f_by_fleet)[0, 0].T, [[1] * 6, [1, 1, 2, 2, 2, 2]])
    changed = run("curE", {"future.survey_multiplier.b": 3}, stated)
    assert_allclose((changed.observed_indices / usual.observed_indices)[0, 0], [[1, 3]] * 6)


CHANGED = {"future": {"m_multiplier": 1.5, "weight_multiplier": 0.8, "recruitment_multiplier": 0.6}}


def test_procedures_are_not_told_unless_asked(stock):
    usual, hidden, revealed = (
        seen(TOLD, changes, base=stock)[0][-1]
        for changes in ({}, CHANGED, CHANGED | {"observation.reveal": ["m", "weight"]})
    )
    for name in TOLD:
        assert_allclose(getattr(hidden, name), getattr(usual, name), rtol=1e-12, err_msg=name)
    for name, factor in {"m_at_age": 1.5, "stock_weight": 0.8, "catch_weight": 0.8, "maturity": 1}.items():
        assert_allclose(getattr(revealed, name)[0, -5:], factor * getattr(usual, name)[0, -5:], err_msg=name)


def test_reference_points_do_not_move_unless_asked(stock):
    usual, fixed = (run("FMSYref", changes, stock) for changes in ({}, CHANGED))
    for name in ("yearly_fmsy", "yearly_ssbmsy", "ssb_limit", "msy", "f"):
        assert_allclose(fixed[name], usual[name], rtol=1e-9, err_msg=name)
    moving = run("FMSYref", CHANGED | {"reference_points.year": "each"}, stock)
    assert (moving.yearly_ssbmsy < 0.5 * usual.ssbmsy).all() and moving.ssbmsy == usual.ssbmsy


def test_each_change_can_be_a_factor_of_a_sweep(stock, tmp_path):
    factors = {
        "future.m_multiplier.2022": [1, 1.5],
        "future.recruitment_multiplier": [1, 0.5],
        "future.recruitment.method": ["mean", "resample"],
    }
    base = mse.load_scenario(stock, overrides={"future.recruitment.years": [2012, 2016]})
    swept = mse.sweep(base, tmp_path / "out", factors=factors, mps=["curE"], workers=1, progress=False)
    assert np.unique(swept.ssb.isel(year=-1).round(6)).size == 8


def test_biology_can_be_the_mean_of_a_span():
    span = {"stock.m": by("year", M), "future.biology.years": [2, 5]}
    stated = {"stock.m": by("year", np.r_[M, M[1:5].mean()])}
    assert_same_stock(*(run("curE", changes, scenario()) for changes in (span, stated)))


def test_selectivity_by_length_follows_the_growth_of_a_span():
    span = {"stock.linf": by("year", LINF), "future.biology.years": [3, 3]}
    stated = {"stock.linf": by("year", np.r_[LINF, LINF[2]])}
    assert_same_stock(*(run("curE", changes, scenario(BY_LENGTH)) for changes in (span, stated)))


def test_a_resampled_year_gives_all_its_biology_and_each_is_as_likely():
    changes = {"stock": {"m": by("year", M), "linf": by("year", LINF)}, "observation.reveal": ["m", "weight"]}
    changes |= {"future.biology": {"years": [2, 5], "method": "resample"}, "nsim": 200}
    data = seen(["m_at_age", "stock_weight"], changes, base=scenario())[0][-1]
    drawn = np.abs(data.m_at_age[:, 10:, 0, np.newaxis] - M).argmin(axis=-1)
    assert_array_equal(data.stock_weight[:, 10:], data.stock_weight[0][drawn])
    assert_allclose(np.bincount(drawn.ravel(), minlength=10) / 1000, [0, *[0.25] * 4, *[0] * 5], atol=0.04)


def test_selectivity_can_return_to_that_of_a_span_in_the_catch_and_its_lengths():
    gear = BY_LENGTH["fleets.trawl.selectivity"]
    later = BY_LENGTH | {"fleets.trawl.selectivity_from.6": gear | {"l5": 35, "full": 49}}
    (spanned, result), (stated, expected) = (
        seen(["mean_length"], changes, base=scenario(later))
        for changes in ({"future.selectivity.years": [2, 5]}, {"fleets.trawl.selectivity_from.11": gear})
    )
    assert_same_stock(result, expected)
    assert_allclose(spanned[-1].mean_length, stated[-1].mean_length)


def test_selectivity_can_be_the_mean_of_a_span_or_drawn_from_it():
    blocks = scenario({"fleets.trawl.selectivity_from.6": logistic(3, 5)})
    mean, drawn = (
        run("curE", {"future.selectivity": {"years": [5, 8], "method": method}}, blocks, nsim=40)
        for method in ("mean", "resample")
    )
    old, new = mean.hist_f_at_age.values[0, [0, -1]] * [[4], [1]]
    assert_allclose(mean.f_at_age[0, 0], [0.25 * old + 0.75 * new] * 6)
    is_old, is_new = (np.isclose(drawn.f_at_age, each).all(axis=-1) for each in (old, new))
    assert (is_old != is_new).all() and is_old.mean() == pytest.approx(0.25, abs=0.08)


def test_recruitment_can_be_drawn_from_a_span_or_vary_around_its_mean():
    stated = scenario({"recruitment": {"steepness": 1, "sd": 0.3}, "nsim": 300})
    mean, drawn = (
        run("curE", {"future.recruitment": {"years": [4, 6], "method": method}}, stated)
        for method in ("mean", "resample")
    )
    past = mean.hist_recruitment.values[0, 3:6]
    assert_allclose(np.unique(drawn.recruitment.round(3)), np.sort(past), rtol=1e-6)
    assert mean.recruitment.mean() == pytest.approx(past.mean(), rel=0.02)
    assert np.log(mean.recruitment).std() == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize(
    ("future", "message"),
    [
        ({"m_multiplier": {2020: 2}}, "2020 is not one of the projection's years, 2021 to 2026"),
        ({"overcatch_multiplier": {2027: 2}}, "2027 is not one of the projection's years"),
        ({"m_multiplier": 0}, "must be above 0"),
        ({"catchability_multiplier": {"net": 2}}, "'net' is neither a year nor a name"),
        ({"survey_multiplier": {"net": 2}}, "'net' is neither a year nor a name"),
        ({"biology": {"years": [2015, 2021]}}, "must lie in the history"),
    ],
)
def test_a_change_that_could_not_act_is_refused(stock, future, message):
    with pytest.raises(mse.InputError, match=message):
        run("curE", {"future": future}, stock)
