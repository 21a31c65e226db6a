"""The population, its fleets and its areas, against plain Python and closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import mse
from tests.base_case import (
    DOME,
    GROWTH,
    LENGTH,
    SELECTIVITY,
    WEIGHT,
    PlainStock,
    baranov,
    bisect,
    by,
    constant,
    free,
    run,
    whole,
)

SHORT = 8
UNFISHED = {"fleets.fleet.f": 0, "detail": ["age"]}
ONE_CLASS = {
    "stock": {"max_age": 1, "plus_group": False, "weight": 1, "maturity": free([1])},
    "recruitment.r0": 1000,
    "fleets.fleet": {"selectivity": free([1]), "f": 0},
    "projection_years": 50,
}


@pytest.mark.parametrize(
    ("changes", "stock", "start"),
    [
        ({}, PlainStock(), 0),
        ({"recruitment": {"curve": "ricker", "steepness": 1.4}}, PlainStock(ricker=True, steepness=1.4), 0),
        ({"stock.plus_group": False}, PlainStock(plus_group=False), 0),
        ({"stock.spawning_time": 0.4, "history.start": "equilibrium"}, PlainStock(spawning_time=0.4), 0.05),
    ],
)
def test_history_and_projection_follow_the_textbook_equations(changes, stock, start):
    history = [0.05 + 0.01 * year for year in range(30)]
    multipliers = [1 + math.sin(y) / 2 for y in range(50)]
    stated = {"fleets.fleet.f": by("year", history), "recruitment.multipliers": by("year", multipliers)}
    result = run("curE75", changes | stated | {"detail": ["age"]})
    apical = history + [0.75 * history[-1]] * 20
    fs = [stock.f_at_age(f) for f in apical]
    numbers = stock.numbers(fs, multipliers, start)
    for name, expected in {
        "numbers_at_age": numbers,
        "f_at_age": fs,
        "f": apical,
        "effort": np.divide(apical, history[-1]),
        "ssb": list(map(stock.ssb, numbers, fs)),
        "catch": list(map(stock.catch, numbers, fs)),
        "biomass": np.dot(numbers, WEIGHT),
        "recruitment": [each[0] for each in numbers],
    }.items():
        assert_allclose(whole(result, name), expected, rtol=1e-11, err_msg=name)


@pytest.mark.parametrize(
    ("plus_group", "oldest", "total"), [(True, 0.911897, 5.516656), (False, 0.165299, 4.770057)]
)
def test_an_unfished_stock_stays_as_it_is(plus_group, oldest, total):
    changes = {"recruitment.r0": 1, "stock.plus_group": plus_group, "projection_years": 200}
    numbers = np.array(whole(run("NFref", UNFISHED | changes), "numbers_at_age"))
    assert_allclose(numbers[:, -1], oldest, atol=5e-7)
    assert_allclose(numbers.sum(axis=1), total, atol=5e-7)


@pytest.mark.parametrize("n_ages", [1, 2])
def test_a_short_lived_stock_stays_at_its_unfished_level(n_ages):
    ones = free([1] * n_ages)
    changes = {"stock.max_age": n_ages, "stock.maturity": ones, "fleets.fleet.selectivity": ones}
    assert_allclose(
        whole(run("NFref", ONE_CLASS | changes), "ssb"), 1000 + 1000 * math.exp(-0.2) * (n_ages - 1)
    )


@pytest.mark.parametrize(
    ("tac", "f", "catch", "status"), [(300, 0.39872, 300, 0), (1e9, 3, 899.29, SHORT), (0, 0, 0, 0)]
)
def test_a_tac_becomes_f_by_baranov_under_the_cap(tac, f, catch, status):
    result = run(constant(tac=tac), ONE_CLASS)
    assert_allclose(result.f, f, atol=5e-6)
    assert_allclose(result.catch, catch, atol=5e-3)
    assert (result.status == status).all()


@pytest.mark.parametrize("areas", [{}, {"areas": {"fractions": [0.2], "staying": 0.9, "targeting": 2}}])
def test_a_collapsed_stock_stays_finite(areas):
    result = run(constant(tac=1e9), {"projection_years": 1500, "recruitment.steepness": 0.25} | areas)
    assert result.ssb[0, 0, -1] < 1e-300
    for name in ("ssb", "biomass", "recruitment", "catch", "f", "effort"):
        assert np.isfinite(result[name]).all() and (result[name] >= 0).all(), name
    assert result.f.max() <= 3 + 1e-9 and (result.status == SHORT).all()


def test_any_attainable_tac_is_taken_exactly_under_domed_selectivity():
    changes = {"fleets.fleet.selectivity": free(DOME), "projection_years": 1, "nsim": 40}
    most = run(constant(tac=1e9), changes).catch.values[0, 0, 0]
    tacs = np.geomspace(1e-6, 0.99 * most, 40)
    result = run(constant(tac=tacs), changes)
    assert_allclose(result.catch.values.ravel(), tacs, rtol=1e-10)
    assert not result.status.any()


@pytest.mark.parametrize(
    ("basis", "landed", "removed"), [("landings", 100, 112.5), ("removals", 800 / 9, 100)]
)
def test_a_tac_counts_landings_or_removals(basis, landed, removed):
    discards = {"fleets.fleet": {"discard_rate": 0.2, "discard_mortality": 0.5}}
    result = run(constant(tac=100), discards | {"implementation.tac_basis": basis})
    assert_allclose(result.catch, landed, rtol=1e-10)
    assert_allclose(result.removals, removed, rtol=1e-10)


def test_fish_that_are_not_retained_die_at_the_discard_mortality():
    retention = [0, 0, 0.5, 1, 1, 1, 1, 1, 1, 1]
    result = run("curE", {"fleets.fleet": {"retention": free(retention), "discard_mortality": 0.3}})
    dead = [0.15 * s * (r + 0.3 * (1 - r)) for s, r in zip(SELECTIVITY, retention, strict=True)]
    numbers = PlainStock().numbers([dead] * 50)[-1]
    landed = sum(
        w * baranov(n, 0.15 * s * r, 0.2 + f)
        for w, n, s, r, f in zip(WEIGHT, numbers, SELECTIVITY, retention, dead, strict=True)
    )
    assert result.catch[0, 0, -1] == pytest.approx(landed, rel=1e-11)
    assert result.removals[0, 0, -1] == pytest.approx(PlainStock().catch(numbers, dead), rel=1e-11)


def test_fleets_share_a_tac_by_their_last_f():
    second = {"selectivity": free(DOME), "f": by("year", [0.3] * 29 + [0.1]), "weight": 2}
    result = run(constant(tac=500), {"fleets.second": second, "detail": ["fleet", "age"]})
    first_f = 0.15 * np.array(SELECTIVITY)
    numbers = PlainStock().numbers([first_f + f * np.array(DOME) for f in [0.3] * 29 + [0.1] * 2])[-1]

    def catches(scale):
        fs = scale * np.array([first_f, 0.1 * np.array(DOME)])
        z = 0.2 + fs.sum(axis=0)
        return (fs / z * -np.expm1(-z) * numbers * [WEIGHT, [2] * 10]).sum(axis=1)

    scale = bisect(lambda scale: catches(scale).sum() - 500, 0, 10)
    assert_allclose(result.catch_by_fleet[0, 0, 0], catches(scale), rtol=1e-9)
    assert result.f[0, 0, 0] == pytest.approx(scale * (0.15 + 0.1 * 0.9), rel=1e-9)
    assert result.effort[0, 0, 0] == pytest.approx(scale, rel=1e-9)
    assert_allclose(result.catch_at_age.sel(fleet="second").sum("age") * 2, result.catch_by_fleet[..., 1])


def test_a_tac_can_reopen_a_fishery_that_was_closed():
    result = run(constant(tac=100), {"fleets.fleet.f": by("year", [0.2] * 29 + [0])})
    assert_allclose(result.catch, 100, rtol=1e-10)
    assert result.effort.isnull().all()


def test_reduced_effort_does_not_compound():
    result = run("curE75", {"projection_years": 5})
    assert_allclose(result.effort, 0.75)
    assert_allclose(result.f, 0.75 * 0.15)


def test_the_tighter_of_a_tac_and_an_effort_limit_binds():
    result = run([constant("tac", tac=100, effort=1), constant("effort", tac=1e6, effort=0.5)])
    assert_allclose(result.catch.sel(mp="tac"), 100, rtol=1e-10)
    assert_allclose(result.f.sel(mp="effort"), 0.075)
    assert not result.status.any()


def test_catchability_creeps_under_constant_effort():
    result = run("curE", {"fleets.fleet.catchability_trend": 0.02})
    assert_allclose(result.f[0, 0], 0.15 * 1.02 ** np.arange(1, 21))
    assert_allclose(result.effort, 1)


def test_a_reference_f_is_met_in_the_year_of_advice_and_then_creeps():
    result = run("FMSYref", {"fleets.fleet.catchability_trend": 0.02, "interval": 2})
    assert_allclose(result.f_fmsy[0, 0], [1, 1.02] * 10)


def test_effort_error_leaves_a_catch_limit_alone():
    first, *others = (run(constant(tac=400), {"implementation.effort_ratio": x}) for x in (1, 0.99999, 0.5))
    for other in others:
        assert_array_equal(other.catch, first.catch)


@pytest.mark.parametrize(
    ("measure", "variable", "advised"), [("tac", "catch", 100), ("effort", "effort", 0.5)]
)
def test_implementation_error_has_the_stated_mean_and_spread(measure, variable, advised):
    changes = {"implementation": {f"{measure}_ratio": 1.2, f"{measure}_sd": 0.3}, "nsim": 250, "interval": 5}
    ratio = run(constant(**{measure: advised}), changes)[variable].values / advised
    assert ratio.mean() == pytest.approx(1.2, abs=0.02)
    assert np.log(ratio).std(axis=2, ddof=1).mean() == pytest.approx(0.3, abs=0.015)


def test_a_reference_procedure_is_followed_exactly():
    errors = {"implementation": {"effort_ratio": 2, "effort_sd": 0.3}}
    assert_allclose(run("FMSYref75", errors).f_fmsy, 0.75)


@pytest.mark.parametrize(("limit", "ratio"), [(72, 1), (60, 1.2)])
def test_a_size_limit_spares_small_fish_except_for_discard_mortality(limit, ratio):
    changes = {"fleets.fleet.discard_mortality": 0.25, "implementation.size_limit_ratio": ratio}
    result = run([constant(size_limit=limit), "curE"], GROWTH | changes | {"detail": ["age"]})

    def retained(length):
        return 0.05 ** ((min(length - 72, 0) / (0.05 * 72)) ** 2)

    kept = np.array(
        [norm(length, 0.1 * length).expect(retained, points=[72], lb=0, ub=200) for length in LENGTH]
    )
    assert 0.05 < kept[3] < 0.95
    assert_allclose(
        result.f_at_age[0, 0, -1], 0.15 * np.array(SELECTIVITY) * (kept + 0.25 * (1 - kept)), rtol=5e-4
    )
    assert_allclose(result.f_at_age[0, 1, -1], 0.15 * np.array(SELECTIVITY))


def test_a_measure_lapses_when_the_next_advice_leaves_it_out():
    def briefly(data):
        return mse.Advice(size_limit=80, closed_areas=[1]) if data.advice_year == 31 else mse.Advice()

    result = run(briefly, GROWTH | {"detail": ["age"], "areas.fractions": [0.5]})
    assert result.f_at_age[0, 0, 0, 1] < 1e-9
    assert_allclose(result.f_at_age[0, 0, 1], 0.15 * np.array(SELECTIVITY))


@pytest.mark.parametrize(
    "areas",
    [
        {"fractions": [0.5], "staying": 0.5},
        {"fractions": [0.1, 0.3], "targeting": 2},
        {"movement": [[0.2, 0.8], [0.2, 0.8]]},
    ],
)
def test_fully_mixed_areas_equal_one_area(areas):
    mps = ["Fdem", "Islope1", "curE75", "matlenlim"]
    one, several = (run(mps, changes, "generic-stock", nsim=4) for changes in ({}, {"areas": areas}))
    for name in one.data_vars:
        assert_allclose(several[name], one[name], rtol=1e-7, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("reallocate", [True, False])
@pytest.mark.parametrize(
    "areas", [{"fractions": [0.25], "staying": 0.85}, {"movement": [[0.85, 0.15], [0.05, 0.95]]}]
)
def test_a_closed_area_shelters_fish_until_they_move(areas, reallocate):
    result = run(mse.get_mp("MRreal", reallocate=reallocate), {"areas": areas})
    stock, selectivity = PlainStock(), np.array(SELECTIVITY)
    numbers = np.outer([0.25, 0.75], stock.numbers([0.15 * selectivity] * 31)[-1])
    for year in range(20):
        biomass = numbers @ (selectivity * WEIGHT)
        effort = 1 if reallocate else biomass[1] / biomass.sum()
        f = 0.15 * effort / 0.75 * selectivity
        ssb = stock.ssb(numbers.sum(axis=0), f)
        assert result.effort[0, 0, year] == pytest.approx(effort, rel=1e-10)
        assert result.ssb[0, 0, year] == pytest.approx(ssb, rel=1e-10)
        assert result.catch[0, 0, year] == pytest.approx(stock.catch(numbers[1], f), rel=1e-10)
        left = numbers * np.exp(-0.2 - np.outer([0, 1], f))
        assert result.f[0, 0, year] == pytest.approx(np.log(numbers.sum(0) / left.sum(0)).max() - 0.2)
        left = np.array([[0.85, 0.05], [0.15, 0.95]]) @ left
        recruits = stock.recruits(ssb) * np.array([0.25, 0.75])
        numbers = np.column_stack([recruits, left[:, :-2], left[:, -2] + left[:, -1]])


def test_effort_goes_where_fish_are_dense():
    areas = {"fractions": [0.5], "sizes": [0.2], "targeting": 2}
    attraction = np.array([0.2 * (0.5 / 0.2) ** 2, 0.8 * (0.5 / 0.8) ** 2])
    local_f = 0.15 * attraction / attraction.sum() / [0.2, 0.8]
    result = run("curE", ONE_CLASS | {"areas": areas, "fleets.fleet.f": 0.15})
    assert_allclose(result.catch, sum(baranov(500, f, 0.2 + f) for f in local_f))


def test_with_every_area_closed_a_tac_is_flagged_as_not_taken():
    result = run(constant(tac=100, closed_areas=[1, 2]), {"areas.fractions": [0.5]})
    assert not result.catch.any() and not result.effort.any() and (result.status == SHORT).all()
