"""Absolute targets, buffers, limits on change, banking, and advice by fleet."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

import mse
from management_procedures.framework.forecast import f_where
from tests.base_case import DOME, GROWTH, constant, free, run
from tests.management_procedures.framework.test_procedure_interface import DATA, Known, giving

FLEETS = mse.Data(year=[2019, 2020], catch_by_fleet=[[30, 30], [75, 25]], fleet_names=["net", "line"])
TWO = GROWTH | {
    "fleets.line": {"selectivity": free(DOME), "f": 0.1},
    "detail": ["fleet"],
    "projection_years": 5,
    "observation.assessment_sd": 0,
}


@pytest.mark.parametrize(
    ("parameters", "tac"),
    [
        ({"f_target": 0.3}, 300),
        ({"f_target": 0.3, "fraction": 0.5, "rule": "40-10"}, 75),
        ({"rule": "ices", "f_target": 0.3, "trigger": 400}, 300),
        ({"rule": "ices", "f_target": 0.3, "trigger": 2000}, 75),
        ({"rule": "ices"}, 200),
    ],
)
def test_a_rule_takes_an_absolute_target(parameters, tac):
    assert mse.model_based(Known()).replace(**parameters)(DATA).tac == approx(tac)


def test_an_absolute_target_does_not_inherit_a_fraction_of_the_reference():
    assert mse.model_based(Known(), mse.ConstantF(0.75)).replace(f_target=0.3)(DATA).tac == approx(300)


@pytest.mark.parametrize(
    ("p_star", "sd", "buffer"),
    [(0.45, 0.36, 0.044), (0.40, 0.36, 0.087), (0.45, 0.72, 0.087), (0.40, 1.44, 0.306), (0.5, 1, 0)],
)
def test_the_buffer_is_the_lognormal_quantile(p_star, sd, buffer):
    tac = mse.model_based(Known()).replace(p_star=p_star, ofl_sd=sd)(DATA).tac
    assert 1 - tac / 200 == approx(buffer, abs=6e-4)


def test_with_a_median_unbiased_assessment_p_star_is_the_chance_of_overfishing():
    errors = {"assessment_sd": 0.4, "assessment_bias": np.exp(0.08)}
    result = run(mse.get_mp("Shortcut", p_star=0.3, ofl_sd=0.4), {"observation": errors}, nsim=250)
    assert (result.f_fmsy > 1).mean() == approx(0.3, abs=0.02)


@given(st.floats(0.01, 1), st.floats(0, 2))
def test_the_f_that_takes_a_catch_inverts_baranov(m, share):
    def catch(f):
        return f / (f + m) * -np.expm1(-f - m)

    [f] = f_where(catch, np.array([share]), 3.0)
    assert catch(f) == approx(min(share, catch(3.0)), abs=1e-10)


@pytest.mark.parametrize("base", ["SP", "SRA"])
def test_a_fitted_model_can_assume_the_tac_in_the_intermediate_year(base):
    """After a cut in the TAC, the last F overstates what the intermediate year took."""
    history = {"fleets.fleet.f": {"at": [0, 0.6, 1], "low": [0.02, 0.5, 0.3]}, "observation.index_sd": 0.01}
    changes = history | {"data_lag": 1, "projection_years": 2, "recruitment.sd": 0.01}
    mps = [mse.get_mp(base, each, intermediate=each, f_target=0.1) for each in ("f", "tac")]
    result = run(mps, changes, nsim=1).isel(sim=0, year=1)
    assert result.tac[1] > 1.1 * result.tac[0]
    if base == "SRA":
        assert result.f[1] == approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("tac", "limit", "expected"),
    [
        (500, (0.2, 0.25), 125),
        (0, (0.2, 0.25), 80),
        (0, [np.inf, 0.1], 0),
        (500, (0, np.inf), 500),
        (5, (0, 1), 100),
    ],
)
def test_a_limit_on_change_is_down_and_then_up(tac, limit, expected):
    assert giving(tac, max_change=0.5).replace(max_change=limit)(DATA).tac == approx(expected)


@pytest.mark.parametrize(("trigger", "tac"), [(400, 80), (1000, 10)])
def test_the_limit_lapses_below_the_trigger(trigger, tac):
    mp = mse.model_based(Known(), mse.ICESRule(f_target=0.02, trigger=trigger)).replace(max_change=0.2)
    assert (mp(DATA).tac, mp.replace(lapse_below_trigger=True)(DATA).tac) == approx((80, tac))


@pytest.mark.parametrize("interval", [1, 3])
def test_quota_is_banked_and_borrowed_in_turn_and_none_is_lost(interval):
    mp = constant(tac=100).replace(banking=0.1, borrowing=0.2, fixed_catches=[50])
    result = run(mp, {"interval": interval, "projection_years": 6}).isel(sim=0, mp=0)
    assert_allclose(result.catch, [50, 90, 130, 70, 130, 70])
    assert_allclose(result.tac, [50, 100, 100, 100, 100, 100])


def test_a_debt_outlasts_a_closure_and_each_fleet_has_its_own_account():
    def closing(data):
        return {"fleet": 0 if data.advice_year == 33 else 100, "line": 10}

    catches = run(mse.get_mp(closing, borrowing=0.1), TWO).catch_by_fleet[0, 0]
    assert_allclose(catches.T, [[100, 110, 0, 100, 90], [10, 11, 9, 11, 9]])


def test_banking_lapses_below_the_trigger():
    mp = mse.get_mp("Shortcut", rule="ices", trigger=1e5, banking=0.1, lapse_below_trigger=True)
    result = run(mp, TWO)
    assert_allclose(result.catch, result.tac)


@pytest.mark.parametrize(
    ("tac", "limits", "expected"),
    [
        ({"net": 200, "line": 0}, {"max_change": 0.2}, {"net": 90, "line": 20}),
        ({"net": 200, "line": None}, {"max_change": 0.2}, {"net": 90}),
        ({"net": 150, "line": 50}, {"max_tac": 100}, {"net": 75, "line": 25}),
        ({"net": 0, "line": 0}, {"min_tac": 8}, {"net": 6, "line": 2}),
        ({"net": -1, "line": 30}, {"max_change": 0.1}, {"net": -1, "line": 27.5}),
        (200, {"fleets": {"net": {"tac_share": 0.6}}, "max_change": 0.1}, {"net": 66}),
        (200, {"fleets": {"net": {"tac_share": 0.6}, "line": {"tac": 5}}}, {"net": 120, "line": 5}),
        (200, {"fleets.line.tac": 5}, {"net": 195, "line": 5}),
        ({"net": 10, "line": 20}, {"fleets.line.tac": 5}, {"net": 10, "line": 5}),
        (200, {"fleets.line.effort": 0.5}, 200),
    ],
)
def test_tacs_by_fleet_meet_their_constraints(tac, limits, expected):
    assert giving(tac, **limits)(FLEETS).tac == approx(expected)


def test_a_fleets_measure_replaces_the_common_one_and_tables_merge():
    mp = mse.get_mp("curE75", fleets={"line": {"effort": 0.2}}).replace(fleets={"line": {"size_limit": 40}})
    assert (mp(FLEETS).effort, mp(FLEETS).size_limit) == ({"net": 0.75, "line": 0.2}, {"line": 40})
    assert mp.replace(**{"fleets.line.effort": None})(FLEETS).effort == 0.75


def test_in_a_run_each_fleet_is_limited_against_its_own_last_advice():
    tacs = run(constant(tac={"fleet": 0, "line": 1e4}).replace(max_change=(0.5, 0.1)), TWO).isel(sim=0, mp=0)
    steps = np.arange(1, 6)[:, np.newaxis]
    assert_allclose(tacs.catch_by_fleet, tacs.hist_catch_by_fleet.values[-1] * [0.5, 1.1] ** steps)
    efforts = run(constant(effort={"fleet": 0, "line": 9}).replace(max_change=0.1), TWO).f_by_fleet[0, 0]
    assert_allclose(efforts, [0.15, 0.1] * np.array([0.9, 1.1]) ** steps)


def test_a_share_of_the_tac_does_not_compound():
    mp = mse.procedure(lambda data: data.previous_tac, needs=[], name="same")
    result = run(mp.replace(fleets={"fleet": {"tac_share": 0.4}}, max_change=0.1), TWO).isel(sim=0, mp=0)
    assert_allclose(result.catch_by_fleet[:, 0], 0.4 * result.hist_catch.values[-1])


def test_a_scenario_mixes_a_quota_with_effort_and_a_size_limit():
    fleets = {"fleet": {"tac_share": 0.6}, "line": {"effort": 0.5}}
    procedures = {
        "mixed": {"base": "AvC", "fleets": fleets},
        "limited": {"base": "mixed", "fleets": {"line": {"size_limit": 70}}},
    }
    result = run(["AvC", "mixed", "limited"], TWO | {"procedures": procedures}).isel(sim=0)
    assert_allclose(result.catch_by_fleet[1:, :, 0], 0.6 * result.tac.values[0, 0])
    assert_allclose(result.f_by_fleet[1, :, 1], 0.05)
    assert (result.catch_by_fleet[2, :, 1] < 0.7 * result.catch_by_fleet[1, :, 1]).all()


def test_an_average_and_a_monitor_keep_advice_by_fleet():
    members = [
        giving({"net": tac, "line": 1}, str(tac), fleets={"line": {"size_limit": tac}}) for tac in (40, 80)
    ]
    advice = mse.average(members, weights=[3, 1]).replace(monitor=[Known()])(FLEETS)
    assert (advice.tac, advice.size_limit) == (approx({"net": 50, "line": 1}), approx({"line": 50}))
    assert advice.report["estimated_ssb"] == 500


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: mse.get_mp("AvC", max_change=(0.1, 0.2, 0.3)), r"\(down, up\)"),
        (lambda: mse.get_mp("AvC", lapse_below_trigger=True), "needs a rule with a trigger"),
        (lambda: mse.get_mp("Shortcut", lapse_below_trigger=True), "needs a rule with a trigger"),
        (lambda: mse.get_mp("Shortcut", p_star=0.6), "at most 0.5"),
        (lambda: mse.get_mp("Shortcut", intermediate="catch"), '"f" or "tac"'),
        (lambda: mse.get_mp("AvC", **{"fleets.net.share": 1}), "Did you mean 'tac_share'"),
        (lambda: mse.get_mp("AvC", **{"fleets.net": 1}), "a table for each fleet"),
        (lambda: mse.get_mp("AvC", fleets={"net": {"tac": 1, "tac_share": 1}}), "not both"),
        (lambda: mse.get_mp("AvC", fleets={"net": {"tac_share": 60}}), "at most 1"),
        (lambda: mse.get_mp("curE", fleets={"net": {"tac_share": 1}})(FLEETS), "advises no TAC"),
        (lambda: run(mse.get_mp("AvC", fleets={"flet": {"effort": 1}})), "Did you mean 'fleet'"),
        (lambda: run(mse.get_mp("AvC", fleets={"fleet": {"size_limit": 1}})), "needs a stock with growth"),
        (lambda: mse.average([giving(1), giving({"net": 1}, "b")])(FLEETS), "fleet by fleet"),
        (lambda: mse.average([giving(1), giving(1, "b", banking=0.1)]), "not for a member"),
        (lambda: mse.model_based(Known(), "escapement")(DATA), "needs a forecast"),
        (lambda: mse.advise(FLEETS, giving({"nett": 1})), "Did you mean 'net'"),
        (lambda: mse.advise(FLEETS, giving({"net": np.nan})), "its tac for net is nan"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(mse.InputError, match=message):
        mistake()


def test_real_advice_is_given_by_fleet(command):
    Path("stock.csv").write_text("year,catch_net,catch_line\n2019,30,30\n2020,75,25\n")
    mixed = "AvC(name='mixed', fleets={'net': {'tac_share': 0.75}, 'line': {'size_limit': 40}})"
    quotas = "AvC(name='quotas', fleets={'line': {'tac': 20}})"
    assert "net: TAC 60; line: size limit 40" in command("advise", "stock.csv", "--mp", mixed).out
    assert json.loads(command("advise", "stock.csv", "--mp", mixed, quotas, "--json").out) == {
        "mixed": {"tac": {"net": 60}, "size_limit": {"line": 40}},
        "quotas": {"tac": {"net": 60, "line": 20}},
    }
