"""The shortcut assessment and its forecast, judged by what then happens in the operating model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from tests.base_case import BUSY, DOME, GROWTH, by, free, run, seen

EXACT = {"observation.assessment_sd": 0, "projection_years": 6, "recruitment.sd": 0.5}
STEADY = {"recruitment.curve": "constant", "recruitment.steepness": None, "recruitment.sd": 0}
SECOND_FLEET = {
    "fleets.line": {"selectivity": free(DOME), "f": 0.1, "discard_rate": 0.3, "discard_mortality": 0.5}
}
GROUPS = {"stock.groups": {"female": {"share": 0.6}, "male": {"share": 0.4, "spawns": False, "m": 0.35}}}
SEASONS = {
    "stock.seasons": [0.2, 0.5, 0.3],
    "stock.spawning_time": 0.4,
    "fleets.fleet.seasons": [0.5, 0.1, 0.4],
}
STOCKS = {
    "plain": {},
    "no plus group": {"stock.plus_group": False, "stock.spawning_time": 0.6},
    "mean F": {"reference_points.f_ages": [2, 4]},
    "discards": SECOND_FLEET,
    "removals": SECOND_FLEET | {"implementation.tac_basis": "removals"},
    "groups": GROUPS | {"fleets.fleet.selectivity_by_group": {"male": free(DOME)}},
    "seasons": SEASONS | GROWTH | {"stock.seasonal_growth": True},
    "late recruits": SEASONS | {"stock.first_age": 2, "stock.max_age": 11, "stock.settles": 2},
    "age 0": {"stock.first_age": 0, "stock.max_age": 9, "stock.seasons": 4, "stock.settles": 3},
    "all": SECOND_FLEET | GROUPS | SEASONS | {"reference_points.f_ages": [3, 6]},
}


def shortcut(**parameters):
    return mse.get_mp("Shortcut", **{"f_target": 0.3} | parameters)


@pytest.mark.parametrize("stock", STOCKS)
def test_without_error_or_lag_it_hits_its_target(stock):
    assert_allclose(run(shortcut(), STOCKS[stock] | EXACT).f, 0.3, rtol=1e-8)


def test_its_default_target_is_that_of_the_scenario_and_follows_noisy_biology():
    result = run(
        "Shortcut", GROWTH | EXACT | {"stock.m_sd": 0.2, "stock.linf_sd": 0.1, "reference_points.spr": 0.35}
    )
    assert_allclose(result.f_fmsy, 1, rtol=1e-8)


@pytest.mark.parametrize(
    "changes",
    [
        SECOND_FLEET | {"implementation.allocation": {"fleet": 0.3, "line": 0.7}},
        {"areas": {"fractions": [0.3], "staying": 0.8}, "fleets.fleet.area": 1} | SECOND_FLEET,
    ],
    ids=["allocation", "areas"],
)
def test_it_comes_near_where_the_pattern_of_fishing_depends_on_f(changes):
    f = run(shortcut(), changes | EXACT).f
    assert_allclose(f, 0.3, rtol=0.06)
    assert_allclose(f[..., 1:], 0.3, rtol=0.02)


@pytest.mark.parametrize("stock", ["plain", "no plus group", "late recruits", "age 0", "all"])
@pytest.mark.parametrize(("lag", "interval"), [(1, 1), (2, 1), (3, 2)])
def test_through_a_lag_the_tacs_are_the_right_assumption(stock, lag, interval):
    changes = STOCKS[stock] | EXACT | STEADY | {"data_lag": lag, "interval": interval, "projection_years": 10}
    result = run([shortcut(intermediate="tac"), shortcut(name="last F")], changes)
    assert_allclose(result.f[:, 0, 4::interval], 0.3, rtol=1e-8)
    assert result.f[0, 1, interval] > 0.31


def test_unseen_recruits_are_the_geometric_mean_of_recent_ones():
    multipliers = {"recruitment.multipliers": by("year", [1] * 28 + [0.25, 4, 9])}
    only_recruits = {"fleets.fleet.selectivity": free([1] + [0] * 9)}
    mps = [shortcut(sees_recruits=False, recruitment_years=years, name=str(years)) for years in (1, 2)]
    tac = run([shortcut(), *mps], EXACT | STEADY | multipliers | only_recruits).tac[0, :, 0]
    assert_allclose(tac / tac[2], [9, 4, 1])


def test_its_error_has_the_stated_bias_sd_and_autocorrelation():
    errors = {"assessment_sd": 0.3, "assessment_autocorrelation": 0.6, "assessment_bias": 1.2}
    result = run(shortcut(), {"observation": errors, "projection_years": 25}, nsim=250).isel(mp=0)
    ratio = result.estimated_ssb.values[:, 1:] / result.ssb.values[:, :-1]
    logs = np.log(ratio)
    assert_allclose([ratio.mean(), logs.std()], [1.2, 0.3], rtol=0.03)
    assert_allclose(np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1], 0.6, atol=0.03)
    assert_allclose(result.estimated_f[:, 1:] * ratio, result.f[:, :-1])


def test_procedures_share_its_errors_and_meet_implementation_error():
    changes = EXACT | {"observation.assessment_sd": 0.3, "implementation.tac_ratio": 1.2}
    result = run([shortcut(), shortcut(name="light", f_target=0.1)], changes)
    ratio = result.estimated_ssb.values[..., 1:] / result.ssb.values[..., :-1]
    assert_allclose(ratio[:, 0], ratio[:, 1])
    assert_allclose(result.catch, 1.2 * result.tac)


def test_a_bias_raises_the_tac_in_proportion_and_an_unrevealed_m_is_missed():
    def first_tac(changes):
        return run("Shortcut", EXACT | changes).tac.values[:, 0, 0]

    assert_allclose(first_tac({"observation.assessment_bias": 1.5}), 1.5 * first_tac({}))
    assert_allclose(first_tac({"future.m_multiplier": 2}), first_tac({}))
    assert (first_tac({"future.m_multiplier": 2, "observation.reveal": ["m"]}) < first_tac({})).all()
    assert_allclose(run("Shortcut", EXACT | {"observation.assessment_fmsy_bias": 0.8}).f_fmsy, 0.8)


def test_a_simulation_is_the_same_alone_or_in_a_batch():
    mp = shortcut(rule="ices", trigger=4000, limit=3000, intermediate="tac", max_change=0.2, banking=0.1)
    changes = {"observation.assessment_sd": 0.3, "data_lag": 2, **GROUPS, "stock.seasons": 3}
    assert_array_equal(run(mp, changes, BUSY, sims=[3]).catch[0], run(mp, changes, BUSY).catch[3])


def test_no_other_procedure_sees_it_or_is_changed_by_it():
    batches, _ = seen(None, EXACT)
    assert "assessed_ssb" not in batches[0]
    assert_array_equal(run(["Shortcut", "AvC"], EXACT).ssb[:, 1], run("AvC", EXACT).ssb[:, 0])


def test_it_warns_when_no_error_is_stated_and_refuses_real_data():
    with pytest.warns(UserWarning, match="shortcut assessment has no error"):
        run("Shortcut", {"projection_years": 1})
    with pytest.raises(mse.InputError, match="only a simulation knows"):
        mse.advise(mse.Data(year=[1], catch=[1]), "Shortcut")


@pytest.mark.parametrize("stock", ["plain", "all"])
def test_an_escapement_rule_leaves_its_escapement(stock):
    late = {"stock.spawning_time": 0, "fleets.fleet.f": 0.05}
    result = run(shortcut(rule="escapement", escapement=5000, f_target=2), STOCKS[stock] | EXACT | late)
    assert_allclose(result.ssb[..., 1], 5000, rtol=1e-8)


def test_the_ices_rule_follows_the_ssb_of_the_year_of_advice():
    changes = EXACT | STEADY | {"data_lag": 1, "fleets.fleet.f": 0.6}
    result = run(shortcut(rule="ices", trigger=5000, intermediate="tac"), changes).isel(year=slice(1, None))
    assert_allclose(result.f, 0.3 * np.minimum(result.ssb / 5000, 1), rtol=1e-8)
    assert_array_equal(result.below_trigger, result.ssb < 5000)
    assert 0 < result.below_trigger.mean() < 1


def test_below_its_limit_the_ices_rule_fishes_only_what_lets_the_stock_return():
    changes = EXACT | STEADY | {"fleets.fleet.f": 1.0}
    result = run(shortcut(rule="ices", trigger=4000, limit=4000, f_target=0.5), changes).isel(sim=0, mp=0)
    first_fished = int((result.f > 0).argmax("year"))
    assert first_fished > 0
    assert result.ssb[first_fished] < 4000
    assert_allclose(result.ssb[first_fished + 1], 4000)
