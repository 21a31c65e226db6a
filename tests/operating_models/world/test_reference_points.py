import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import mse
from tests.base_case import DOME, WEIGHT, PlainStock, bisect, by, constant, free, run, whole

STOCKS = [
    ({}, PlainStock()),
    ({"recruitment.curve": "ricker"}, PlainStock(ricker=True)),
    (
        {"stock": {"spawning_time": 0.5, "plus_group": False}, "fleets.fleet.selectivity": free(DOME)},
        PlainStock(spawning_time=0.5, plus_group=False, selectivity=DOME),
    ),
]


def peak(function, high):
    return minimize_scalar(lambda f: -function(f), bounds=(0, high), options={"xatol": 1e-9}).x


@pytest.mark.parametrize(("changes", "stock"), STOCKS)
def test_reference_points_match_a_direct_search(changes, stock):
    result = run("curE", changes | {"spr": 0.3}).isel(sim=0)

    def landings(f):
        return stock.catch(stock.equilibrium(f), stock.f_at_age(f))

    def slope(f):
        return (stock.yield_per_recruit(f + 1e-6) - stock.yield_per_recruit(f - 1e-6)) / 2e-6

    phi0 = stock.ssb_per_recruit(0)
    fcrash = bisect(lambda f: stock.recruits(1e-9 * stock.ssb_per_recruit(f)) - 1e-9, 0, 10)
    fmsy = peak(landings, fcrash)
    for name, expected in {
        "fmsy": fmsy,
        "msy": landings(fmsy),
        "ssbmsy": stock.ssb(stock.equilibrium(fmsy), stock.f_at_age(fmsy)),
        "yield_75": landings(0.75 * fmsy),
        "f_spr": bisect(lambda f: stock.ssb_per_recruit(f) / phi0 - 0.3, 0, 10),
        "f01": bisect(lambda f: slope(f) / slope(0) - 0.1, 0, 3),
        "fmax": peak(stock.yield_per_recruit, 3),
        "fcrash": fcrash,
        "ssb0": 10000 * phi0,
    }.items():
        assert_allclose(result[name], expected, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"recruitment.curve": "ricker"},
        {
            "fleets.second": {
                "selectivity": free(DOME),
                "f": 0.1,
                "discard_rate": 0.4,
                "discard_mortality": 0.5,
            }
        },
    ],
)
def test_fishing_at_fmsy_leads_to_msy_and_its_neighbours_yield_less(changes):
    mps = ["FMSYref", "FMSYref(fraction=0.95)", "FMSYref(fraction=1.05)"]
    end = run(mps, changes | {"projection_years": 300}).isel(sim=0, year=-1)
    assert_allclose([end.catch[0] / end.msy, end.ssb[0] / end.ssbmsy, end.ssb_ssbmsy[0]], 1, rtol=1e-8)
    assert_allclose(end.f_fmsy, [1, 0.95, 1.05])
    assert (end.catch[1:] < end.catch[0]).all() and end.ssbmsy < end.ssb0
    assert_allclose(end.reference_yield, end.msy, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "msy", "fmsy", "ssbmsy"),
    [("bottomfish", 1044.3, 0.192, 3313), ("bottomfish-case4", 1165.6, 0.329, 3171)],
)
def test_bottomfish_has_its_published_reference_points(name, msy, fmsy, ssbmsy):
    """Li et al. (2021) searched F on a grid of 0.001, over which SSB changes by 0.4%."""
    result = run("NFref", base=name, nsim=1)
    assert result.msy.item() == pytest.approx(msy, abs=0.05)
    assert result.fmsy.item() == pytest.approx(fmsy, abs=0.0005)
    assert result.ssbmsy.item() == pytest.approx(ssbmsy, rel=0.002)


def test_dynamic_ssb0_is_the_ssb_of_a_stock_that_was_never_fished():
    changes = {"stock.m": by("year", np.linspace(0.1, 0.4, 50)), "recruitment.sd": 0.5}
    unfished = run("NFref", changes | {"fleets.fleet.f": 0})
    fished = run("curE", changes | {"history.start": "equilibrium"})
    for result in (unfished, fished):
        assert_allclose(result.hist_dynamic_ssb0, unfished.hist_ssb)
        assert_allclose(result.dynamic_ssb0, unfished.ssb[:, 0])


def test_catch_weights_scale_msy_and_nothing_else():
    usual, doubled = run(), run("curE", {"fleets.fleet.weight": by("age", 2 * np.array(WEIGHT))})
    assert_allclose([doubled.msy, doubled.fmsy, doubled.ssbmsy], [2 * usual.msy, usual.fmsy, usual.ssbmsy])


def test_reference_points_follow_each_years_selectivity():
    result = run("FMSYref", {"fleets.fleet.selectivity_from": {41: free(DOME)}})
    before, after = run(), run("curE", {"fleets.fleet.selectivity": free(DOME)})
    assert_allclose(result.f[0, 0], np.repeat([before.fmsy[0], after.fmsy[0]], 10))
    assert_allclose(
        (result.ssb / result.ssb_ssbmsy)[0, 0], np.repeat([before.ssbmsy[0], after.ssbmsy[0]], 10)
    )
    assert result.fmsy[0] == before.fmsy[0]


def test_reference_points_follow_each_years_mortality_on_the_same_recruitment_curve():
    class Later(PlainStock):
        def recruits(self, ssb):
            return PlainStock().recruits(ssb)

    stock = Later(m=0.3)
    result = run("FMSYref", {"stock.m": by("year", [0.2] * 35 + [0.3])})
    fmsy = peak(lambda f: stock.catch(stock.equilibrium(f), stock.f_at_age(f)), 0.5)
    assert_allclose(result.f[0, 0], [result.fmsy[0]] * 5 + [fmsy] * 15, rtol=1e-6)
    earlier = run("curE", {"stock.m": by("year", [0.2] * 29 + [0.3])})
    assert_allclose(earlier.last_ssb0, stock.ssb(stock.equilibrium(0), stock.f_at_age(0)))


def test_unfished_ssb_can_average_the_first_years():
    result = run("curE", {"stock.m": by("year", [0.1, 0.2] + [0.3] * 28), "recruitment.phi0_years": 3})
    assert_allclose(
        result.ssb0, 10000 * np.mean([PlainStock(m=m).ssb_per_recruit(0) for m in (0.1, 0.2, 0.3)])
    )


def test_a_point_that_does_not_exist_is_missing():
    result = run("curE", {"stock.weight": 1, "recruitment.steepness": 1})
    assert result.fmax.isnull().all() and result.fcrash.isnull().all()
    assert_allclose(whole(result, "recruitment"), 10000)


@pytest.mark.parametrize(("n_years", "max_f"), [(1, 3), (6, 3), (6, 1), (8, 0.7), (20, 3), (20, 0.1)])
def test_the_reference_yield_is_the_best_that_a_constant_f_gives(n_years, max_f):
    changes = {"recruitment.sd": 0.6, "projection_years": n_years, "interval": n_years, "max_f": max_f}
    mps = [constant(f"F {f}", effort=f / 0.15) for f in np.geomspace(0.05, max_f, 100)]
    result = run(mps, changes, nsim=30)
    best = result.catch.isel(year=slice(-5, None)).mean("year").max("mp")
    assert (result.reference_yield >= best * (1 - 3e-5)).all()
    assert_allclose(result.reference_yield, best, rtol=5e-4)


def test_the_reference_index_is_the_index_at_msy():
    indices = []

    @mse.procedure(needs=["true_fmsy", "index", "index_ref"])
    def at_fmsy(data):
        indices.append((data.index[-1], data.index_ref))
        return mse.Advice(f=data.true_fmsy)

    survey = {"selectivity": free(DOME), "time": 0.5, "exponent": 0.7}
    run(at_fmsy, {"surveys.trawl": survey, "projection_years": 300, "interval": 299})
    assert indices[-1][0] == pytest.approx(indices[-1][1], rel=1e-8)
