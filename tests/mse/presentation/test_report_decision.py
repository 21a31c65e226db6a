"""What a council reads: the decision, what was simulated, and the warnings."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import mse
from mse.evaluation.intervals import told_apart
from mse.evaluation.metrics import as_metric
from mse.presentation.plots.ensemble import Ensemble, Series
from mse.presentation.plots.series import as_result
from mse.presentation.report import explorer
from mse.presentation.report.decision import findings
from mse.presentation.report.measures import value_cells
from mse.presentation.report.packing import sketch
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.report.study import study_page
from mse.presentation.words import key_in_words, stated
from tests.made_up_results import has_line, made_up

FIXTURES = Path(__file__).parents[2] / "fixtures"


def card_of(result, *metrics, years=None):
    return Scorecard(Ensemble.as_stated(result), [as_metric(each) for each in metrics], years)


def words_of(path):
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return html.unescape(" ".join(re.sub("<[^>]*>", " ", page).split()))


def small_sweep(folder, **keys):
    source = {"scenario": "generic-stock", "nsim": 3, "set": {"projection_years": 2}} | keys
    return mse.sweep(source, folder, workers=1, progress=False)


def test_the_findings_say_who_passes_who_fails_on_what_and_what_is_within_error():
    # Catch is 100 (1 + mp) + sim, so its means are 150, 250, 350 and 450, each within 6.
    objectives = {"enough": {"variable": "catch", "at_least": 248}, "Risk3": {"at_most": 0.1}}
    found = findings(card_of(made_up("ABCD", objectives=objectives), "Catch"))
    assert found.headline == "3 of the 4 management procedures (MPs) meet every objective."
    assert [line[1:] for line in found.lines] == [
        ("Pass", "C; D"),
        ("Pass, within simulation error", "B (on enough)"),
        ("Fail", "A (on enough)"),
        ("The best", "of those that pass"),
        ("Catch", "D, beyond simulation error"),
        ("enough", "D, beyond simulation error"),
        ("Risk3", "B; within simulation error of it: C, D"),
    ]


def test_a_risk_that_never_came_up_shows_its_bound_and_not_as_a_benefit():
    (cell,) = value_cells(card_of(made_up("A", nsim=50), "Risk3").table, "Risk3")
    assert (cell.text, cell.aside, cell.kind) == ("0.00", "≤0.06", "risk")  # 1 - 0.05^(1/50) = 0.058


def test_a_certainty_stays_a_probability_whatever_the_rounding_of_its_weights():
    result = made_up("A", nsim=10).expand_dims(om=range(20))
    table = mse.judge(result, "P10>=0.9", weights="equal")
    assert table.P10_lower.item() == pytest.approx(0.05**0.1) and table.P10_within_error


def test_procedures_that_differ_in_few_simulations_are_not_told_apart():
    assert [told_apart(np.array([[1.0] * n, [0.0] * n]))[0, 1] for n in (5, 6)] == [0, 1]


def test_an_objective_keeps_its_years_when_the_metric_of_its_name_is_given_others():
    card = card_of(made_up("A", objectives={"P100": {"at_least": 0.5}}), "P100", years=1)
    assert card.table["P100, as chosen"].item() == pytest.approx(60 / 101)
    assert card.table.P100.item() == pytest.approx(75 / 101)


def test_a_metric_by_fleet_and_the_fleets_own_tables():
    result = made_up("A")
    result["catch_by_fleet"] = (
        result.catch * xr.DataArray([0.25, 0.75], {"fleet": ["x", "y"]})
    ).assign_attrs(units="t")
    card = card_of(result, mse.Metric("Own", lambda r: r.catch_by_fleet))
    names = [*card.metrics, *card.fleets["Landings"].values()]
    assert {name: card.table[name].item() for name in names} == {
        "Own, x": 37.5,
        "Own, y": 112.5,
        "Landings: x": 37.5,
        "Landings: y": 112.5,
    }
    (axes,) = mse.plot_fleets(result).axes
    assert [band.get_paths()[0].vertices[:, 1].max() for band in axes.collections] == [37.5, 150]


def test_levels_of_a_procedure_are_options_and_are_not_pooled(tmp_path):
    factors = {"procedures.Islope1.gain": [0.2, 0.8], "stock.m": [0.1, 0.2, 0.3]}
    sweep = small_sweep(tmp_path, mps=["Islope1"], factors=factors)
    card = card_of(sweep, "Catch")
    assert card.ensemble.mps == ["Islope1 (Islope1 gain: 0.2)", "Islope1 (Islope1 gain: 0.8)"]
    assert card.ensemble.models[0].name == "natural mortality: 0.1"
    assert card.table.Catch.values == pytest.approx(sweep.catch.mean(["stock.m", "sim", "mp", "year"]).values)
    assert card.unpooled("Catch")[0][2, 1, 0] == pytest.approx(sweep.catch[1, 2, :, 0].mean("year").values)


def test_tests_stand_apart_warnings_are_told_and_a_selection_keeps_its_weights(tmp_path):
    levels = {
        "a": {},
        "b": {"stock.m": 0.1},
        "c": {"stock.m": 0.3},
        "late": {"stock.l50": 85, "stock.l95": 95},
    }
    with pytest.warns(UserWarning):
        sweep = small_sweep(
            tmp_path, mps=["AvC"], factors={"case": levels}, weights=[1, 2, 3], robustness=["late"]
        )
    sections = {each.title: each.blocks for each in study_page(card_of(sweep, "Catch")).sections}
    assert sections["Warnings"][0].text.startswith("late: stock.l50 is held")
    for title, names in (("Reference set", ["a", "b", "c"]), ("Robustness tests", ["late"])):
        assert [
            panel.title
            for panel in next(each for each in sections[title] if hasattr(each, "chart")).chart.panels
        ] == names
    assert Ensemble.as_stated(sweep.sel(case=["c", "a", "late"])).weights.tolist() == pytest.approx(
        [0.75, 0.25, 0]
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["result-format-1.nc", "sweep-format-1"])
def test_what_the_release_saved_has_a_report_in_the_words_of_the_field(name, tmp_path):
    words = words_of(mse.report(mse.load(FIXTURES / name), tmp_path / "a.html"))
    assert "An earlier release saved this result" in words and "that is overfishing" in words
    assert not re.search(r'No description|(?<!tac is )\bnan\b|stock\.m|[{}]|": ', words)


def test_a_search_has_a_report(tmp_path):
    keys = {"nsim": 6, "workers": 1, "progress": False, "overrides": {"projection_years": 3}}
    grid = {"gain": [0.2, 0.8], "reduction": [0.0, 0.5]}
    limit = "low: variable=catch, relative_to=hist_catch, at_most=0.8"
    mse.save(
        mse.search("generic-stock", "Islope1", grid, maximise="Catch", objectives=limit, **keys),
        tmp_path / "a.nc",
    )
    found = mse.load(tmp_path / "a.nc")
    words = words_of(mse.report(found, tmp_path / "a.html"))
    assert f"The best that passes: gain = {json.loads(found.best)['gain']}, reduction = 0.5." in words
    assert "Natural mortality = 0.18" in words
    (outline,) = mse.plot_search(found).axes[0].collections
    corners = np.concatenate(outline.get_segments())
    assert (corners.min(axis=0).tolist(), corners.max(axis=0).tolist()) == ([-0.5, 0.5], [1.5, 1.5])


def test_settings_in_words():
    assert key_in_words("stock.m_trend") == "natural mortality trend"
    assert key_in_words("fleets.f_m.noise_sd") == "f_m noise SD"
    scenario = {"stock": {"m": [0.1, 0.2], "weight": {"by": "age", "values": [1]}}}
    assert list(stated(scenario | {"future": {"m_multiplier": {"2030": 1.5}}}).values()) == [
        "natural mortality = 0.1 to 0.2",
        "weight by age",
        "natural mortality multiplier = 1.5 from year 2030",
    ]


def test_a_sketch_holds_the_quantiles_of_the_simulations_that_were_run():
    values = np.random.default_rng(1).lognormal(size=(2, 1, 37, 3))
    values[1, :, 20:] = np.nan
    expected = np.nanquantile(values, np.arange(21) / 20, axis=2, method="averaged_inverted_cdf")
    knots = sketch(Series(np.arange(3), values), 20)
    assert knots[..., [0, 1, 5, 10, 15, 20]] == pytest.approx(
        np.moveaxis(expected, 0, -1)[..., [0, 1, 5, 10, 15, 20]]
    )


def test_pooled_figures_are_those_of_the_weighted_mixture():
    result = made_up("A", nsim=100).expand_dims(om=["a", "b"]).copy(deep=True)
    result["ssb"][1] += 5000
    result["f_fmsy"][1] = 2.0
    (axes,) = mse.plot_trajectories(result, "ssb", weights=[3, 1]).axes
    years = np.arange(2021, 2025)  # Half of the weight is two thirds of the first model: simulation 66.
    assert has_line(axes, years, 1660 + 100 * (years - 2020))
    assert has_line(axes, years, [1500] * 4) and has_line(axes, years, [750] * 4)
    (axes,) = mse.plot_kobe_by_year(result, weights=[3, 1]).axes
    green = axes.collections[0].get_paths()[0].vertices
    assert green[green[:, 0] == 2021, 1].max() == pytest.approx(0.75 * 0.09)


def test_the_history_is_whole_and_absolute():
    stock = mse.plot_history(made_up()).axes[0]
    assert has_line(stock, [2018, 2019, 2020], [1300, 1400, 1500]) and stock.get_ylabel() == "SSB (t)"


def test_plots_draw_on_given_axes():
    figure = Figure()
    grid = figure.subplots(2, 2)
    assert mse.plot_kobe(made_up(), ax=grid[0]) is figure
    mse.plot_trajectories(made_up("A"), "catch", ax=grid[1, 0])
    assert [axes.get_title("left") for axes in figure.axes] == ["A", "B", "A", ""]
    assert "Median" in grid[1, 0].get_legend_handles_labels()[1]
    with pytest.raises(mse.InputError, match="2 panels"):
        mse.plot_kobe(made_up(), ax=grid[1, 1])


def test_a_procedure_that_one_model_lacks_is_said_to_have_no_scores(tmp_path):
    factors = {"recruitment.steepness": [[0.5, 0.6], [0.7, 0.9]]}
    sweep = small_sweep(tmp_path, mps=["AvC", "curE"], factors=factors).load()
    sweep["ssb"][0, :, 1] = np.nan
    card = card_of(sweep, "Catch")
    assert card.ensemble.models[0].name == "recruitment steepness: 0.5 to 0.6"
    assert any(each.endswith("cannot pass or be compared: curE.") for each in study_page(card).cautions)
    alone = card_of(as_result(sweep.sel(mp="AvC")), "Catch")
    assert study_page(alone).facts["Procedures"] == "1"


def test_a_sweep_whose_numbers_would_not_fit_keeps_its_published_ones(tmp_path, monkeypatch):
    card = card_of(small_sweep(tmp_path, mps=["AvC"], factors={"stock.m": [0.1, 0.2]}), "Catch")
    page = study_page(card)
    assert explorer.Explorer(page, card).can_weigh
    monkeypatch.setattr(explorer, "ROOM", 10)
    small = explorer.Explorer(page, card)
    assert (
        not small.arrays
        and small.study()["measures"][0]["summary"]["value"] == card.table.Catch.values.tolist()
    )
