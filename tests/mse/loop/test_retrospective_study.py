"""The cod and pollock scenarios, against the fits and the closed loop of Huynh et al. (2022)."""

import numpy as np
import pandas as pd
import pytest

import mse
from operating_models.core.series import autocorrelation
from operating_models.observe.survey_design import SurveyDesign

SCENARIOS = {
    **{"M02": "cod-mc", "MRAMP": "cod-mc", "MC": "cod-mc", "IM": "cod-im", "MCIM": "cod-mcim"},
    **{
        "Base": "pollock-ss",
        "FlatSel": "pollock-ss",
        "SS": "pollock-ss",
        "SWB": "pollock-swb",
        "SWF": "pollock-swf",
    },
}
SURVEY_AUTOCORRELATIONS = {  # Tables B.1 and B.2
    "MC": [0.26, 0.26, 0.54],
    "IM": [0.29, 0.16, 0.43],
    "MCIM": [0.26, 0.16, 0.44],
    "SS": [0.22, 0.22],
    "SWB": [0.10, 0.22],
    "SWF": [0.08, 0.25],
}


@pytest.fixture
def asap(shared):
    return shared / "data/asap"


def reference(shared, name, model):
    table = pd.read_csv(shared / "reference" / f"{name}.csv")
    return table[table["model" if "model" in table else "om"] == model]


@pytest.mark.parametrize("model", SCENARIOS)
def test_the_fits_match_the_published_ones(shared, asap, model):
    fit = mse.assess(SCENARIOS[model], model, data_dir=asap)
    series = reference(shared, "sra-series", model).set_index("year").loc[fit.year]
    summary = reference(shared, "sra-summary", model).iloc[0]
    assert fit.converged and fit.peel_converged.all()
    np.testing.assert_allclose(fit.ssb, series.ssb, rtol=0.03)
    assert fit.mohn_rho_last == pytest.approx(summary.rho_ssb_last_data_year, abs=0.03)
    assert fit.mohn_rho == pytest.approx(summary.rho_ssb_following_year, abs=0.03)
    assert autocorrelation(fit.recruitment_deviation.values) == pytest.approx(
        summary.recruitment_autocorrelation, abs=0.03
    )


@pytest.mark.parametrize("model", SURVEY_AUTOCORRELATIONS)
def test_each_operating_model_is_its_fit(shared, asap, model):
    fit = mse.assess(SCENARIOS[model], data_dir=asap, peels=0)
    result = mse.run_mse(SCENARIOS[model], ["NFref"], nsim=2, data_dir=asap).isel(sim=1)
    np.testing.assert_allclose(result.hist_ssb, fit.ssb, rtol=1e-9)
    np.testing.assert_allclose(result.hist_catch, fit.predicted_catch.sum("fleet"), rtol=1e-9)
    published = reference(shared, "reference-points", model).iloc[0]
    for name in ("fmsy", "ssbmsy", "msy"):
        assert result[name] == pytest.approx(published[name], rel=0.05)
    assert result.yield_75[0] == pytest.approx(published.yield_at_75_percent_fmsy, rel=0.05)
    found = [autocorrelation(residuals) for residuals in fit.index_residual.values.T]
    np.testing.assert_allclose(found, SURVEY_AUTOCORRELATIONS[model], atol=0.03)


@pytest.mark.parametrize("scenario", ["cod-mc", "cod-im", "cod-mcim"])
def test_the_first_tacs_are_the_published_ones(asap, scenario):
    result = mse.run_mse(scenario, nsim=2, data_dir=asap, overrides={"projection_years": 1}).isel(year=0)
    published = {"M02": 1015, "M02_ra": 563, "MRAMP": 688, "MA": (1015 + 688) / 2}
    for mp, tac in published.items():
        np.testing.assert_allclose(result.tac.sel(mp=mp), tac, rtol=0.03)
    watched = result.sel(mp="FMSYref75")
    np.testing.assert_allclose(watched.f_fmsy, 0.75)
    np.testing.assert_allclose(watched.mohn_rho_MRAMP, result.mohn_rho.sel(mp="MRAMP"))


def test_the_fleet_takes_more_than_it_reports(asap):
    result = mse.run_mse("cod-mc", ["M02"], nsim=40, data_dir=asap, overrides={"projection_years": 3})
    np.testing.assert_allclose(result.catch, 2.25 * result.tac, rtol=1e-8)
    error = np.log(result.observed_catch / result.tac)
    assert error.mean() == pytest.approx(0, abs=0.015)
    assert error.std() == pytest.approx(0.05, rel=0.2)


def outside_the_quartiles(shared, model, mp):
    """The (variable, year) whose median lies outside the quartiles that the paper's code gives."""
    cheaper = {"assessments.SRA.peels": 0, "procedures.FMSYref75": None, "detail": []}
    result = mse.run_mse(SCENARIOS[model], [mp], data_dir=shared / "data/asap", overrides=cheaper).sel(mp=mp)
    assert "fits" not in result or result.fits_converged.sum() >= 0.99 * result.fits.sum()
    rows = list(reference(shared, "cod-closed-loop", model).query("mp == @mp").itertuples())
    assert len(rows) >= 4
    medians = [result[row.variable].sel(year=row.year).median() for row in rows]
    return [
        (row.variable, row.year) for row, x in zip(rows, medians, strict=True) if not row.q25 < x < row.q75
    ]


@pytest.mark.parametrize(("model", "mp"), [("IM", "MRAMP"), ("MC", "FMSYref75"), ("IM", "FMSYref75")])
def test_the_closed_loop_lies_within_the_published_quartiles(shared, model, mp):
    assert outside_the_quartiles(shared, model, mp) == []


def test_missing_catch_differs_only_by_the_units_of_the_future_surveys(shared, monkeypatch):
    """In the run behind the quartiles, surveys in numbers went on in biomass, joined at the last year."""
    assert outside_the_quartiles(shared, "MC", "M02") == [("ssb", 2068)]

    def in_biomass(survey, projection, years):
        weight, last = projection.model.biology.stock_weight, slice(36, 37)
        at_the_join = survey.fish(projection, last)
        mean_weight = (at_the_join * weight[:, last]).sum(axis=(2, 3, 4)) / at_the_join.sum(axis=(2, 3, 4))
        return (survey.fish(projection, years) * weight[:, years]).sum(axis=(2, 3, 4)) / mean_weight

    monkeypatch.setattr(SurveyDesign, "size", in_biomass)
    assert outside_the_quartiles(shared, "MC", "M02") == []


def test_an_assessment_in_the_loop_is_the_same_in_any_company(asap):
    settings = {"data_dir": asap, "overrides": {"projection_years": 7, "conditioning.draw_history": True}}
    together = mse.run_mse("cod-mc", ["MA", "M02_ra"], nsim=3, **settings).sel(mp=["M02_ra"], sim=[2])
    alone = mse.run_mse("cod-mc", ["M02_ra"], nsim=5, sims=[2], **settings)
    for name in ("ssb", "tac", "mohn_rho", "hist_ssb"):
        np.testing.assert_array_equal(together[name], alone[name])
