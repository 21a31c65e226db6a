"""Each stock-recruit curve, written as its source writes it, in the stock and in its reference points."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import mse
from tests.base_case import by, run, whole
from tests.plain_world import PlainWorld, scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*(no safe yardstick|next to nothing)")

SSB0 = PlainWorld(scenario()).ssb0
NO_STEEPNESS = {"steepness": None}


def beverton_holt(x):
    return x / (1 - (5 * 0.5 - 1) / (4 * 0.5) * (1 - x))


def shepherd(x, h=0.5, c=1.5):
    """Stock Synthesis's form, with its adjusted steepness."""
    return 5 * h * x * (1 - 0.2**c) / (1 - 5 * h * 0.2**c + (5 * h - 1) * x**c)


def survival(x, z_fraction=0.4, z0=2.5, beta=2):
    """Taylor et al. (2013): pups survive at exp(-z0) in an unfished stock, and better in a smaller one."""
    return x * np.exp(-z0 + z0 * z_fraction * (1 - x**beta)) / np.exp(-z0)


CURVES = {
    "ricker": ({}, lambda x: x * np.exp(np.log(2.5) / 0.8 * (1 - x))),
    "flat-top": ({}, lambda x: min(beverton_holt(x), 1)),
    "hockey-stick": ({}, lambda x: min(x / 0.4, 1)),
    "segmented": (NO_STEEPNESS | {"breakpoint": 0.55 * SSB0}, lambda x: min(x / 0.55, 1)),
    "shepherd": ({"shape": 1.5}, shepherd),
    "survival": ({"shape": 2, "steepness": survival(0.2)}, survival),
    "ricker-power": (
        {"shape": 0.7},
        lambda x: min(x, 1) * np.exp(np.log(2.5) * max(1 - x, 0) ** 0.7 / 0.8**0.7),
    ),
    "table": (
        NO_STEEPNESS | {"table": {"ssb": [0, 0.3, 1, 1.1], "recruits": [0, 0.7, 1, 1.02]}},
        lambda x: np.interp(x, [0, 0.3, 1, 1.1], [0, 0.7, 1, 1.02]),
    ),
    "beverton-holt": (
        {"depensation": 0.05},
        lambda x: beverton_holt(x) * (1 - 0.5 ** (20 * x)) / (1 - 0.5**20),
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_gives_the_recruits_and_the_reference_points_of_its_equation(name):
    keys, curve = CURVES[name]
    stated = scenario({"recruitment": {"curve": name, "steepness": 0.5} | keys})
    plain, result = PlainWorld(stated, curve), run("curE", base=stated)
    assert_allclose(whole(result, "recruitment"), [year.recruits for year in plain.run([1] * 6)], rtol=1e-10)

    def loss(effort):
        year = plain.per_recruit(9, effort)
        return -plain.replacing(year.ssb) * year.landings.sum()

    best = minimize_scalar(loss, bounds=(0.1, 2.2))
    assert_allclose(
        [result.msy.item(), result.fmsy.item()], [-best.fun, best.x * result.hist_f[0, -1]], rtol=2e-3
    )


def test_constant_recruitment_is_measured_against_the_proxy():
    result = run(
        "curE", base=scenario({"recruitment": NO_STEEPNESS | {"curve": "constant", "multipliers": None}})
    )
    assert_allclose(whole(result, "recruitment"), 5000)
    assert result.fmsy.reference == "F40%"
    assert_allclose([result.fmsy, result.ssbmsy], [result.f_spr, 0.4 * result.ssb0])


def test_below_a_depensatory_threshold_a_stock_dies_out_even_unfished():
    changes = {"recruitment.multipliers": None, "fleets.trawl.f": 3, "projection_years": 100}
    changes |= {"history.years": 15, "recruitment.steepness": 0.4}
    usual, allee = (run("NFref", changes | {"recruitment.depensation": d}, scenario()) for d in (0, 0.1))
    assert usual.ssb[0, 0, -1] > 0.5 * SSB0 and allee.ssb[0, 0, -1] < 1e-6 * SSB0


def test_covariates_multiply_on_top_of_the_noise_and_move_no_reference_point():
    warmth = np.sin(np.arange(12))
    noisy = scenario({"recruitment": {"steepness": 1, "sd": 0.5, "multipliers": None}})
    covariates = {
        "warmth": {"values": by("year", warmth), "effect": -0.3},
        "food": {"values": by("year", [0.1] * 10)},
    }
    usual, result = (run("curE", changes, noisy) for changes in ({}, {"recruitment.covariates": covariates}))
    ratio = np.divide(whole(result, "recruitment"), whole(usual, "recruitment"))
    assert_allclose(ratio[1:], np.exp(0.1 - 0.3 * np.r_[warmth, [warmth[-1]] * 4])[1:])
    assert_allclose([result.ssb0, result.f_spr], [usual.ssb0, usual.f_spr])


def test_a_curve_of_ones_own_is_followed_and_saved(tmp_path):
    def curve(x):
        return 3 * x / (1 + 2 * x)

    own = scenario({"recruitment": NO_STEEPNESS | {"curve": curve}, "nsim": 2})
    result, same = run("FMSYref", base=own), run("FMSYref", {"recruitment.steepness": curve(0.2)}, scenario())
    for name in ("ssb", "catch", "msy"):
        assert_allclose(result[name][:1], same[name], rtol=2e-3, err_msg=name)
    assert_allclose(result.hist_ssb[:1], same.hist_ssb, rtol=1e-5)
    mse.save_scenario(own, tmp_path / "own.toml")
    mse.save(result, tmp_path / "own.nc")
    xr.testing.assert_equal(run("FMSYref", base=tmp_path / "own.toml"), result)
    xr.testing.assert_equal(run("FMSYref", base=tmp_path / "own.nc"), result)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (lambda x: 2 * x, "must give 1 at 1"),
        (lambda x: 1 / x, "ZeroDivisionError"),
        (lambda x: x**2, "not settle at SSB0"),
    ],
)
def test_a_function_that_is_no_relative_curve_is_refused(curve, message):
    with pytest.raises(mse.InputError, match=message):
        run("curE", base=scenario({"recruitment": NO_STEEPNESS | {"curve": curve}}))
