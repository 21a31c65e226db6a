import io
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.text import Annotation

import mse
from mse.presentation.plots.drivers import correlations
from mse.presentation.plots.style import dot
from tests.made_up_results import AWKWARD_NAMES, all_missing, has_line, made_up, with_parameters

pytestmark = pytest.mark.filterwarnings("error")

PLOTS = ["trajectories", "tradeoffs", "kobe", "perceived", "rho", "drivers", "convergence"]


def texts_in(figure):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    return [each.text for each in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")]


def with_estimates(result):
    return result.assign(estimated_ssb_ssbmsy=1.2 * result.ssb_ssbmsy, mohn_rho=0.1 * result.f_fmsy)


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_draws_the_smallest_result_and_one_without_values(name):
    smallest = with_estimates(made_up(["A"], nsim=1, years=1))
    missing = all_missing(with_parameters(with_estimates(made_up(["A"], nsim=10)), m=np.arange(10.0)))
    for result in (smallest, missing):
        figure = getattr(mse, f"plot_{name}")(result)
        assert isinstance(figure, Figure)
        assert texts_in(figure)


def test_a_figure_shows_in_a_notebook_without_pyplot():
    code = (
        "import sys, mse; from tests.made_up_results import made_up;"
        "image = mse.plot_kobe(made_up(['A']))._repr_png_();"
        "print(image[1:4].decode(), 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["PNG", "False"]


def test_trajectories_show_the_median_the_bands_single_simulations_and_the_history():
    years = np.arange(2021, 2025)
    first, second = mse.plot_trajectories(made_up(), "ssb", singles=2).axes
    rise = 100 * (years - 2020)
    assert has_line(first, years, 1500 + rise) and has_line(second, years, 2000 + rise)
    assert [has_line(first, years, 1000 + 10 * sim + rise) for sim in range(3)] == [True, True, False]
    assert has_line(first, [2018, 2019, 2020], [1300, 1400, 1500])
    corners = [band.get_paths()[0].vertices for band in first.collections[2:]]
    assert [sorted({*each[each[:, 0] == 2021, 1]}) for each in corners] == [[1150, 2050], [1350, 1850]]
    assert first.get_ylabel() == "SSB (t)"
    assert first.get_ylim() == second.get_ylim()


def test_runaway_simulations_are_cut_off_and_said_to_be():
    result = made_up(["A"])
    result["f_fmsy"][60:] = 27.0
    (axes,) = mse.plot_trajectories(result, "f_fmsy").axes
    assert axes.get_ylim()[1] < 4
    assert [text.get_text() for text in axes.texts] == ["↑ to 27"]


def test_kobe_corners_give_the_shares_of_the_zones():
    # In 2021 SSB is above SSBMSY from simulation 41 on, and F is below FMSY up to simulation 49.
    result = made_up(["A"], nsim=100)
    (axes,) = mse.plot_kobe(result, year=2021).axes
    corners = {(text.get_ha(), text.get_va()): text.get_text() for text in axes.texts}
    assert corners == {
        ("right", "bottom"): "9%",
        ("left", "bottom"): "41%",
        ("right", "top"): "50%",
        ("left", "top"): "0%",
    }
    assert mse.performance(result, "PGK", years=1).PGK.item() == pytest.approx(0.09)


def test_tradeoffs_put_each_procedure_at_its_means_with_95_percent_intervals():
    (axes,) = mse.plot_tradeoffs(made_up(), ["Catch", "PNOF"]).axes
    assert has_line(axes, [50 / 101], [150]) and has_line(axes, [50 / 101], [250])
    reach = 1.983972 * np.sqrt(102 / 12)  # Student's t; the variance of 0..100 is 101 * 102 / 12.
    assert axes.collections[1].get_segments()[0][:, 1] == pytest.approx([150 - reach, 150 + reach])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("P(F < FMSY)", "Mean catch (t)")


def test_a_dozen_procedures_on_one_spot_have_their_own_marks_and_labels_that_do_not_touch():
    result = made_up([f"Rule {number}" for number in range(12)])
    result["catch"][:] = 100.0
    figure = mse.plot_tradeoffs(result, ["Catch", "PNOF"])
    figure.savefig(io.BytesIO(), format="png")
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if isinstance(text, Annotation)]
    assert len(boxes) == 12
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert len({dot(position)["marker"] for position in range(12)}) == 12


@pytest.mark.parametrize("lag", [0, 2])
def test_estimates_stand_beside_the_truth_of_their_last_data_year(lag):
    result = made_up(["A"], data_lag=lag)
    result["estimated_ssb"] = (2 * result.ssb).where(result.year != 2022)
    (axes,) = mse.plot_perceived(result, "ssb").axes
    data_years = np.array([2020, 2022, 2023]) - lag
    assert has_line(axes, data_years, 1500 + 100 * (data_years - 2020))
    assert has_line(axes, data_years, [3200, 3600, 3800])


def test_each_assessment_of_a_procedure_has_one_panel():
    result = made_up(["averaged", "single", "none"])
    rho = result.f_fmsy.where(result.mp != "none")
    averaged = rho.where(result.mp == "averaged")
    result = result.assign(
        mohn_rho=rho,
        mohn_rho_M02=averaged.assign_attrs(long_name="Mohn's rho of SSB, by M02"),
        mohn_rho_MRAMP=(2 * averaged).assign_attrs(long_name="Mohn's rho of SSB, by MRAMP"),
    )
    panels = {axes.get_title("left"): axes for axes in mse.plot_rho(result).axes}
    assert list(panels) == ["averaged: M02", "averaged: MRAMP", "single"]
    assert has_line(panels["averaged: MRAMP"], range(2020, 2024), [2] * 4)


def test_drivers_are_rank_correlations_with_the_strongest_first():
    swapped = np.arange(10.0)[[9, 1, 2, 3, 4, 5, 6, 7, 8, 0]]
    result = with_parameters(
        made_up(nsim=10), swapped=swapped, falling=np.exp(-np.arange(10)), fixed=[1] * 10
    )
    (table,) = correlations(result, "Catch").values()
    assert table.A.to_dict() == pytest.approx({"falling": -1, "swapped": 1 - 6 * 2 * 81 / (10 * 99)})
    assert [text.get_text() for text in mse.plot_drivers(result).axes[0].texts] == ["falling", "swapped"]


def test_convergence_shows_running_means():
    (axes,) = mse.plot_convergence(made_up(["A"], nsim=5), "Catch").axes
    assert has_line(axes, [1, 2, 3, 4, 5], [100, 100.5, 101, 101.5, 102])


def test_names_are_drawn_as_written():
    result = made_up(AWKWARD_NAMES, nsim=10)
    result.catch.attrs["units"] = "$1000$"
    expected = {f"{number}: {name}".replace("\x07", " ") for number, name in enumerate(AWKWARD_NAMES, 1)}
    assert {AWKWARD_NAMES[1], "Landings ($1000$)"} <= {*texts_in(mse.plot_trajectories(result, "catch"))}
    assert expected | {"Mean catch ($1000$)"} <= {*texts_in(mse.plot_tradeoffs(result, ["Catch", "PNOF"]))}


def test_one_picked_procedure_or_simulation_can_be_drawn():
    (axes,) = mse.plot_trajectories(made_up().sel(mp="B", sim=3), "ssb").axes
    assert axes.get_title("left") == "B"
    assert has_line(axes, range(2021, 2025), [1630, 1730, 1830, 1930])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: mse.plot_kobe(result.ssb), "needs the result of a run"),
        (lambda result: mse.plot_kobe(result, year=2020), "2021 to 2024"),
        (lambda result: mse.plot_kobe(result.isel(mp=[])), "holds no mp"),
        (lambda result: mse.plot_kobe(result.expand_dims(m=[0.1, 0.2])), r"sel\({'m': 0.1}\)"),
        (lambda result: mse.plot_trajectories(result, "cath"), "Did you mean 'catch'"),
        (lambda result: mse.plot_trajectories(result, singles=-1), "singles must be"),
        (lambda result: mse.plot_perceived(result, "catch"), "do not estimate 'catch'"),
        (lambda result: mse.plot_tradeoffs(result, ["Yeild", "P50"]), "Did you mean 'Yield'"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(mse.InputError, match=message):
        call(made_up())


def test_each_level_of_a_sweep_is_averaged_over_the_other_factors():
    result = made_up(["A"]).expand_dims(m=[0.1, 0.2], rule=["a", "b"]).copy(deep=True)
    result["catch"] += xr.DataArray([[0, 10], [100, 310]], dims=["m", "rule"])
    (axes,) = mse.plot_sweep(result, "Catch").axes
    assert [text.get_text() for text in axes.texts] == ["m: 0.1", "m: 0.2", "rule: a", "rule: b"]
    assert axes.lines[0].get_xdata().tolist() == [155, 355, 200, 310]
