"""From the settings of a scenario to the arrays of its operating model."""

import math

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mse
from mse.scenarios.stated import Stated
from operating_models.core.random import Draws
from tests.base_case import AGES, BASE, DOME, GROWTH, LENGTH, SELECTIVITY, WEIGHT, by, free, run

SOLVED = {"fleets.fleet": {"f": None, "effort": 1}, "history.depletion": 0.3}


def built(changes, nsim=2):
    return Stated(mse.load_scenario(BASE, overrides=changes)).build(Draws(1, np.arange(nsim))).model


def rising(x, middle, slope):
    return 1 / (1 + math.exp(-slope * (x - middle)))


@pytest.mark.parametrize(
    ("parameter", "distribution"),
    [
        ([0.1, 0.3], stats.uniform(0.1, 0.2)),
        ({"distribution": "uniform", "low": 0.1, "high": 0.3}, stats.uniform(0.1, 0.2)),
        ({"distribution": "log-uniform", "low": 0.1, "high": 0.9}, stats.loguniform(0.1, 0.9)),
        ({"distribution": "triangular", "low": 0.1, "mode": 0.2, "high": 0.5}, stats.triang(0.25, 0.1, 0.4)),
        (
            {"distribution": "normal", "mean": 0.2, "sd": 0.1, "low": 0.1},
            stats.truncnorm(-1, np.inf, 0.2, 0.1),
        ),
        (
            {"distribution": "lognormal", "mean": 0.2, "cv": 0.75, "low": 0},
            stats.lognorm(math.sqrt(math.log(1.25**2)), scale=0.2 / 1.25),
        ),
        ({"distribution": "beta", "mean": 0.25, "sd": 0.25}, stats.beta(0.5, 1.5)),
        (
            {"distribution": "beta", "mean": 0.3, "sd": 0.2, "low": 0.1, "high": 0.9},
            stats.beta(0.5, 1.5, 0.1, 0.8),
        ),
    ],
)
def test_a_distribution_gives_its_own_quantiles(parameter, distribution):
    uniform = Draws(1, np.arange(200)).uniform("stock.m")[:, 0]
    assert_allclose(built({"stock.m": parameter}, 200).traits["m"], distribution.ppf(uniform), rtol=1e-9)


def test_an_array_may_have_its_axes_in_any_order_and_its_last_year_holds_on():
    m = np.random.default_rng(1).uniform(0.1, 0.3, (3, 32, 10))
    expected = m[:2, [*range(32), *[31] * 18]]
    for parameter in (
        by("sim year age", m),
        by("age sim year", m.transpose(2, 0, 1).tolist()),
        xr.DataArray(m, dims=("sim", "year", "age")).transpose("year", "age", "sim"),
    ):
        assert_array_equal(built({"stock.m": parameter}).world.m[:, :, 0], expected)


def test_a_range_of_arrays_has_one_draw_for_each_simulation():
    low = np.linspace(0.4, 0.1, 10)
    place = built({"stock.m": by("age", low) | {"upper": 2 * low}}, 100).world.m[:, :, 0] / low - 1
    assert_allclose(place, np.broadcast_to(place[:, :1, :1], place.shape), atol=1e-12)
    assert stats.kstest(place[:, 0, 0], "uniform").pvalue > 0.01


def test_the_result_holds_what_differs_between_simulations():
    result = run("curE", {"recruitment.steepness": np.array([0.5, 0.9, 0.7]), "stock.m": [0.2, 0.2]})
    assert result.recruitment_steepness.values.tolist() == [0.5, 0.9]
    assert "stock_m" not in result


@pytest.mark.parametrize(
    "k", [[0.2, 0.4], {"distribution": "lognormal", "mean": 0.3, "cv": 0.4}], ids=["range", "lognormal"]
)
def test_growth_parameters_have_the_correlations_asked_for(k):
    """Taking -0.76 as the correlation of the normals would give -0.745 for two ranges."""
    wanted = {"linf_k": -0.76, "linf_t0": -0.3, "k_t0": 0.5}
    growth = {"linf": [80, 120], "k": k, "t0": [-1, 0], "correlation": wanted}
    short = {"history.years": 1, "projection_years": 1, "stock.max_age": 1, "stock.maturity": free([1])}
    short |= {"fleets.fleet.selectivity": free([1])}
    traits = built(GROWTH | short | {f"stock.{key}": value for key, value in growth.items()}, 100_000).traits
    for pair, correlation in wanted.items():
        achieved = np.corrcoef([traits[name] for name in pair.split("_")])[0, 1]
        assert achieved == pytest.approx(correlation, abs=0.009 * (1 - correlation**2))
    assert stats.kstest(traits["linf"], stats.uniform(80, 40).cdf).pvalue > 0.01


def test_no_correlation_is_the_same_as_a_correlation_of_zero():
    ranges = GROWTH | {"stock.linf": [80, 120], "stock.k": [0.2, 0.4]}
    assert_array_equal(run("curE", ranges).ssb, run("curE", ranges | {"stock.correlation.linf_k": 0}).ssb)


def test_trends_pass_through_the_stated_values_in_the_last_historical_year():
    trends = {"stock.m_trend": 0.01, "stock.linf_trend": -0.005, "stock.k_trend": 0.002, "stock.t0": -0.5}
    biology, elapsed = built(GROWTH | trends).biology, np.arange(-29, 21)[:, np.newaxis]
    length = 100 * 0.995**elapsed * (1 - np.exp(-0.3 * 1.002**elapsed * (np.array(AGES) + 0.5)))
    assert_allclose(biology.m[0, :, 0, 0], 0.2 * 1.01**elapsed)
    assert_allclose(biology.lengths.mean[0, :, 0, 0], length)
    assert_allclose(biology.stock_weight[0, :, 0, 0], 1e-6 * length**3)


@pytest.mark.parametrize(
    ("key", "multipliers"),
    [
        ("stock.m_sd", lambda model: model.biology.m / 0.2),
        ("stock.linf_sd", lambda model: model.biology.lengths.mean[:, :, 0, 0, 0] / LENGTH[0]),
        ("stock.k_sd", lambda model: -np.log(1 - model.biology.lengths.mean[:, :, 0, 0, 0] / 100) / 0.3),
        ("fleets.fleet.noise_sd", lambda model: model.apical_f[:, :30] / 0.15),
        ("fleets.fleet.catchability_sd", lambda model: model.apical_f[:, 30:] / 0.15),
    ],
)
def test_yearly_noise_has_mean_one_and_the_stated_spread(key, multipliers):
    values = multipliers(built(GROWTH | {key: 0.3}, 1000))
    assert values.mean() == pytest.approx(1, abs=0.008)
    assert np.sqrt(np.log(values).var(axis=1, ddof=1).mean()) == pytest.approx(0.3, abs=0.006)


def test_shared_noise_is_the_same_in_every_simulation():
    f = built({"fleets.fleet": {"noise_sd": 0.3, "shared_noise": True}}).apical_f
    assert_array_equal(f[0], f[1])
    assert f[0].std() > 0.02


def test_maturity_is_logistic_in_length():
    for given in ({"stock.l95": LENGTH[3]}, {"stock.l50_to_l95": LENGTH[3] - LENGTH[2]}):
        model = built(
            GROWTH | given | {"stock.maturity": None, "stock.l50": LENGTH[2], "stock.female_fraction": 0.5}
        )
        assert_allclose(model.world.fecundity[0, 0, 2:4], np.multiply([0.25, 0.475], WEIGHT[2:4]))


def test_maturity_by_age_is_told_as_lengths():
    traits = built(GROWTH | {"stock.maturity": {"kind": "logistic", "a50": 2.5, "a95": 4}}).traits
    assert_allclose([traits["l50"][0], traits["l95"][0]], [100 * (1 - math.exp(-0.75)), LENGTH[3]])


def test_late_maturity_is_held_below_linf_with_a_warning():
    late = {"stock.maturity": None, "stock.l50": [81, 90], "stock.l50_to_l95": 5}
    with pytest.warns(UserWarning, match=r"stock.l50 is held to 0.8 Linf"):
        assert (run("curE", GROWTH | late).stock_l50 == 80).all()


DOUBLE_LOGISTIC = [rising(age, 3, 2) * (1 - rising(age, 7, 0.5)) for age in AGES]


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ({"kind": "logistic", "a50": 3, "slope": 2}, [rising(age, 3, 2) for age in AGES]),
        ({"kind": "logistic", "a50": 3, "a95": 5}, [1 / (1 + 19 ** ((3 - age) / 2)) for age in AGES]),
        (
            {"kind": "double-logistic", "a50": 3, "slope": 2, "a50_descending": 7, "slope_descending": 0.5},
            np.divide(DOUBLE_LOGISTIC, max(DOUBLE_LOGISTIC)),
        ),
        (
            {"kind": "double-gaussian", "peak": 4, "sd_ascending": 1, "sd_descending": 3},
            [math.exp(-(((age - 4) / (1 if age < 4 else 3)) ** 2) / 2) for age in AGES],
        ),
        (free(np.array(DOME)), DOME),
        (
            {"kind": "double-normal", "l5": 30, "full": 60, "at_linf": 0.4},
            [0.05 ** ((60 - x) / 30) ** 2 if x < 60 else 0.4 ** ((x - 60) / 40) ** 2 for x in LENGTH],
        ),
        (
            {"kind": "double-normal", "l5": 0.5, "full": 1, "relative_to_l50": True},
            [0.05 ** (max(1 - x / LENGTH[2], 0) / 0.5) ** 2 for x in LENGTH],
        ),
    ],
)
def test_each_kind_of_selectivity_has_its_shape(curve, expected):
    assert_allclose(built(GROWTH | {"fleets.fleet.selectivity": curve}).world.landed[0, 0, 0, 0], expected)


def test_selectivity_changes_in_blocks_of_calendar_years():
    blocks = {"2005": free([1] * 10), "2000": free(DOME)}
    landed = built({"history.last_year": 2020, "fleets.fleet.selectivity_from": blocks}).world.landed
    assert_array_equal(landed[0, :, 0, 0], [SELECTIVITY] * 9 + [DOME] * 5 + [[1] * 10] * 36)


def test_effort_runs_straight_between_knots():
    low, high = [0, 0.4, 0.4, 0.25], [0, 0.6, 0.6, 1]
    changes = {"history.years": 50, "fleets.fleet.f": {"at": [0, 0.3, 0.6, 1], "low": low, "high": high}}
    series = built(changes, 300).apical_f[:, :50]
    knots = series[:, [0, 15, 30, 49]]
    assert_allclose(series, [np.interp(range(1, 51), [1, 16, 31, 50], each) for each in knots])
    assert_allclose([knots.min(axis=0), knots.max(axis=0)], [low, high], atol=0.02)
    assert abs(np.corrcoef(knots[:, 1], knots[:, 2])[0, 1]) < 0.15
    in_years = built(
        {"history.last_year": 2020, "fleets.fleet.f": {"years": [2001, 2011], "low": [0.1, 0.3]}}
    )
    assert_allclose(in_years.apical_f[0], np.interp(range(1991, 2041), [2001, 2011], [0.1, 0.3]))


def test_recruitment_multipliers_of_one_are_no_recruitment_variation():
    ones = {"recruitment": {"sd": 0.6, "multipliers": by("sim year", np.ones((2, 50)))}}
    assert_array_equal(run("AvC", ones).ssb, run("AvC").ssb)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"history.depletion": 1},
        {"history.depletion": [0.01, 0.6], "recruitment": {"curve": "ricker", "sd": 0.2}},
        {
            "areas": {"fractions": [0.3], "sizes": [0.5]},
            "fleets.line": {"selectivity": free(DOME), "effort": 2},
        },
    ],
)
def test_the_stated_depletion_is_reached(changes):
    result = run("curE", SOLVED | changes, nsim=20)
    wanted = result.get("history_depletion", (SOLVED | changes)["history.depletion"])
    assert_allclose(result.hist_ssb[:, -1] / result.ssb0, wanted, rtol=0, atol=1e-8)
    assert_allclose(result.depletion, wanted, rtol=0, atol=1e-8)


def test_a_depletion_out_of_reach_is_refused_with_the_range_and_the_simulations():
    lowest = run("curE", {"fleets.fleet.f": 0.1}).depletion.values[0]
    message = rf"in 1 of 3 simulations: simulation 1 asks for 0.001 and can attain {lowest:.4g} to 1\."
    with pytest.raises(mse.InputError, match=message):
        run("curE", SOLVED | {"history.depletion": by("sim", [0.9, 0.001, 0.8]), "max_f": 0.1}, nsim=3)


def test_redrawn_simulations_are_counted_and_leave_the_others_alone():
    changes = SOLVED | {"history.depletion": [0.2, 0.8], "history.if_unreachable": "redraw"}
    capped, uncapped = (run("NFref", changes | {"max_f": max_f}, nsim=20) for max_f in (0.1, 3))
    kept = capped.redraws == 0
    assert 0 < kept.sum() < 20 and not uncapped.redraws.any()
    assert_array_equal(kept, capped.history_depletion == uncapped.history_depletion)
    assert_allclose(capped.depletion, capped.history_depletion, atol=1e-8)
    alone = run("NFref", changes | {"max_f": 0.1}, nsim=20, sims=capped.sim[~kept].values[:1])
    assert_array_equal(alone.ssb, capped.ssb.sel(sim=alone.sim))
