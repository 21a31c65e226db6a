import numpy as np
import pandas as pd
import pytest

import mse
from mse.cli.app import main
from mse.presentation.plots.diagnostics import Composition
from mse.presentation.report.assessment import index_errors
from tests.made_up_results import has_line, made_up
from tests.plain_sra import made_up_stock

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def fit():
    return mse.assess("bottomfish", peels=3, standard_errors=True).isel(fleet=[0], survey=[0])


def test_estimates_have_lognormal_intervals(fit):
    axes = mse.plot_assessment(fit.assign(ssb_log_se=fit.ssb * 0 + np.log(2) / 1.96)).axes[0]
    assert has_line(axes, fit.year, fit.ssb)
    corners = axes.collections[0].get_paths()[0].vertices
    last = corners[corners[:, 0] == fit.year.values[-1], 1]
    assert [last.min(), last.max()] == pytest.approx(fit.ssb.values[-1] * np.array([0.5, 2]))


def test_fits_show_each_series_and_residuals_are_observed_less_fitted(fit):
    survey = fit.isel(survey=0)
    catch, index, *ages = mse.plot_fits(fit).axes
    assert has_line(catch, fit.year, fit.catch[:, 0]) and has_line(index, fit.year, survey.predicted_index)
    assert [line.get_ydata().sum() for axes in ages for line in axes.lines] == pytest.approx([1] * 4)
    expected = np.log(survey["index"] / survey.predicted_index) / survey.index_sd
    assert has_line(mse.plot_residuals(fit).axes[0], fit.year, expected)
    assert index_errors(fit)["RMS in SD"].item() == pytest.approx(float((expected**2).mean() ** 0.5))


def test_compositions_pool_by_sample_size_and_skip_years_without_samples():
    observed, size = np.array([[0.3, 0.7], [0.1, 0.9], [np.nan] * 2]), np.array([[100], [300], [np.nan]])
    ages = Composition("", observed, np.tile([0.2, 0.8], (3, 1)), size)
    assert ages.pooled(ages.observed) == pytest.approx([0.15, 0.85])
    assert ages.residuals[0] == pytest.approx([2.5, -2.5])  # 0.1 / sqrt(0.2 * 0.8 / 100)


def test_selectivity_has_a_line_for_each_block(fit):
    changed = fit.copy(deep=True)
    changed["fleet_selectivity"][10:] = 0.5
    axes, year = mse.plot_selectivity(changed).axes[0], fit.year.values
    assert [line.get_label() for line in axes.lines] == [
        f"{year[0]}\N{EN DASH}{year[9]}",
        f"{year[10]}\N{EN DASH}{year[-1]}",
    ]
    assert has_line(axes, fit.age, np.full(fit.age.size, 0.5))


def test_the_ends_of_the_peels_average_to_rho(fit):
    revisions = mse.plot_retrospective(fit).axes[3]
    ends = [line.get_ydata()[line.get_markevery()].item() for line in revisions.lines[1:]]
    assert len(ends) == 3
    assert np.mean(ends) == pytest.approx(100 * fit.mohn_rho.item())


def test_a_fit_that_failed_says_so_first(fit, tmp_path):
    failed = fit.drop_dims("peel").drop_vars(["mohn_rho", "ssb_log_se", "f_log_se", "recruitment_log_se"])
    failed = failed.assign({name: each.copy(data=each * np.nan) for name, each in failed.items()})
    page = mse.report(failed.assign(converged=False), tmp_path / "a.html").read_text("utf-8")
    assert page.index("The fit did not converge") < page.index("<nav")
    assert "no retrospective peels" in page


def test_a_saved_assessment_exports_its_yearly_estimates(fit, tmp_path):
    mse.save(fit, tmp_path / "fit.nc")
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(tmp_path / "fit.nc"), "--csv", str(tmp_path / "fit.csv")])
    table = pd.read_csv(tmp_path / "fit.csv")
    assert list(table)[:4] == ["year", "ssb", "ssb_low", "ssb_high"]
    assert table.ssb.tolist() == pytest.approx(fit.ssb.values, rel=1e-14)


def test_runs_and_assessments_are_not_taken_for_each_other(fit, tmp_path):
    with pytest.raises(mse.InputError, match="needs an assessment"):
        mse.plot_fits(made_up())
    with pytest.raises(mse.InputError, match="needs the result of a run"):
        mse.plot_kobe(fit)
    with pytest.raises(mse.InputError, match="this is an assessment"):
        mse.report(fit, tmp_path / "a.html", metrics="P50")


def test_recruits_are_drawn_against_the_ssb_that_spawned_them():
    fit = mse.assess(made_up_stock(first_age=2)[0])
    axes = mse.plot_assessment(fit).axes[-1]
    assert axes.collections[0].get_offsets().data == pytest.approx(np.c_[fit.ssb[:-2], fit.recruitment[2:]])
    ssb = fit.curve_ssb.values
    assert has_line(axes, ssb, 3 * fit.r0.item() * ssb / (0.25 * fit.ssb0.item() + 2.75 * ssb))


def test_lengths_have_their_fits_and_residuals(tmp_path):
    fit = mse.assess(made_up_stock(lengths=True)[0], mse.SRA(compositions="lengths"))
    assert has_line(mse.plot_fits(fit).axes[4], fit.length, fit.catch_at_length[:, 0].mean("year"))
    page = mse.report(fit.isel(fleet=[0], survey=[0]), tmp_path / "a.html").read_text("utf-8")
    assert page.count("Length compositions") >= 2 and "Stock and recruitment" in page
