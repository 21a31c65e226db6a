"""What status is measured against, and the warnings where it could mislead."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mse
from tests.base_case import SELECTIVITY, PlainStock, free, run, seen

pytestmark = pytest.mark.filterwarnings("ignore:.*(Not used|next to nothing)")

LOW_STEEPNESS = {"recruitment.steepness": [0.4, 0.6]}


@pytest.fixture
def real(shared):
    return lambda name: {"conditioning": {"file": str(shared / "data/asap" / f"{name}.dat")}}


def score(result, metric, **options):
    return mse.performance(result, [metric], **options)[metric].values


def ssb_at(f):
    return PlainStock().ssb(PlainStock().equilibrium(f), PlainStock().f_at_age(f))


@pytest.mark.parametrize(
    ("settings", "names", "excess"),
    [
        ({"basis": "spr"}, ("F40%", "SSB40%"), lambda f, phi: phi(f) / phi(0) - 0.4),
        ({"spr": 0.3}, ("F30%", "SSB30%"), lambda f, phi: phi(f) / phi(0) - 0.3),
        ({"depletion": 0.48}, ("FB48%", "0.48 SSB0"), lambda f, phi: ssb_at(f) / ssb_at(0) - 0.48),
    ],
)
@pytest.mark.parametrize("f_ages", [None, [2, 4]])
def test_fishing_at_the_target_of_any_basis_leads_to_its_ssb(settings, names, excess, f_ages):
    changes = {"reference_points": settings | {"f_ages": f_ages}, "projection_years": 200, "interval": 200}
    result = run("FMSYref", changes).isel(sim=0, mp=0, year=-1)
    f = brentq(excess, 0.01, 0.5, args=(PlainStock().ssb_per_recruit,))
    measured = f * np.mean(SELECTIVITY[1:4] if f_ages else 1)
    assert_allclose([result.fmsy, result.f, result.ssbmsy, result.ssb], [measured] * 2 + [ssb_at(f)] * 2)
    assert_allclose([result.f_fmsy, result.ssb_ssbmsy, result.catch / result.msy], 1)
    assert result.ssb_limit == pytest.approx(ssb_at(f) / 2)
    assert (result.f_fmsy.reference, result.ssb_ssbmsy.reference) == names


def test_stated_targets_are_those_of_status_reference_procedures_and_the_data():
    stated = {"f_target": 0.1, "ssb_target": 5000, "ssb_limit": 1200, "f_ages": [1, 3]}
    result = run("FMSYref75", {"reference_points": stated, "detail": ["age"]})
    assert_allclose([result.f, result.f_at_age.sel(age=[1, 2, 3]).mean("age")], 0.075)
    assert_allclose([result.ssb_ssbmsy, result.f_fmsy], [result.ssb / 5000, result.f / 0.1])
    assert (result.ssb_limit == 1200).all()
    data = seen(["fmsy_m", "bmsy_b0"], {"reference_points": stated})[0][0]
    assert_allclose([data.fmsy_m[0], data.bmsy_b0[0]], [0.5, 5000 / ssb_at(0)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recruitment.steepness": 1, "stock.weight": 1}, "FMSY is no safe yardstick"),
        (
            {"recruitment.steepness": 1, "stock.weight": 1, "reference_points.f_target": 0.2},
            "no safe yardstick",
        ),
        ({"recruitment.curve": "hockey-stick", "recruitment.steepness": 0.4}, "no safe yardstick"),
        ({"max_f": 0.1}, "FMSY is above max_f, 0.1"),
        ({"reference_points.spr": 0.001}, "no F reaches F0.1%"),
        ({"reference_points.spr": 0.3, "recruitment.steepness": 0.3}, "cannot sustain itself at F30%"),
    ],
)
def test_a_degenerate_target_draws_a_warning_and_a_search_limit_is_never_an_estimate(changes, message):
    with pytest.warns(match=f"{message}|cannot sustain") as caught:
        assert not (run("curE", changes).fmsy > 5).any()
    assert any(message in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("ages", "message"), [([0, 2], "within the ages 1 to 10"), ([1, 2], "no fleet kills")]
)
def test_ages_that_can_give_no_f_are_refused(ages, message):
    with pytest.raises(mse.InputError, match=message):
        run("curE", {"reference_points.f_ages": ages, "fleets.fleet.selectivity": free([0, 0] + [1] * 8)})


def test_years_in_which_no_stock_could_persist_fail():
    changes = LOW_STEEPNESS | {"stock.m_trend": 0.01, "history.years": 20, "projection_years": 100}
    with pytest.warns(match=r"In [\d,]+ of 500 simulated years, the stock cannot sustain|move by over"):
        result = run("AvC", changes, "generic-stock", nsim=5)
    assert not (result.f_fmsy.isnull() | np.isinf(result.ssb_ssbmsy)).any()
    with pytest.warns(match="count as failures"):
        assert [score(result, name, years=(111, 120)) for name in ("P100", "PNOF", "Risk3")] == [0, 0, 1]


def test_a_years_noise_is_not_taken_as_permanent():
    needs, changes = ["bmsy_b0", "fmsy_m", "index_ref", "index"], LOW_STEEPNESS | {"nsim": 10}
    (steady, expected), (noisy, result) = (
        seen(needs, changes | {"stock.m_sd": sd, "surveys.index.catchability": 1}, base="generic-stock")
        for sd in (0, 0.2)
    )
    assert_allclose(result.yearly_ssbmsy, expected.yearly_ssbmsy)
    assert 0.35 < (result.ssbmsy / result.ssb0).min() < (result.ssbmsy / result.ssb0).max() < 0.415
    for name in needs[:-1]:
        assert_allclose(getattr(noisy[-1], name), getattr(steady[-1], name), err_msg=name)


def test_fishing_at_fmsy_in_unequal_areas_gives_msy():
    changes = {"areas": {"fractions": [0.5], "staying": 0.9, "sizes": [0.1]}, "recruitment.sd": 0}
    result = run("FMSYref", changes | {"projection_years": 300, "interval": 300}, "generic-stock", nsim=2)
    assert_allclose(result.f_fmsy, 1)
    assert_allclose([result.ssb_ssbmsy[:, 0, -1], result.catch[:, 0, -1] / result.msy], 1, rtol=1e-6)


def test_a_collapsed_stock_without_a_curve_is_far_below_the_proxy(real):
    result = run(["curE", "FMSYref75"], base=real("snema_yellowtail_ex1"), nsim=10)
    assert result.fmsy.reference == "F40%"
    assert_allclose(result.fmsy, 0.30, atol=0.005)
    assert_allclose(result.f.sel(mp="FMSYref75"), 0.225, atol=0.005)
    assert (result.hist_ssb[:, -1] < 0.1 * result.ssbmsy).all() and score(result, "PGK")[0] == 0


def test_more_natural_mortality_lowers_north_sea_cod_and_its_status(real):
    def cod(changes):
        return run("FMSYref75", changes, real("north_sea_cod"), nsim=30)

    dying = {"future.m_multiplier.2022": 1.5}
    usual, fixed = cod({}), cod(dying)
    assert (fixed.ssb.sel(year=slice(2023, None)) < usual.ssb.sel(year=slice(2023, None))).all()
    assert score(fixed, "PGK") < 0.25 * score(usual, "PGK")
    with pytest.warns(match=r"move by over a quarter: SSB40% by up to \d+%"):
        cod(dying | {"reference_points.year": "each"})


@pytest.mark.parametrize(("name", "sd"), [("north_sea_cod", 0.91), ("snema_yellowtail_ex1", 1.31)])
def test_future_recruitment_has_the_spread_and_the_mean_of_the_fitted(real, name, sd):
    result = run("FMSYref", {"projection_years": 130, "interval": 130}, real(name), nsim=200)
    late = result.isel(year=slice(30, None))
    assert np.log(late.recruitment).std() == pytest.approx(sd, rel=0.04)
    assert late.recruitment.mean() == pytest.approx(result.hist_recruitment[0, 1:].mean().item(), rel=0.04)
    assert late.catch.mean() == pytest.approx(result.msy.mean().item(), rel=0.04)


def test_an_extrapolated_ssb0_draws_a_warning_and_no_suggestion_of_a_new_scenario_leads_to_it(
    shared, command
):
    assert command("new", "--from", shared / "data/asap/north_sea_cod.dat").status == 0
    file = Path("north_sea_cod.toml")
    with pytest.warns(match="SSB0 is an extrapolation"):
        run("curE", {"assessments.truth.steepness": 0.85}, file, nsim=2)
    with pytest.raises(mse.InputError, match=r"SSB0 is an extrapolation, which the data do not bound\. Use"):
        run("curE", {"assessments.truth.steepness": 0.8}, file, nsim=2)
    suggested, count = re.subn(r"(?m)^# (\[[\w.]+\]$|\w+ = )", r"\1", file.read_text())
    file.write_text(suggested)
    with warnings.catch_warnings(action="error"):
        result = run("FMSYref75", base=file, nsim=20)
    assert count > 4 and result.ssb.median("sim").max() < 5 * result.hist_ssb.max()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"assessments.truth.m": {2025: 0.8}}, r"\[future\]"),
        ({"assessments.truth.catch_multiplier": {2025: 2}}, r"\[future\]"),
        ({"stock.m_trend": 0.01}, r"the fit supplies stock.*\[future\]"),
        ({"surveys.NEFSCfall.catchability": 2}, "another scale.*future.survey_multiplier"),
    ],
)
def test_a_change_that_a_conditioned_stock_cannot_take_points_to_the_future(real, changes, message):
    base = real("GOM_COD_2019_UPDATE_M02")
    with pytest.raises(mse.InputError, match=message):
        run("curE", {"conditioning.model": "truth", "assessments.truth.steepness": 1} | changes, base)


@pytest.mark.parametrize(
    "name", ["generic-stock", "bottomfish", "cod-im", "cod-mc", "cod-mcim", "pollock-ss", "short-lived"]
)
def test_a_shipped_scenario_draws_no_warning(shared, name):
    with warnings.catch_warnings(action="error"):
        run("FMSYref", {"projection_years": 15}, name, nsim=5, data_dir=shared / "data/asap")
