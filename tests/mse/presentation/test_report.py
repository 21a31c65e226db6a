import base64
import csv
import html
import io
import re
import shlex
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from mse.cli.app import main
from mse.evaluation.performance import scores
from mse.presentation.numbers import decimals_for, percent, rounded
from mse.presentation.report.failures import failure_counts
from mse.presentation.report.perception import perception_errors
from mse.presentation.report.precision import precision, precision_blocks
from tests.made_up_results import all_missing, made_up

pytestmark = pytest.mark.filterwarnings("error")


def downloads(page):
    links = re.findall(r'download="([^"]+)" href="data:[^,]+,([^"]+)"', page)
    return {name: base64.b64decode(html.unescape(content)) for name, content in links}


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(each) for each in arguments])
    return stop.value.code


def test_the_command_in_the_report_repeats_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    overrides = {"projection_years": 1, "stock.m": 0.25}
    result = mse.run_mse("generic-stock", "Islope1(gain=0.2)", nsim=1, seed=7, overrides=overrides)
    mse.save(result, "first.nc")
    assert command("report", "first.nc") == 0
    page = (tmp_path / "first.html").read_text("utf-8")
    assert "One simulation says nothing about uncertainty" in page

    (tmp_path / "scenario.toml").write_bytes(downloads(page)["scenario.toml"])
    program, *arguments = shlex.split(html.unescape(re.search("<code>(mse run .*?)</code>", page)[1]))
    assert (program, command(*arguments)) == ("mse", 0)
    xr.testing.assert_equal(mse.load("result.nc"), result)
    assert (tmp_path / "report.html").read_text("utf-8") == page


def test_the_table_shows_means_with_intervals_and_downloads_them_unrounded(tmp_path):
    page = mse.report(made_up(["A"], metrics=["PNOF", "Catch"]), tmp_path / "a.html").read_text("utf-8")
    # PNOF is 50 / 101. Catch is 100 + (0..100), whose standard error is sqrt(102 / 12) = 2.92.
    assert re.findall(r">([\d.]+) <small>(.*?)<", page)[:2] == [
        ("0.50", "0.39 to 0.60"),
        ("150", "144 to 156"),
    ]
    table = pd.read_csv(io.BytesIO(downloads(page)["performance.csv"]))
    assert list(table) == ["mp", "PNOF", "PNOF_se", "Catch", "Catch_se"]
    assert table.iloc[0, 1:].tolist() == pytest.approx([50 / 101, np.sqrt(50 * 51) / 1010, 150, np.sqrt(8.5)])


def test_a_result_without_values_has_a_report(tmp_path):
    page = mse.report(all_missing(made_up(["A"], nsim=40)), tmp_path / "a.html").read_text("utf-8")
    assert not re.search(r">[^<]*\bnan\b", page)
    assert "40 simulations cannot settle" in page


def test_precision_gives_the_simulations_needed_and_uses_their_pairing():
    result = made_up(["A", "same", "one more"])
    result["catch"] = result.catch.isel(mp=0, drop=True) + xr.DataArray([0, 1e-12, 1], dims="mp")
    table = precision(scores(result, ["PNOF", "Catch"])).set_index("Metric")
    variance = 50 * 51 / 101 / 100
    assert table.loc["PNOF", "Simulations to reach it"] == np.ceil(variance * (1.96 / 0.05) ** 2) == 388
    assert table.loc["Catch", "Goal ±"] == pytest.approx(0.05 * 151)
    assert table["Pairs of MPs told apart"].tolist() == pytest.approx([0, 2 / 3])
    assert "PNOF. About 390" in precision_blocks(scores(result, ["PNOF", "Catch"]))[0].text
    assert precision_blocks(scores(result, "Catch"))[0].text.startswith("Yes")


def test_few_simulations_that_happen_to_agree_are_not_called_enough():
    assert "cannot settle" in precision_blocks(scores(made_up(nsim=5), "PNOF"))[0].text


def test_failures_are_counted_by_kind():
    result = made_up(nsim=4)
    result["status"][0, 0] = [1, 1, 2 | 4, 8]
    result["status"][1, :, 0] = 8
    assert failure_counts(result).to_numpy().tolist() == [["A", 2, 1, 1, 2, 0.25], ["B", 0, 0, 0, 1, 0.0]]


def test_missed_trouble_and_false_alarms():
    # F / FMSY is sim / 50: halved, it looks safe in simulations 50 to 99; doubled, unsafe in 25 to 49.
    result = made_up(["low", "high"], nsim=100)
    result["estimated_f_fmsy"] = result.f_fmsy * xr.DataArray([0.5, 2], dims="mp")
    errors = perception_errors(result).set_index("MP").iloc[:, 1:]
    assert errors.to_numpy() == pytest.approx(np.array([[-0.5, 0.5, 0], [1, 0, 0.25]]))


def test_numbers_are_rounded_without_misleading():
    assert [rounded(value, decimals_for([value])) for value in (0.5, 1.234, 12345.6, 0.00123, np.inf)] == [
        "0.50",
        "1.23",
        "12,346",
        "0.0012",
        "∞",
    ]
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\rx", "  =1", "\N{FULLWIDTH EQUALS SIGN}1"]
    names = [*formulas, 'pêche, "a"\nb']
    table = xr.Dataset({"=x": ("mp", [-0.1] * 8 + [np.nan])}, {"mp": names})
    mse.save_csv(table, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["mp", "'=x"], *([f"'{name}", "-0.1"] for name in formulas), [names[-1], ""]]


def test_csv_of_a_comparison_and_of_a_variable(tmp_path):
    mse.save_csv(mse.compare(made_up(), "B", "A", "Catch"), tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").to_dict("records") == [{"Catch": 100, "Catch_se": 0}]
    mse.save_csv(made_up().ssb, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").iloc[-1].tolist() == [100, "B", 2024, 2900]
    with pytest.raises(mse.InputError, match=r"mse\.performance\(result\)"):
        mse.save_csv(made_up(), tmp_path / "a.csv")


def test_the_command_writes_only_the_table_when_asked_for_it(tmp_path):
    mse.save(made_up(), tmp_path / "a.nc")
    options = ["--csv", tmp_path / "a.csv", "--metric", "P100", "--years", "1"]
    assert command("report", tmp_path / "a.nc", *options) == 0
    assert pd.read_csv(tmp_path / "a.csv").P100.tolist() == pytest.approx([60 / 101, 1])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.nc"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["b.nc"], "There is no file b.nc"),
        (["a.nc", "--out", "a.nc"], "must end in .html"),
        (["a.nc", "--csv", "a.nc"], "must end in .csv"),
        (["a.nc", "--out", "nowhere/a.html"], "there is no folder"),
        (["a.nc", "--metric", "Yeild"], "Did you mean 'Yield'"),
        (["a.nc", "--years", "1990:1999"], "2021 to 2024"),
    ],
)
def test_mistakes_exit_2_and_write_nothing(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mse.save(made_up(), "a.nc")
    assert command("report", *arguments) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]


@pytest.fixture(scope="module")
def broken_sweep(tmp_path_factory):
    """Two scenarios of different lengths and sizes, and one that cannot run."""
    levels = {
        "short": {"projection_years": 1, "nsim": 2},
        "=long": {"projection_years": 3, "nsim": 3},
        "broken": {"recruitment.steepness": 0.1},
    }
    source = {"scenario": "generic-stock", "mps": ["AvC"], "factors": {"case": levels}, "weights": [1, 3, 0]}
    with pytest.warns(UserWarning, match="broken"), pytest.raises(mse.SweepError) as failure:
        mse.sweep(source, tmp_path_factory.mktemp("sweep"), workers=1, progress=False)
    return failure.value.result


def test_a_sweep_reports_each_scenario_their_weighted_mean_and_what_failed(broken_sweep, tmp_path):
    page = mse.report(broken_sweep, tmp_path / "a.html", metrics="Catch").read_text("utf-8")
    files = downloads(page)
    each, weighted = (pd.read_csv(io.BytesIO(files[f"{kind}performance.csv"])) for kind in ("", "weighted-"))
    means = [float(broken_sweep.catch.sel(case=case).mean()) for case in ("short", "=long")]
    assert each.case.tolist() == ["short", "'=long", "broken"]
    assert each.Catch.tolist() == pytest.approx([*means, np.nan], nan_ok=True)
    assert weighted.Catch.item() == pytest.approx(np.average(means, weights=[1, 3]))
    assert re.findall('name="om" value="(.*?)"', page) == ["short", "=long"]
    assert "1 scenario failed to run" in page and "is incomplete" not in page
    assert tomllib.loads(files["sweep.toml"].decode())["factors"]["case"]["short"]["nsim"] == 2


def test_one_scenario_of_a_sweep_is_a_run_with_its_own_years(broken_sweep, tmp_path):
    page = mse.report(broken_sweep.sel(case="short"), tmp_path / "a.html", metrics="Catch").read_text("utf-8")
    assert "<h1>generic-stock: case=short</h1>" in page
    assert "<dt>Projected years</dt><dd>51</dd>" in page
    with pytest.raises(mse.InputError, match=r"no result.*steepness"):
        mse.plot_kobe(broken_sweep.sel(case="broken"))


def test_a_good_assessment_seldom_mistakes_the_status():
    result = mse.run_mse("bottomfish", ["SRA"], nsim=10, overrides={"assessments.SRA.reference": "msy"})
    errors = perception_errors(result).set_index("Estimate of")
    assert errors["Median error"].abs().max() < 0.05
    assert errors.loc[["SSB / SSBMSY", "F / FMSY"], "Trouble missed"].max() < 0.1
