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
