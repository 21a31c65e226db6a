"""First ages, groups, seasons and areas, against a plain stock and against each other."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

import mse
from tests.base_case import by, constant, run, whole
from tests.plain_world import (
    AREAS,
    EVERYTHING,
    LINE,
    MIGRATION,
    SEASONS,
    SETTLEMENTS,
    SEXES,
    PlainWorld,
    logistic,
    scenario,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*no safe yardstick")

AGE_0 = {"stock.first_age": 0}
STEADY = {"recruitment.multipliers": None}
F_BY_AGE = np.outer(np.linspace(0.1, 0.5, 10), [1, 2, 3, 3, 2, 1]) / 3 + 0.1 * np.eye(10, 6)
STOCKS = {
    "age 0": [AGE_0],
    "age 0, spawning late": [AGE_0, {"stock.spawning_time": 0.6}],
    "age 2": [{"stock.first_age": 2}],
    "age 3, from an equilibrium": [{"stock.first_age": 3, "history.start": "equilibrium"}],
    "sexes": [SEXES],
    "seasons": [SEASONS, LINE],
    "age 0 in seasons": [AGE_0, SEASONS],
    "age 0 from the year before": [AGE_0, SEASONS, {"stock.settles": 1}],
    "age 2, settling late": [SEASONS, {"stock": {"first_age": 2, "settles": 3, "plus_group": False}}],
    "settlements": [AGE_0, SEASONS, SEXES, SETTLEMENTS],
    "areas": [AREAS, LINE],
    "tied fleets": [AREAS, LINE, {"fleets.trawl.area": 1, "fleets.line.area": 2}],
    "movement by age": [AGE_0, AREAS, MIGRATION],
    "survival": [SEXES, {"stock.survival": by("year age", 1 + np.cos(np.arange(72).reshape(12, 6)) / 4)}],
    "fecundity": [{"stock": {"fecundity": by("age", [1, 2, 4, 10, 21, 41]), "female_fraction": 0.5}}],
    "F by age": [LINE, {"fleets.trawl": {"selectivity": None, "f": by("year age", F_BY_AGE)}}],
    "one age": [{"stock": {"first_age": 3, "max_age": 3}}],
    "everything": [EVERYTHING],
    "everything, from an equilibrium": [EVERYTHING, {"history.start": "equilibrium"}],
}


@pytest.mark.parametrize("stock", STOCKS)
def test_history_and_projection_follow_the_plain_stock(stock):
    stated = scenario(*STOCKS[stock])
    plain, result = PlainWorld(stated), run("curE75", base=stated)
    years, shares = plain.run([0.75] * 6), [group["share"] for group in plain.groups.values()]
    assert result.age.values.tolist() == plain.ages.tolist()
    assert result.ssb0.item() == pytest.approx(plain.ssb0, rel=1e-12)
    for name, expected in {
        "ssb": lambda year: year.ssb,
        "recruitment": lambda year: year.recruits,
        "numbers_at_age": lambda year: year.numbers[0].sum(axis=(0, 1)),
        "biomass": lambda year: (year.numbers[0] * plain.weight(0)).sum(),
        "catch_by_fleet": lambda year: year.landings,
        "discards_by_fleet": lambda year: year.removals - year.landings,
        "catch_at_age": lambda year: year.catch,
        "f": lambda year: year.f.sum(axis=0).max(),
        "f_at_age": lambda year: shares @ year.f.sum(axis=0),
        "f_by_fleet": lambda year: year.f.max(axis=(1, 2)),
    }.items():
        assert_allclose(whole(result, name), list(map(expected, years)), rtol=1e-10, atol=1e-12, err_msg=name)
    assert_allclose(result.effort, 0.75)
    assert_allclose(result.spr, plain.per_recruit(10, 0.75).ssb / plain.unfished.ssb, rtol=1e-10)


@pytest.mark.parametrize("first_age", [0, 1, 2, 3])
def test_recruits_answer_a_closure_after_their_age(first_age):
    """SSB on 1 January of the first year is still the history's."""
    result = run(["curE", "NFref"], base=scenario({"stock.first_age": first_age}))
    fished, closed = result.recruitment.values[0]
    assert (closed > fished).tolist() == [year > first_age for year in range(6)]


@pytest.mark.parametrize("stock", [[], [SEXES, AREAS], [AGE_0, SEASONS]])
def test_stated_numbers_are_the_first_years_and_live_on_from_there(stock):
    plain = PlainWorld(scenario(*stock))
    unfished = plain.unfished.numbers[0]
    stated = unfished.sum(axis=(0, 1)) * np.linspace(900, 3000, plain.ages.size)
    result = run("curE", {"history.numbers": by("age", stated)}, scenario(*stock))
    assert_allclose(result.hist_numbers_at_age[0, 0], stated)
    numbers = unfished * np.linspace(900, 3000, plain.ages.size)
    first = plain.live(numbers, plain.plan(0), 1.0, lambda *_: 0.0)
    older = slice(1 + (plain.ages[0] == 0), None)
    assert result.hist_ssb[0, 0] == pytest.approx(first.ssb, rel=1e-12)
    assert_allclose(result.hist_numbers_at_age[0, 1, older], first.survivors.sum(axis=(0, 1))[older])


def test_a_depletion_is_reached_with_everything_on():
    efforts = {
        f"fleets.{name}": {"f": None, "effort": effort} for name, effort in (("trawl", 2), ("line", 1))
    }
    result = run("curE", efforts | {"history.depletion": [0.2, 0.6]}, scenario(EVERYTHING), nsim=5)
    assert_allclose(result.depletion, result.history_depletion, atol=1e-8)


TWINS = {"stock.groups": {"one": {"share": 0.3}, "other": {"share": 0.7}}}
MIXED = {"areas": {"fractions": [0.1, 0.3], "targeting": 2}}


@pytest.mark.parametrize(
    "changes", [TWINS, {"stock.seasons": 4}, MIXED, TWINS | MIXED | {"stock.seasons": 3}]
)
@pytest.mark.parametrize("first_age", [0, 2])
def test_identical_groups_uniform_seasons_and_mixed_areas_change_nothing(changes, first_age):
    common = {
        "stock": {"first_age": first_age, "t0": -1, "m_sd": 0.1, "k": [0.15, 0.2]},
        "history": {"years": 15, "depletion": None, "if_unreachable": None},
        "fleets.fleet": {"effort": None, "f": 0.2, "discard_rate": 0.1, "discard_mortality": 0.5},
        "surveys.trawl": {"time": 0.6, "sd": 0.2},
        "projection_years": 10,
        "detail": ["age", "fleet", "observations"],
    }
    base = mse.load_scenario("generic-stock", overrides=common)
    mps = ["Fdem", "Fdem_CC", "Islope1", "LstepCC1", "matlenlim", "FMSYref"]
    one, several = (run(mps, each, base, nsim=2) for each in ({}, changes))
    for name in one.data_vars:
        assert_allclose(several[name], one[name], rtol=1e-10, atol=1e-12, err_msg=name)


def test_reference_points_match_a_direct_search_with_everything_on():
    stated = scenario(EVERYTHING, {"reference_points.f_ages": [2, 4]})
    plain, result = PlainWorld(stated), run("curE", base=stated).isel(sim=0)

    def equilibrium(effort):
        year = plain.per_recruit(9, effort)
        f = np.array([0.3, 0.4, 0.1, 0.2]) @ year.f.sum(axis=0)[:, 2:5].mean(axis=1)
        return f, *(plain.replacing(year.ssb) * np.array([year.ssb, year.landings.sum()]))

    best = minimize_scalar(lambda x: -equilibrium(x)[2], bounds=(0.3, 2), options={"xatol": 1e-7}).x
    assert_allclose([result.fmsy, result.ssbmsy, result.msy], equilibrium(best), rtol=1e-6)
    proxy = brentq(lambda x: plain.per_recruit(9, x).ssb / plain.unfished.ssb - 0.4, 0.1, 3)
    assert result.f_spr == pytest.approx(equilibrium(proxy)[0], rel=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"reference_points.f_ages": [1, 3], "implementation.tac_basis": "removals"},
        {"fleets.trawl.selectivity": {"kind": "double-normal", "l5": 20, "full": 35, "over_lengths": True}},
        {
            "future": {"m_multiplier": 1.2, "weight_multiplier": 0.9, "recruitment_multiplier": {20: 1.3}},
            "future.catchability_multiplier.line": 2,
            "reference_points.year": "each",
        },
    ],
)
def test_300_years_at_fmsy_give_msy_with_everything_on(changes):
    mps = [f"FMSYref(fraction={fraction})" for fraction in (1, 0.97, 1.03)]
    stated = scenario(EVERYTHING, STEADY, {"projection_years": 300, "detail": []}, changes)
    with pytest.warns(match="move by over") if "future" in changes else np.errstate():
        end = run(mps, base=stated).isel(sim=0, year=-1)
    assert_allclose([end.ssb_ssbmsy[0], end.f_fmsy[0]], 1, rtol=1e-9)
    assert (end.catch[1:] < end.catch[0]).all()
    assert (end.catch[0] == pytest.approx(end.msy.item(), rel=1e-9)) != ("future" in changes)


NOISY = {
    "nsim": 5,
    "projection_years": 4,
    "detail": ["age", "fleet", "observations"],
    "stock": {
        "m": [0.4, 0.5],
        "m_sd": 0.1,
        "linf_sd": 0.02,
    },
    "stock.groups.male.linf": [38, 42],
    "recruitment": {"multipliers": None, "sd": 0.5, "autocorrelation": 0.4, "steepness": None},
    "recruitment.curve": lambda x: x**0.4,
    "recruitment.covariates.warmth": {"values": by("year", np.linspace(-1, 1, 14)), "effect": [0, 0.2]},
    "fleets.line": {"catchability_sd": 0.1, "noise_sd": 0.2},
    "areas": {"recruits": [[0.6, 0.8]], "targeting": [1, 1.5]},
    "surveys": {
        "acoustic": {"time": 0.4, "in_year": True, "length_samples": 50},
        "coast": {"area": 1, "selectivity": logistic(1, 2)},
    },
    "observation": {"preset": "precise-unbiased", "ageing_cv": [0.05, 0.1]},
    "implementation": {"allocation": {"trawl": 0.7, "line": 0.3}, "tac_sd": 0.1, "size_limit_sd": 0.05},
    "reference_points": {"f_ages": [1, 3], "year": "each"},
    "future": {
        "m_multiplier": {12: [1, 1.1]},
        "biology": {"years": [3, 9], "method": "resample"},
        "recruitment": {"years": [2, 10], "method": "resample"},
    },
}


@mse.procedure(needs=["in_year_indices", "survey_at_length", "catch_at_length_by_fleet"], vectorised=True)
def by_fleet(data):
    long = data.survey_at_length[:, -1, 0, 30:].sum(axis=1) + data.catch_at_length_by_fleet[:, -1, 1, 40]
    return mse.Advice(tac={"trawl": 300 * data.in_year_indices[:, 0]}, size_limit={"line": 30 + long / 10})


@pytest.mark.filterwarnings("ignore:.*(no usable advice|move by over)")
def test_a_simulation_has_the_same_bits_however_it_is_run_with_everything_on():
    stated = scenario(EVERYTHING, NOISY)
    mps = ["Fdem_CC", "Islope1", by_fleet, "LstepCC1", "MRreal", "FMSYref", constant(tac=1e5)]
    whole_run = run(mps, base=stated)
    assert not (whole_run.status & 1).any(), mse.failures(whole_run)
    for part in (
        run(mps[::-1], base=stated, nsim=2),
        run(mps[2:4], base=stated, nsim=50, sims=[3]),
        run(mps, base=stated, workers=2),
    ):
        xr.testing.assert_equal(part, whole_run[list(part.data_vars)].sel(sim=part.sim, mp=part.mp))
