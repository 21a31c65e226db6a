"""Metrics on a result small enough to score by hand."""

import math
import statistics

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import mse
from tests.base_case import run


def made(**series):
    variables = {
        name: (("sim", "mp", "year"), np.array(each, float)[:, None]) for name, each in series.items()
    }
    n_sims, _, n_years = next(iter(variables.values()))[1].shape
    return xr.Dataset(variables, {"sim": range(n_sims), "mp": ["A"], "year": range(2021, 2021 + n_years)})


BY_HAND = made(
    ssb_ssbmsy=[[0.05, 0.4, 1.0, 1.5], [0.6, 0.3, 1.2, 2.0], [1.1, 0.5, 0.2, 1.1]],
    f_fmsy=[[2.0, 1.0, 0.5, 0.5], [0.5, 0.5, 1.5, 0.9], [0.9, 3.0, 3.0, 1 - 1e-14]],
    catch=[[100, 80, 80, 40], [50, 60, 70, 80], [10, 0, 10, 10]],
    observed_catch=[[1, 4, 1, 4], [3, 3, 3, 3], [1, 1, 1, 0]],
    effort=[[0, 0, 0, 0], [1, 1.24, 1.24**2, 1.24**3], [1, 0.82, 0.82**2, 0.82**3]],
).assign(reference_yield=("sim", [100.0, 100, 10]), yield_75=("sim", [80.0, 55, 20]))


@pytest.mark.parametrize(
    ("name", "by_sim"),
    [
        ("P10", [3 / 4, 1, 1]),
        ("P50", [2 / 4, 3 / 4, 2 / 4]),
        ("P100", [1 / 4, 2 / 4, 2 / 4]),
        ("PNOF", [2 / 4, 3 / 4, 1 / 4]),
        ("PGK", [1 / 4, 1 / 4, 1 / 4]),
        ("Risk3", [1, 1, 0]),
        ("STY", [3 / 4, 3 / 4, 3 / 4]),
        ("LTY", [3 / 4, 3 / 4, 3 / 4]),
        ("Yield", [0.75, 0.65, 0.75]),
        ("AAVY", [0, 1, 0]),
        ("AAVE", [1, 1, 0]),
        ("PY75", [1 / 4, 3 / 4, 0]),
        ("Catch", [75, 65, 7.5]),
        ("EarlyCatch", [2, 3, 0]),
    ],
)
def test_each_metric_is_the_mean_of_its_scores_with_their_standard_error(name, by_sim):
    table = mse.performance(BY_HAND)
    assert table[name].item() == pytest.approx(statistics.mean(by_sim))
    assert table[f"{name}_se"].item() == pytest.approx(statistics.stdev(by_sim) / math.sqrt(3))


def test_short_and_long_term_yield_are_the_first_and_last_ten_years():
    result = made(catch=[[1] * 7 + [0] * 16 + [1] * 2]).assign(reference_yield=("sim", [1.0]))
    table = mse.performance(result, ["STY", "LTY"])
    assert_allclose([table.STY.item(), table.LTY.item()], [0.7, 0.2])
    assert table.LTY.attrs["years"] == "2036-2045"


@pytest.mark.parametrize(("years", "total"), [(1, 160), (-1, 130), ((2022, 2023), 150), (99, 147.5)])
def test_a_window_is_a_count_or_calendar_years(years, total):
    assert mse.performance(BY_HAND, "Catch", years=years).Catch.item() == pytest.approx(total / 3)


def test_users_add_their_own_metrics():
    def lowest(result):
        return result.catch.min("year")

    risk = mse.Metric("Below1", lambda result: result.ssb_ssbmsy < 1, years=-2, over_years="worst")
    table = mse.performance(BY_HAND, [lowest, risk])
    assert_allclose([table.lowest.item(), table.Below1.item()], [30, 1 / 3])


def test_a_difference_has_the_standard_error_of_paired_simulations():
    result = run(["curE", "curE75"], {"recruitment.sd": 0.6}, nsim=30)
    catches = result.catch.values.mean(axis=2)
    differences = (catches[:, 1] - catches[:, 0]).tolist()
    difference = mse.compare(result, "curE75", "curE", "Catch")
    assert difference.Catch.item() == pytest.approx(statistics.mean(differences))
    assert difference.Catch_se.item() == pytest.approx(statistics.stdev(differences) / math.sqrt(30))
    assert difference.Catch_se < mse.performance(result).Catch_se.min() / 4


def test_rounding_does_not_decide_the_score_of_fishing_at_fmsy():
    assert mse.performance(run("FMSYref", base="generic-stock", nsim=20), "PNOF").PNOF.item() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": "P5O"}, "Did you mean 'P50'"),
        ({"metrics": [["P50"]]}, "no metric"),
        ({"metrics": [lambda result: 1]}, "keeps the dimension 'sim'"),
        ({"years": 0}, "years must be"),
        ({"years": True}, "years must be"),
        ({"years": ("2021", "2022")}, "years must be"),
        ({"years": (2020, 2022)}, "within 2021 to 2024"),
    ],
)
def test_a_faulty_metric_or_window_is_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.performance(BY_HAND, **options)


@pytest.mark.parametrize(("years", "total", "span"), [(2023, 160, "2023"), ((None, 2022), 150, "2021-2022")])
def test_a_number_too_large_to_be_a_count_is_a_calendar_year(years, total, span):
    own = mse.Metric("Catch", lambda result: result.catch, years)
    for table in (mse.performance(BY_HAND, "Catch", years=years), mse.performance(BY_HAND, own)):
        assert (table.Catch.item(), table.Catch.years) == (pytest.approx(total / 3), span)


def test_the_first_ten_years_are_never_taken_for_the_year_ten():
    result = BY_HAND.assign_coords(year=[8, 9, 10, 11])
    assert mse.performance(result, "STY").STY.years == "8-11"
    assert mse.performance(result, "STY", years=10).STY.years == "10"


@pytest.mark.parametrize("years", [2020, 2025, -2023])
def test_a_year_that_the_run_lacks_is_refused(years):
    with pytest.raises(mse.InputError, match="within 2021 to 2024"):
        mse.performance(BY_HAND, years=years)


@pytest.mark.parametrize(
    ("function", "worst"),
    [
        (lambda r: r.ssb_ssbmsy, 1.2 / 3),
        (lambda r: np.log(r.ssb_ssbmsy), math.log(0.05 * 0.6 * 1.1) / 3),
        (lambda r: r.ssb_ssbmsy > 1, 0),
        (lambda r: r.ssb_ssbmsy < 1, 1),
        (lambda r: 1 - r.ssb_ssbmsy, 1 - 1.2 / 3),
        (lambda r: r.f_fmsy, 5 / 3),
        (lambda r: r.f_fmsy < 1, 1 / 3),
        (lambda r: r.catch, 130 / 3),
        (lambda r: r.catch / r.ssb_ssbmsy, (100 / 0.05 + 50 / 0.6 + 10 / 1.1) / 3),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_worst_year_is_the_one_that_is_worst_for_the_stock_or_the_fishery(function, worst):
    metric = mse.Metric("m", function, over_years="worst")
    assert mse.performance(BY_HAND, metric).m.item() == pytest.approx(worst)


def test_a_metric_without_an_evident_better_way_is_asked_for_it():
    def distance(result):
        return abs(result.ssb_ssbmsy - 1)

    with pytest.warns(UserWarning, match="better='lower'"):
        assert mse.performance(BY_HAND, mse.Metric("m", distance, over_years="worst")).m == pytest.approx(0.6)
    stated = mse.Metric("m", distance, over_years="worst", better="higher")
    assert mse.performance(BY_HAND, stated).m.item() == pytest.approx(1 / 3)


@pytest.mark.parametrize("undefined", [np.inf, np.nan])
def test_a_year_without_a_status_fails_every_metric_and_is_counted(undefined):
    result = made(
        ssb=[[9, 9, 1e-9, 0]],
        ssb_ssbmsy=[[2, 2, undefined, np.nan]],
        f_fmsy=[[0, 0, undefined, np.nan]],
        catch=[[1] * 4],
    ).assign(yield_75=(("sim", "year"), [[0.5, 0.5, 0, np.nan]]), reference_yield=("sim", [0.0]))
    own = mse.Metric("own", lambda r: r.ssb_ssbmsy > 1)
    with pytest.warns(UserWarning, match="undefined in 2 of 4 simulated years"):
        table = mse.performance(result, ["P10", "P100", "PNOF", "PGK", "PY75", "Risk1", own, "Risk3", "LTY"])
    assert table.to_dataarray().values[::2, 0].tolist() == [0.5] * 7 + [1, 0]


def test_risk_is_against_the_limit_that_the_result_has():
    result = made(ssb=[[5, 1, 5, 5], [5, 1, 1, 5], [5, 5, 5, 5], [1, 5, 5, 5]], ssb_ssbmsy=[[2] * 4] * 4)
    result["ssb_limit"] = ("sim", "year"), np.full((4, 4), 2.0), {"reference": "Blim"}
    table = mse.performance(result, ["Risk1", "Risk2", "Risk3"])
    assert table.to_dataarray().values[::2, 0].tolist() == [4 / 16, 3 / 4, 2 / 4]
    assert table.Risk3.long_name == "highest yearly P(SSB < Blim)"


def swept(**cells):
    return xr.concat(cells.values(), "case", join="outer").assign_coords(case=list(cells))


@pytest.mark.parametrize(("weights", "risk"), [([1, 99], 0.99), ([99, 1], 0.01)])
def test_a_risk_after_another_scenario_has_ended_counts_by_its_weight(weights, risk):
    short, long = ([row] * 2 for row in ([1] * 3, [1] * 5 + [0.1]))
    sweep = swept(short=made(ssb=short, ssb_ssbmsy=short), long=made(ssb=long, ssb_ssbmsy=long))
    assert mse.performance(sweep, "Risk3", weights=weights).Risk3.item() == pytest.approx(risk)


def test_a_scenario_that_has_ended_counts_with_its_worst_year_only_after_its_end():
    def risk(long):
        cells = {
            name: made(ssb=[row] * 2, ssb_ssbmsy=[row] * 2) for name, row in (("a", [0.1, 1]), ("b", long))
        }
        return mse.performance(swept(**cells), "Risk3", weights=[1, 3]).Risk3.item()

    assert (risk([1, 0.1, 1]), risk([1, 1, 0.1])) == (0.75, 1)


def test_a_median_and_its_standard_error_are_those_of_a_normal_sample():
    values = np.random.default_rng(1).normal(10, 2, (20_000, 1))
    table = mse.performance(made(catch=values), mse.Metric("m", lambda r: r.catch, over_sims="median"))
    assert table.m.item() == pytest.approx(np.median(values))
    assert table.m_se.item() == pytest.approx(2 * math.sqrt(math.pi / 2 / values.size), rel=0.15)


@pytest.mark.parametrize("level", [0.05, 0.5, 0.8])
def test_a_quantile_of_weighted_scenarios_is_that_of_their_mixture(level):
    low, high = np.random.default_rng(2).lognormal([[[0]], [[1]]], 1, (2, 40, 1))
    sweep = swept(low=made(ssb=low), high=made(ssb=high[:20]))
    table = mse.performance(sweep, mse.Metric("m", lambda r: r.ssb, over_sims=level), weights=[1, 3])
    mixture = np.concatenate([low, *[high[:20]] * 6])
    assert table.m.item() == pytest.approx(np.quantile(mixture, level, method="averaged_inverted_cdf"))
