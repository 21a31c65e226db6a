from functools import partial

import numpy as np
import pytest

import mse
from tests.small_studies import conditioned

pytestmark = pytest.mark.filterwarnings("ignore:.*effective sample size")


@pytest.fixture
def scenario(tmp_path):
    return partial(conditioned, tmp_path, detail=["observations"], nsim=400)


def index_errors(result, fit):
    """The log of each future index over what the fitted catchability gives; the survey sees SSB."""
    q = (fit.predicted_index.isel(survey=0) / fit.ssb).mean()
    return np.log(result.observed_indices.isel(mp=0, survey=0) / (q * result.ssb.isel(mp=0)))


def test_procedures_see_the_real_history_and_then_errors_like_its_residuals(scenario):
    result, fit = mse.run_mse(scenario(), ["curE"]), mse.assess(scenario())
    np.testing.assert_allclose(result.hist_observed_indices[7], fit["index"])
    np.testing.assert_allclose(result.hist_observed_catch[7], fit.catch.sum("fleet"))
    assert index_errors(result, fit).std() == pytest.approx(fit.index_residual.std(ddof=1).item(), rel=0.03)


def test_a_biennial_index_without_its_last_year_goes_on_at_the_same_scale(scenario):
    biennial = scenario(slice(0, None, 2))
    errors = index_errors(mse.run_mse(biennial, ["curE"]), mse.assess(biennial))
    assert np.exp(errors).mean() == pytest.approx(1, abs=0.02)


def test_stated_errors_are_kept(scenario):
    name = mse.assess(scenario()).survey.item()
    stated = scenario(surveys={name: {"sd": 0.6, "autocorrelation": 0, "every": 2}})
    errors = index_errors(mse.run_mse(stated, ["curE"]), mse.assess(stated))
    assert errors.std() == pytest.approx(0.6, rel=0.03)
    assert errors.isnull().mean() == 0.5


def test_one_index_value_needs_a_stated_error(scenario):
    name = mse.assess(scenario()).survey.item()
    with pytest.raises(mse.InputError, match=f"from its 1 value. State it as surveys.{name}.sd"):
        mse.run_mse(scenario([-2]), ["curE"])
    assert (
        mse.run_mse(scenario([-2], surveys={name: {"sd": 0.3}}), ["curE"], nsim=2)
        .observed_indices.notnull()
        .all()
    )


def test_a_discontinued_survey_stays_so(scenario):
    assert mse.run_mse(scenario(slice(0, 14)), ["curE"], nsim=2).observed_indices.isnull().all()


def test_recruitment_continues_from_the_last_deviation(scenario):
    persistent = scenario(recruitment={"autocorrelation": 0.9, "sd": 0.3, "bias_correction": True})
    fit, result = mse.assess(persistent), mse.run_mse(persistent, ["curE"])
    expected = 3 * fit.r0 * fit.ssb[-1] / (0.25 * fit.ssb0 + 2.75 * fit.ssb[-1])
    deviation = np.log(result.recruitment.isel(year=0) / expected.item()) + 0.3**2 / 2
    assert deviation.mean() == pytest.approx(0.9 * fit.recruitment_deviation[-1].item(), abs=0.02)
    assert deviation.std() == pytest.approx(0.3 * np.sqrt(1 - 0.81), rel=0.1)


def test_drawn_histories_scatter_as_the_standard_errors_say(scenario):
    drawn = scenario(**{"conditioning.draw_history": True})
    fit, result = mse.assess(drawn, standard_errors=True), mse.run_mse(drawn, ["NFref"])
    np.testing.assert_allclose(np.log(result.hist_ssb).std("sim"), fit.ssb_log_se, rtol=0.15)
    np.testing.assert_allclose(result.hist_ssb.median("sim"), fit.ssb, rtol=0.04)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"conditioning.file": "other.csv"}, "needs the data file other.csv"),
        ({"conditioning.model": "SRa_"}, "Did you mean 'SRA'"),
        ({"conditioning.weight_matrix": 2}, "not an ASAP3 file"),
        ({"assessments.SRA.stepness": 0.8}, "assessments.SRA: .* Did you mean 'steepness'"),
        ({"assessments.SRA.based_on": "SRA"}, "cannot be based on"),
        ({"assessments.SRA.m": {"2025": 0.8}}, r"assessments.SRA.m: 2025 comes after 2020.*\[future\]"),
        ({"surveys.winter.sd": 0.2}, "the data have no 'winter'"),
        ({"recruitment.steepness": 0.8}, "the fit supplies recruitment.steepness"),
    ],
)
def test_mistakes_are_refused(scenario, settings, message):
    with pytest.raises(mse.InputError, match=message):
        mse.run_mse(scenario(**settings), ["curE"])


def test_a_procedure_that_needs_growth_is_refused(scenario):
    with pytest.raises(mse.InputError, match=r"Fdem needs .* linf"):
        mse.run_mse(scenario(), ["Fdem"])
