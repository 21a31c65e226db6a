"""What an assessment, and a procedure made of one, measure status against."""

import json
import re

import numpy as np
import pytest
from pytest import approx

import mse
from tests.plain_sra import made_up_stock


@pytest.fixture(scope="module")
def data():
    return made_up_stock()[0]


def per_recruit(data, fit, apical):
    """SSB and yield per recruit, in plain NumPy."""
    f = (fit.f_by_fleet * fit.fleet_selectivity).sum("fleet").values[-1]
    f = apical * f / f.max()
    z = data.m_at_age[-1] + f
    alive = np.exp(-np.r_[0, np.cumsum(z[:-1])]) / np.r_[np.ones(5), 1 - np.exp(-z[-1])]
    ssb = alive * data.maturity[-1] * data.spawning_weight[-1] * np.exp(-data.spawning_time * z)
    return ssb.sum(), (alive * data.catch_weight[-1, 0] * f * -np.expm1(-z) / z).sum()


def equilibrium_ssb(fit, phi):
    return (3 * fit.r0 * phi - 0.25 * fit.ssb0).item() / 2.75


def test_msy_is_the_default_and_draws_no_warning(data, recwarn):
    fit = mse.assess(data)
    assert (fit.basis, fit.fmsy.reference, fit.ssbmsy.reference) == ("msy", "FMSY", "SSBMSY")
    assert fit.ssbmsy == approx(equilibrium_ssb(fit, per_recruit(data, fit, fit.fmsy.item())[0]))
    assert not recwarn.list


def test_a_flat_curve_takes_the_proxy_with_the_mean_recruitment(data):
    with pytest.warns(UserWarning, match="cannot know MSY.* F40% proxy"):
        fit = mse.assess(data, mse.SRA(steepness=0.99))
    ssb, landings = per_recruit(data, fit, fit.fmsy.item())
    assert ssb == approx(0.4 * per_recruit(data, fit, 0.0)[0])
    assert [fit.ssbmsy, fit.msy] == approx(np.array([ssb, landings]) * fit.recruitment[1:].mean().item())
    assert fit.ssb_ssbmsy.long_name == "SSB / SSB40%" and "F40%" in json.loads(fit.cautions)[0]


def test_a_share_of_ssb0(data):
    fit = mse.assess(data, mse.SRA(reference_points={"depletion": 0.35}))
    assert fit.ssbmsy == approx(0.35 * fit.ssb0) and fit.ssbmsy.reference == "0.35 SSB0"
    assert equilibrium_ssb(fit, per_recruit(data, fit, fit.fmsy.item())[0]) == approx(fit.ssbmsy)


def test_stated_points_and_a_mean_f(data):
    points = {"ssb_target": 400, "f_target": 0.2, "f_ages": [2, 4]}
    fit = mse.assess(data, mse.SRA(reference_points=points), peels=1, standard_errors=True)
    mean = (fit.f_by_fleet * fit.fleet_selectivity).sum("fleet").sel(age=[2, 3, 4]).mean("age")
    assert fit.f.values == approx(mean.values) and fit.f_fmsy.values == approx(mean.values / 0.2)
    assert fit.ssb_ssbmsy.values == approx(fit.ssb.values / 400)


def test_the_measure_of_f_leaves_the_advice_unless_its_target_is_stated(data):
    def advice(**points):
        return mse.get_mp("SRA", reference_points=points)(data.replace())

    apical, mean = advice(), advice(f_ages=[2, 4])
    assert mean.tac == approx(apical.tac) and mean.report["estimated_f"] < apical.report["estimated_f"]
    assert advice(f_ages=[2, 4], f_target=float(mean.report["estimated_fmsy"])).tac == approx(apical.tac)


def test_a_procedure_at_fmsy_falls_back_on_the_proxy_and_says_so(data):
    flat = data.replace(steepness=1.0)
    with pytest.warns(UserWarning, match="uses F40% for FMSY"):
        advice = mse.get_mp("SRA_75MSY")(flat.replace())
    assert advice.report["used_proxy"] and advice.tac == approx(mse.get_mp("SRA")(flat.replace()).tac)
    assert not mse.get_mp("SRA_75MSY")(data.replace()).report["used_proxy"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"steepness": 1.0, "reference_points": {"basis": "msy"}}, "MSY is an artefact"),
        ({"steepness": 0.25, "reference_points": {"spr": 0.2}}, "cannot sustain F20%"),
        ({"r0": 3e4, "start": "free", "recruitment_weight": 0}, "SSB0 is .* times the largest SSB"),
        ({"max_f": 0.3}, "held back by max_f in .*2012"),
    ],
)
def test_doubtful_points_warn(data, settings, message, recwarn):
    mse.assess(data, mse.SRA(**settings))
    assert any(re.search(message, str(each.message)) for each in recwarn)


def test_a_scenarios_basis_is_that_of_its_assessment_and_its_procedure():
    changes = {"reference_points": {"spr": 0.3, "f_ages": [2, 4]}, "projection_years": 1}
    fit = mse.assess("generic-stock", overrides=changes)
    result = mse.run_mse("generic-stock", ["SRA"], nsim=1, overrides=changes)
    assert fit.fmsy.reference == "F30%" and fit.fmsy == approx(result.estimated_fmsy.item())


def test_the_report_names_the_basis_and_repeats_the_warning(data, tmp_path):
    with pytest.warns(UserWarning, match="cannot know MSY"):
        mse.save(mse.assess(data, mse.SRA(steepness=1.0)), tmp_path / "fit.nc")
    page = mse.report(mse.load(tmp_path / "fit.nc"), tmp_path / "fit.html").read_text("utf-8")
    assert "SSB / SSB40% in 2020" in page and "cannot know MSY" in page and "SSBMSY" not in page


@pytest.mark.parametrize(
    ("mps", "changes", "message"),
    [
        (["AvC"], {"assessments.SRA.m": {"61": 0.3}}, "assessments.SRA.m: 61 comes after 60, .* the run"),
        ([mse.model_based(mse.SRA(catch_multiplier={2025: 2}))], {}, "catch_multiplier: 2025 comes after"),
    ],
)
def test_a_year_that_the_run_never_reaches_is_refused(mps, changes, message):
    with pytest.raises(mse.InputError, match=message):
        mse.run_mse("bottomfish", mps, nsim=1, overrides=changes)
