"""Advice by fleet, allocations, and advice that takes hold within the year."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

import mse
from tests.base_case import by, constant, run, seen
from tests.plain_world import AREAS, EVERYTHING, LINE, SEASONS, PlainWorld, logistic, scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*no safe yardstick")

SHORT = 8
ONE_YEAR = {"projection_years": 1}


def next_year(plain, effort, is_open=1):
    return plain.run([effort], is_open)[-1]


@pytest.mark.parametrize(
    ("advice", "tac", "conditions"),
    [
        ({"tac": {"trawl": 300, "line": 20}}, 320, lambda catch, effort: catch - [300, 20]),
        ({"tac": {"line": 20}}, 20, lambda catch, effort: [effort[0] - 1, catch[1] - 20]),
        ({"effort": {"line": 3}}, np.nan, lambda catch, effort: effort - [1, 3]),
        (
            {"tac": {"trawl": 99}, "effort": {"line": 2}},
            99,
            lambda catch, effort: [catch[0] - 99, effort[1] - 2],
        ),
        (
            {"tac": {"trawl": 99, "line": 999}, "effort": 0.9},
            1098,
            lambda catch, effort: [catch[0] - 99, effort[1] - 0.9],
        ),
        (
            {"tac": 400, "effort": {"line": 0.2}},
            400,
            lambda catch, effort: [catch.sum() - 400, effort[1] - 0.2],
        ),
        ({"tac": 400}, 400, lambda catch, effort: [catch.sum() - 400, effort[1] - effort[0]]),
    ],
)
def test_tacs_and_efforts_by_fleet_can_be_mixed(advice, tac, conditions):
    stated = scenario(EVERYTHING, ONE_YEAR)
    plain, result = PlainWorld(stated), run(constant(**advice), base=stated).isel(sim=0, mp=0, year=0)
    effort = fsolve(lambda effort: conditions(next_year(plain, effort).landings, effort), [1, 1], xtol=1e-11)
    year = next_year(plain, effort)
    assert_allclose(result.catch_by_fleet, year.landings, rtol=1e-9)
    assert_allclose(result.discards_by_fleet, year.removals - year.landings, rtol=1e-9)
    assert_allclose(result.f_by_fleet, year.f.max(axis=(1, 2)), rtol=1e-9)
    assert result.spr == pytest.approx(plain.per_recruit(10, effort).ssb / plain.unfished.ssb, rel=1e-9)
    assert_allclose([result.tac, result.status], [tac, 0])


@pytest.mark.parametrize("closed", [1, 2])
def test_a_closed_area_counts_in_the_catch_and_the_spr(closed):
    stated, is_open = scenario(EVERYTHING, ONE_YEAR), np.arange(1, 3) != closed
    plain, result = PlainWorld(stated), run(constant(closed_areas=[closed]), base=stated)
    assert_allclose(result.catch_by_fleet[0, 0, 0], next_year(plain, 1.0, is_open).landings, rtol=1e-10)
    assert_allclose(result.spr, plain.per_recruit(10, 1.0, is_open).ssb / plain.unfished.ssb, rtol=1e-10)


def test_a_size_limit_can_be_for_one_fleet():
    advices = [constant("none"), constant("line", size_limit={"line": 42}), constant("all", size_limit=42)]
    first = run(advices, base=scenario(LINE)).f_by_fleet.isel(sim=0, year=0)
    assert_allclose(first.sel(mp="line"), [first.sel(mp="none")[0], first.sel(mp="all")[1]])
    assert (abs(first.sel(mp="all") / first.sel(mp="none") - 1) > 0.01).all()


@pytest.mark.parametrize(("basis", "ratio"), [("landings", 1), ("removals", 1.2)])
def test_an_allocation_holds_as_the_stock_changes(basis, ratio):
    settings = {"allocation": {"trawl": 0.7, "line": 0.3}, "tac_basis": basis, "tac_ratio": ratio}
    result = run(constant(tac=200), {"implementation": settings}, scenario(EVERYTHING))
    counted = result.catch_by_fleet + result.discards_by_fleet * (basis == "removals")
    assert_allclose(counted[0, 0], np.tile([140, 60], (6, 1)) * ratio, rtol=1e-10)
    assert not result.status.any()


def test_a_fleet_that_cannot_take_its_share_is_flagged_and_the_other_still_takes_its_own():
    changes = {
        "fleets.line.retention": logistic(9, 11),
        "implementation.allocation": {"trawl": 0.2, "line": 0.8},
    }
    result = run(constant(tac=500), changes | ONE_YEAR, scenario(LINE)).isel(sim=0, mp=0, year=0)
    assert_allclose([result.catch_by_fleet[0], result.f, result.status], [100, 3, SHORT], rtol=1e-9)


def random_fishery(rng, n_sims):
    def by_sim(low, high):
        return by("sim", rng.uniform(low, high, n_sims))

    n_fleets, n_seasons, n_areas = rng.integers(1, [6, 5, 4]).tolist()
    fleets = {
        f"fleet {number}": {
            "selectivity": {"kind": "double-gaussian", "peak": by_sim(1, 6)}
            | {"sd_ascending": by_sim(0.5, 2), "sd_descending": by_sim(0.5, 9)},
            "f": by_sim(0.001, 0.2),
            "discard_rate": by_sim(0, 0.6),
            "discard_mortality": by_sim(0, 1),
            "seasons": rng.dirichlet([0.5] * n_seasons).tolist(),
            "area": int(rng.integers(n_areas + 1)) or None,
        }
        for number in range(n_fleets)
    }
    areas = {"fractions": [by_sim(0.1, 0.4)] * (n_areas - 1), "staying": 0.8, "targeting": by_sim(0, 2)}
    return ONE_YEAR | {
        "nsim": n_sims,
        "history.years": 3,
        "stock": {"seasons": n_seasons, "first_age": int(rng.integers(2)), "spawning_time": rng.uniform()},
        "areas": areas if n_areas > 1 else {"movement": [[1]]},
        "fleets.trawl": None,
        "fleets": fleets,
        "implementation.tac_basis": str(rng.choice(["landings", "removals"])),
    }


@pytest.mark.parametrize("seed", range(8))
def test_any_tacs_that_some_efforts_take_are_met_and_those_beyond_reach_are_flagged(seed):
    """The TACs are the catches of random efforts, up to the cap, times a random excess."""
    rng = np.random.default_rng(seed)
    stated = scenario(random_fishery(rng, 80))

    def fished(**advice):
        by_fleet = {name: dict(zip(stated.fleets, each.T, strict=True)) for name, each in advice.items()}
        result = run(constant(**by_fleet), base=stated).isel(mp=0, year=0)
        removals = stated.implementation.tac_basis == "removals"
        return (result.catch_by_fleet + removals * result.discards_by_fleet).values, result

    tacs, _ = fished(effort=np.exp(rng.uniform(-4, 4, (80, len(stated.fleets)))))
    tacs *= np.repeat([0.5, 0.999, 1.001, 1.5], 20)[:, np.newaxis]
    taken, result = fished(tac=tacs)
    is_met = (abs(taken / tacs - 1) < 1e-8).all(axis=1)
    assert is_met[:40].all()
    assert (is_met == (result.status == 0)).all()
    assert (taken <= tacs * (1 + 1e-8)).all() and (result.f <= 3 + 1e-8).all()


IN_YEAR = ONE_YEAR | {"surveys": {"spring": {"time": 0.4, "in_year": True, "catchability": 1}, "winter": {}}}


def test_an_in_year_survey_sees_the_stock_under_the_last_advice_and_the_new_tac_counts_what_was_taken():
    stated = scenario(EVERYTHING, IN_YEAR)
    plain = PlainWorld(stated)
    [data], result = seen(["in_year_indices"], advice=mse.Advice(tac=400), base=stated)
    last_catch = result.hist_catch[0, -1].item()
    [before] = fsolve(lambda effort: next_year(plain, effort).landings.sum() - last_catch, 1, xtol=1e-11)
    year = next_year(plain, before)
    surveyed = (year.numbers[1] * np.exp(-0.2 * year.z[1]) * plain.weight(1)).sum()
    assert_allclose(data.in_year_indices, [[surveyed, np.nan]], rtol=1e-9)

    def after(effort):
        return next_year(plain, np.array([[before], [before], effort]))

    year = after(fsolve(lambda effort: after(effort).landings.sum() - 400, 1, xtol=1e-11))
    assert_allclose(result.catch_by_fleet[0, 0, 0], year.landings, rtol=1e-9)
    assert_allclose(result.ssb, year.ssb, rtol=1e-9)


@pytest.mark.parametrize(
    "advice",
    [{"tac": 0}, {"effort": 0}, {"size_limit": 500}, {"closed_areas": [1, 2], "reallocate_effort": False}],
)
def test_no_advice_undoes_the_fishing_before_an_in_year_survey(advice):
    stated = scenario(SEASONS, AREAS, IN_YEAR, {"detail": ["fleet", "observations"]})
    plain = PlainWorld(stated)
    [data], result = seen(["in_year_indices"], advice=mse.Advice(**advice), base=stated)
    last_catch = result.hist_catch[0, -1].item()
    [before] = fsolve(lambda effort: next_year(plain, effort).landings.sum() - last_catch, 1, xtol=1e-11)
    effort = np.array([[before], [before], [0]])
    assert_allclose(result.catch, next_year(plain, effort).landings.sum(), rtol=1e-9)
    assert_allclose(result.spr, plain.per_recruit(10, effort).ssb / plain.unfished.ssb, rtol=1e-9)
    assert result.observed_indices[0, 0, 0, 0] == data.in_year_indices[0, 0]
