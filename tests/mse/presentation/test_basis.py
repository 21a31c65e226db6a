"""Every table, figure and file names what status is measured against."""

import re

import numpy as np
import pandas as pd
import pytest

import mse
from mse.cli.output import print_performance
from tests.made_up_results import has_line, made_up


def against(ssb, f, limit):
    result = made_up(["A"], nsim=12)
    result.ssb_ssbmsy.attrs = {"long_name": f"SSB / {ssb}", "reference": ssb}
    result.f_fmsy.attrs = {"long_name": f"F / {f}", "reference": f}
    result["estimated_f_fmsy"] = result.f_fmsy.drop_attrs()
    return result.assign(
        ssb_limit=(0 * result.ssb.isel(mp=0, drop=True) + 1200).assign_attrs(reference=limit)
    )


def test_descriptions_and_csv_name_the_references(tmp_path, capsys):
    result = against("0.4 SSB0", "F target", "Blim")
    table = mse.performance(result, ["P50", "PGK", "Risk3"])
    print_performance(table)
    printed = capsys.readouterr().out
    for words in ("P(SSB > 0.5 (0.4 SSB0))", "P(SSB > 0.4 SSB0 and F < F target)", "P(SSB < Blim)"):
        assert words in printed
    mse.save_csv(table, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").iloc[0, -3:].tolist() == ["0.4 SSB0", "F target", "Blim"]
    mse.save_csv(result.f_fmsy, tmp_path / "a.csv")
    assert set(pd.read_csv(tmp_path / "a.csv").f_fmsy_reference) == {"F target"}


def test_a_report_against_a_proxy_never_speaks_of_msy(tmp_path):
    page = mse.report(
        against("SSB40%", "F40%", "Blim"), tmp_path / "a.html", metrics=["PGK", "Risk3", "LTY"]
    ).read_text("utf-8")
    text = re.sub(r"base64,[^\"]*", "", page)
    assert "SSB / SSB40%" in text and "F / F40%" in text
    assert re.findall(r".{20}(?:MSY|maximum sustainable).{20}", text) == []


def test_figures_count_a_year_without_a_status_as_a_failure():
    result = made_up(["A"], nsim=4)
    result.ssb_ssbmsy[:3, :, -1], result.f_fmsy[:3, :, -1] = np.inf, np.nan
    (axes,) = mse.plot_kobe(result).axes
    corners = {(text.get_ha(), text.get_va()): text.get_text() for text in axes.texts}
    assert corners["left", "top"] == "75%"
    stock, fishing = mse.plot_trajectories(result, ["ssb_ssbmsy", "f_fmsy"]).axes
    assert has_line(stock, result.year, np.array([1115, 1215, 1315, 0]) / 1500)
    assert has_line(fishing, result.year, [0.03, 0.03, 0.03, np.nan])


def test_the_command_takes_one_year_and_refuses_a_window_that_the_run_lacks(command, tmp_path):
    mse.save(made_up(), tmp_path / "a.nc")
    assert command("report", "a.nc", "--csv", "a.csv", "--metric", "P100", "--years", 2022).status == 0
    assert pd.read_csv(tmp_path / "a.csv").P100[0] == pytest.approx(70 / 101)
    for years in (2030, 1990, "2020:2022"):
        assert "within 2021 to 2024" in command("report", "a.nc", "--years", years).err
    for years in (5, -5):
        done = command("report", "a.nc", "--csv", "a.csv", "--metric", "P100", "--years", years)
        assert done.status == 0 and done.err.count("takes the whole projection") == 1


def test_a_sweep_whose_scenarios_differ_in_basis_says_so(command, tmp_path):
    (tmp_path / "a.toml").write_text(
        'scenario = "generic-stock"\nnsim = 2\nmps = ["AvC"]\nweights = "equal"\nmetrics = ["P100", "low"]\n'
        '[objectives.low]\nmetric = "Risk1"\n[factors]\n"reference_points.basis" = ["msy", "spr"]\n'
    )
    done = command("sweep", "a.toml", "--out", "a", "--workers", 1, "--save", "a.nc")
    assert "SSB40%, F40%, 0.5 SSB40%" in done.out and "P(SSB > (SSBMSY or SSB40%))" in done.out
    for sweep in (mse.load(tmp_path / "a"), mse.load(tmp_path / "a.nc")):
        with pytest.warns(UserWarning, match="against different reference points"):
            mse.save_csv(mse.performance(sweep, "PNOF"), tmp_path / "a.csv")
        assert pd.read_csv(tmp_path / "a.csv").f_reference.tolist() == ["FMSY", "F40%"]
        one = sweep.sel({"reference_points.basis": "spr"})
        assert mse.performance(one, "PNOF").PNOF.long_name == "P(F < F40%)"
        assert mse.plot_trajectories(one, "f_fmsy").axes[0].get_ylabel().startswith("F / F40%")


def test_stated_reference_points_are_named_and_scored_against():
    stated = {"ssb_limit": 2500, "f_target": 0.1, "f_ages": [2, 4]}
    objective = {"variable": "ssb", "below": 2500, "over_years": "worst", "at_most": 0.05}
    changes = {"reference_points": stated, "objectives.risk": objective}
    result = mse.run_mse("generic-stock", "AvC", nsim=20, overrides=changes)
    table = mse.performance(result)
    assert 0 < table.Risk3 == table.risk == (result.ssb < 2500).mean("sim").max()
    assert table.PNOF.long_name == "P(F < F target)" and table.PY75.long_name.endswith("0.75 FMSY)")
    assert mse.plot_trajectories(result, "f").axes[0].get_ylabel() == "Mean F, ages 2-4 (per year)"


def test_an_extinct_stock_is_not_safe_and_its_report_says_why(tmp_path):
    changes = {
        "stock.m_trend": 0.01,
        "history.years": 20,
        "projection_years": 100,
        "recruitment.steepness": [0.4, 0.6],
    }
    with pytest.warns(UserWarning):
        result = mse.run_mse("generic-stock", "AvC", nsim=3, overrides=changes)
        table = mse.performance(result, ["P100", "PNOF", "PY75", "Risk3"], years=-10)
    assert table.to_dataarray().values[::2, 0].tolist() == [0, 0, 0, 1]
    assert "count as failures" in mse.report(result, tmp_path / "a.html", metrics="P100").read_text("utf-8")
