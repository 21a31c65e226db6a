"""Stochastic FMSY and Fp.05, against equilibria, the closed loop and ICES's eqsim."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import mse
from tests.base_case import BASE, PlainStock, bisect, by, free, run

NOISY = {"recruitment.sd": 0.5, "reference_points.ssb_limit": 2000, "stock.spawning_time": 0.3}
SMALL = {"nsim": 6, "years": 25, "kept_years": 10, "f_step": 0.05}


def points(changes=None, mp=None, **options):
    return mse.reference_points(BASE, mp, overrides=NOISY | (changes or {}), **SMALL | options)


def test_without_noise_they_are_those_of_the_equilibrium():
    stock, fs = PlainStock(), np.linspace(0.1, 0.4, 301)

    def landings(f):
        return stock.catch(stock.equilibrium(f), stock.f_at_age(f))

    def ssb(f):
        return stock.ssb(stock.equilibrium(f), stock.f_at_age(f))

    fmsy = max(fs, key=landings)
    ends = [bisect(lambda f: landings(f) - 0.95 * landings(fmsy), *span) for span in ((0, fmsy), (fmsy, 0.5))]
    found = mse.reference_points(BASE, ssb_limit=2000, trigger=0, f_cv=0, f_step=0.01, nsim=2).isel(trigger=0)
    assert [found.fmsy, found.fmsy_lower, found.fmsy_upper] == approx([fmsy, *ends], abs=0.002)
    assert [found.msy, found.ssbmsy] == approx([landings(fmsy), ssb(found.fmsy.item())], rel=0.002)
    assert found.fp50 == approx(bisect(lambda f: ssb(f) - 2000, 0.1, 0.5), abs=0.01)


def test_without_error_a_procedure_in_the_closed_loop_gives_the_same_curves():
    changes = {"reference_points.f_ages": [2, 5], "stock.m_sd": 0.1, "reference_points.ssb_limit": 800}
    direct, in_loop = (points(changes, mp, f_cv=0, f_step=0.1) for mp in (None, "Shortcut(rule='ices')"))
    for name in ("landings", "ssb", "risk"):
        assert_allclose(in_loop[name], direct[name], rtol=1e-5)
    assert direct.fp05[1] > direct.fp05[0]


def test_mixed_areas_equal_one():
    assert_allclose(points({"areas.fractions": [0.3]}).landings, points().landings, rtol=1e-5)


def test_the_scenarios_assessment_error_scales_f():
    biased = points({"observation.assessment_bias": 2}, trigger=0)
    exact = points(f_cv=0, f_step=0.1, trigger=0)
    assert_allclose(biased.landings, exact.landings, rtol=1e-5)


def test_batches_change_nothing(monkeypatch):
    whole = points(nsim=12)
    monkeypatch.setattr("mse.studies.reference_points.scan._CELLS_AT_ONCE", 1)
    assert_allclose(points(nsim=12).fp05, whole.fp05)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reference_points.ssb_limit": 1e6}, "without any fishing, so there is no Fp.05"),
        ({"reference_points.ssb_limit": 1e-9, "max_f": 0.6}, "risk stays under 5%"),
        ({"reference_points.ssb_limit": 1e-9, "max_f": 0.6}, "tiny beside the unfished SSB"),
        (
            {"recruitment.steepness": 1, "stock.m": 1.5, "max_f": 1, "reference_points.ssb_limit": 1},
            "no FMSY",
        ),
    ],
)
def test_a_point_that_is_not_found_is_missing_and_explained(changes, message):
    with pytest.warns(UserWarning) as caught:
        found = points(changes, trigger=0)
    assert any(message in str(each.message) for each in caught)
    assert np.isnan(found["fmsy" if "FMSY" in message else "fp05"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"f_phi": 1}, "f_phi must be between"),
        ({"trigger": -1}, "trigger must be"),
        ({"nsim": 1}, "2 or more"),
        ({"kept_years": 30}, "must not exceed years"),
        ({"f_step": 1}, "at most a tenth"),
        ({"mp": "AvC"}, 'must have rule = "ices"'),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(mse.InputError, match=message):
        points(**options)


def test_the_command_prints_saves_and_says_what_it_assumed(command):
    arguments = ["reference-points", "generic-stock", "--nsim", 10, "--years", 40, "--kept-years", 10]
    done = command(*arguments, "--out", "points.nc")
    saved = mse.load("points.nc")
    assert "No Blim is stated" in done.err
    assert "a log SD of 0.234, an autocorrelation of 0.423" in done.out
    assert f"{float(saved.fp05[1]):.3f}" in done.out
    assert saved.trigger[1] == approx(1.4 * saved.ssb_limit)
    assert json.loads(command(*arguments, "--json").out)["fmsy"] == approx(saved.fmsy.values)


@pytest.mark.parametrize("bias_correction", [True, False])
def test_a_cut_holds_future_recruitment_and_keeps_its_mean(bias_correction):
    recruitment = {
        "curve": "constant",
        "steepness": None,
        "sd": 0.8,
        "cut": 1,
        "multipliers": by("year", [1] * 29 + [9]),
    }
    result = run("NFref", {"recruitment": recruitment | {"bias_correction": bias_correction}}, nsim=250)
    multipliers = result.recruitment.values / 10000
    assert np.ptp(np.log(multipliers)) == approx(1.6)
    assert (np.mean if bias_correction else np.median)(multipliers) == approx(1, abs=0.03)
    assert_allclose(result.hist_recruitment[:, -1], 90000)


def test_simulations_take_given_curves_in_turn():
    pairs = {"ssb": [1, 2, 3, 4, 5], "recruits": [1, 2, 2, 3, 2]}
    draws = [["segmented", 10, 500, 0], ["constant", 700, 0, 0]]
    result = run("NFref", {"recruitment": None, "recruitment.fit": pairs | {"draws": draws}}, nsim=3)
    assert_allclose(result.recruitment[:, 0, -1], [5000, 700, 5000])
    with pytest.raises(mse.InputError, match="on curve 1 the stock cannot replace itself"):
        run("NFref", {"recruitment": None, "recruitment.fit": pairs | {"draws": [["ricker", 0.01, 1, 0]]}})


def saithe(folder, **fit):
    """North Sea saithe, the example of the R package msy."""
    at_age, pairs = (pd.read_csv(folder / f"eqsim_{name}.csv") for name in ("at_age", "stock_recruit"))

    def table(column):
        return by("year age", at_age.pivot(index="year", columns="age", values=column).values.tolist())

    span = {"years": [2004, 2013], "method": "resample"}
    biology = {"m": table("m"), "weight": table("stock_weight"), "maturity": free(table("maturity"))}
    fit |= {"ssb": pairs.ssb.tolist(), "recruits": pairs.recruits.tolist()}
    return {
        "history": {"years": 10, "last_year": 2013, "start": "equilibrium"},
        "stock": {"first_age": 3, "max_age": 10, **biology},
        "recruitment": {"bias_correction": False, "cut": 3, "fit": fit},
        "fleets": {"all": {"f": table("f"), "weight": table("landings_weight")}},
        "future": {"biology": span, "selectivity": span},
        "reference_points": {"ssb_limit": 106000, "f_ages": [3, 6]},
    }


def assert_as_eqsim(found, folder, case):
    expected = pd.read_csv(folder / "eqsim_results.csv").query("seed == 1").set_index("case").loc[case]
    assert found.fp05 == approx(expected.fp05, abs=0.01)
    for name in ("fmsy", "fmsy_lower", "fmsy_upper"):
        assert found[name] == approx(expected[name], abs=0.02)
    assert found.msy == approx(expected.msy, rel=0.02)


def test_saithe_on_eqsims_curves_matches_it_with_and_without_the_trigger(shared):
    folder = shared / "reference" / "methods"
    draws = pd.read_csv(folder / "eqsim_sr_draws.csv").replace({"Segreg": "segmented", "Ricker": "ricker"})
    scenario = saithe(folder, draws=draws[["model", "a", "b", "cv"]].values.tolist())
    found = mse.reference_points(scenario, f_cv=0.24, f_phi=0.42, trigger=200000)
    assert_as_eqsim(found.sel(trigger=0), folder, "example")
    assert_as_eqsim(found.sel(trigger=200000), folder, "trigger")


def test_saithe_on_our_own_curves_matches_eqsim(shared):
    folder = shared / "reference" / "methods"
    found = mse.reference_points(
        saithe(folder, curves=["ricker", "segmented"]), f_cv=0.24, f_phi=0.42, trigger=0
    )
    assert_as_eqsim(found.sel(trigger=0), folder, "example")
