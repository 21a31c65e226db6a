import json

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import mse
from benchmarks.bottomfish import PUBLISHED, PublicCase
from mse.conditioning.fitted import fit_once
from mse.loop.world import build_world
from mse.scenarios.models import Models
from mse.studies.simtest.resampling import Resampled
from mse.studies.simtest.scores import scored
from mse.studies.simtest.simtest import true_history
from tests.small_studies import command


@pytest.fixture(scope="module", params=PUBLISHED)
def public(request, shared):
    return request.param, PublicCase(shared / "data/bottomfish", request.param)


def test_the_operating_model_reproduces_the_public_runs(public):
    case, runs = public
    truth, points = true_history(runs.world), runs.world.yardsticks.by_sim
    assert truth.shape == (100, 5, 30)
    np.testing.assert_allclose(truth[:, 0], runs.column("true_ssb"), rtol=1e-6)
    np.testing.assert_allclose(truth[:, 1], runs.column("true_recruits"), rtol=1e-6)
    np.testing.assert_allclose(runs.world.track.landings[:, :30, 0], runs.column("true_catch"), rtol=1e-6)
    msy, fmsy = (1165.6, 0.329) if case == 4 else (1044.3, 0.192)
    assert points["msy"] == approx(msy, abs=0.05) and points["fmsy"] == approx(fmsy, abs=0.0005)


def test_the_sra_is_as_accurate_as_the_best_established_program(public):
    case, runs = public
    errors = runs.errors()
    assert errors.converged.all()
    for quantity, (best, _worst, _r4mas) in PUBLISHED[case].items():
        assert 100 * errors.mare.sel(quantity=quantity) <= best


def test_scores_of_known_errors():
    errors = np.array([[0.1, -0.2, 0.5, np.inf], [0.1, -0.4, 0.7, np.inf], [np.nan] * 4])
    truth = np.broadcast_to([2.0, 2.0, 2.0, 0.0], (3, 5, 4))
    found = scored(truth, 2.0 * (1 + errors[:, np.newaxis]) * np.ones((5, 1)), range(4)).sel(quantity="f")
    assert [found.mare, found.mre, found.mad_mare] == approx([0.3, 0.1, 0.2 / 0.3])
    assert found.converged.values.tolist() == [True, True, False]


def test_precise_data_give_the_truth_back():
    precise = {"observation.catch_sd": 0, "observation.index_sd": 0, "observation.age_samples": 100_000}
    assert (mse.simtest("bottomfish-case1", nsim=3, overrides=precise).mare < 0.003).all()


def test_unreported_catch_biases_stock_size_but_not_status():
    found = mse.simtest("bottomfish-case6", nsim=30).mre
    assert found.sel(quantity=["ssb", "recruitment"]).values == approx(-0.25, abs=0.015)
    assert found.sel(quantity=["ssb_ssbmsy", "f_fmsy"]).values == approx(0, abs=0.02)


def test_a_simulation_depends_on_the_seed_but_not_on_nsim():
    few, more, other = (
        mse.simtest("bottomfish", nsim=n, seed=s).estimate for n, s in ((2, 1), (101, 1), (2, 2))
    )
    xr.testing.assert_identical(few, more[:2])
    assert (few != other).all()


def resampled(shared, name, nsim, overrides=None):
    scenario = mse.load_scenario(name, shared / "data/asap", overrides)
    models = Models(scenario)
    fitted = fit_once(models.conditioning_model(), models.data, 0)
    blueprint = Resampled(scenario, fitted)
    world = build_world(scenario, blueprint, np.arange(nsim), {*fitted.model.needs, *fitted.model.wants})
    return models.data, blueprint.sampled_history(world)


def test_a_conditioned_history_is_sampled_anew_as_the_real_one_was(shared):
    real, new = resampled(shared, "cod-mc", 500)
    fit = mse.assess("cod-mc", peels=0, data_dir=shared / "data/asap")
    assert (np.isnan(new.indices) == np.isnan(real.indices)).all()
    assert new.indices.mean(axis=0) == approx(
        np.where(real.indices > 0, fit.predicted_index, np.nan), rel=0.12, nan_ok=True
    )
    is_seen = real.indices > 0
    assert np.log(new.indices).std(axis=0)[is_seen] == approx(real.index_sd[is_seen], rel=0.12)
    assert new.catch.mean(axis=0) == approx(real.catch, rel=0.02)
    assert np.log(new.catch).std(axis=0) == approx(0.05, rel=0.12)
    assert (np.nansum(new.catch_at_age, axis=3) == np.round(real.catch_age_ess)).all()
    assert new.catch_at_age[:, -1].mean(axis=0) / 80 == approx(
        fit.predicted_catch_at_age[-1].values, abs=0.01
    )


def test_stated_errors_replace_those_of_the_real_data(shared):
    stated = {"surveys.NEFSCfall.sd": 0.1, "surveys.NEFSCfall.age_samples": 7, "observation.age_samples": 11}
    real, new = resampled(shared, "cod-mc", 200, stated)
    assert np.log(new.indices[:, :, 1]).std(axis=0).mean() == approx(0.1, rel=0.05)
    assert set(new.survey_age_ess[:, :, 1].flat) == {7} and set(new.catch_age_ess.flat) == {11}
    assert (new.survey_age_ess[:, :, 0] == np.round(real.survey_age_ess[:, 0])).all()


def test_a_model_that_ignores_missing_catch_underestimates_the_stock(shared):
    right, wrong = (
        mse.simtest("cod-mc", model, nsim=20, data_dir=shared / "data/asap").sel(
            quantity="ssb", year=slice(2009, 2012)
        )
        for model in (None, "M02")
    )
    assert (right.estimate / right.truth).median() == approx(1, abs=0.1)
    assert (wrong.estimate / wrong.truth).median() < 0.7


def test_the_command(capsys):
    arguments = [
        "simtest",
        "bottomfish-case1",
        "bottomfish-case5",
        "--nsim",
        3,
        "--seed",
        4,
        "--set",
        "stock.m=0.3",
    ]
    found = json.loads(command(capsys, *arguments, "--json")[1])["bottomfish-case5"]
    expected = mse.simtest("bottomfish-case5", nsim=3, seed=4, overrides={"stock.m": 0.3})
    assert found["converged"] == found["nsim"] == 3
    assert list(found["mre"].values()) == expected.mre.values.tolist()
    row = command(capsys, *arguments)[1].splitlines()[6].split()
    assert row[:5] == ["bottomfish-case5", "SRA", "3/3", "MARE", f"{100 * found['mare']['ssb']:.1f}"]
    code, out, err = command(capsys, "simtest", "bottomfish", "--model", "SRB")
    assert (code, out) == (2, "") and "Did you mean 'SRA'" in err


def test_failed_fits_are_counted_and_left_out():
    with pytest.warns(UserWarning, match="2 of 2 fits did not converge"):
        found = mse.simtest("bottomfish", mse.SRA(tolerance=1e-300), nsim=2)
    assert not found.converged.any() and found.mare.isnull().all()


def test_m_and_steepness_are_recovered_with_honest_intervals():
    found = mse.simtest("bottomfish", overrides={"assessments.SRA.m": "e", "assessments.SRA.steepness": "e"})
    assert found.converged.sum() >= 99 and (abs(found.parameter_mre) < 0.05).all()
    assert ((found.parameter_coverage >= 0.9) & (found.parameter_coverage <= 0.98)).all()


def test_a_stock_seen_only_through_catch_and_lengths_is_recovered_with_honest_intervals():
    seen = {"observation.age_samples": 0, "observation.length_samples": 500}
    model = {"assessments.SRA.index_weight": 0, "assessments.SRA.start": "unfished"}
    found = mse.simtest("generic-stock", nsim=40, overrides=seen | model)
    assert found.converged.all() and (abs(found.mre) < 0.05).all()
    assert ((found.coverage[:3] >= 0.9) & (found.coverage[:3] <= 0.98)).all()


def test_overrides_that_are_no_dict_are_refused_in_plain_words():
    with pytest.raises(mse.InputError, match="overrides must be a dict"):
        mse.simtest("generic-stock", overrides="stock.m=0.3")
