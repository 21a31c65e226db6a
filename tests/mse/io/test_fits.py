"""The readers of fitted stocks, each held against its program's figures by a replay in plain NumPy."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.io.formats.fits.description import checked
from mse.io.formats.fits.files import read_fit
from mse.io.formats.ss3 import tables
from tests.fitted_stocks import FITS, SS3, dataset, sample
from tests.plain_replay import replay, worst_errors
from tests.r_files import flstock, rds, small_stock, workspace


@pytest.mark.parametrize("name", SS3)
def test_stock_synthesis_is_replayed_to_its_printed_digits(shared, name):
    stock = read_fit(shared / "data/ss3" / name)
    assert max(worst_errors(stock).values()) < 2e-5
    expected, ours = pd.read_csv(shared / "reference/ss3.csv").query(f"model == '{name}'"), replay(stock)
    for quantity, own in {"ssb": "ssb", "dead_catch": "removals", "retained_catch": "landings"}.items():
        rows = expected[expected.quantity == quantity]
        at = rows.year.astype(int) - int(stock.year[0])
        np.testing.assert_allclose(ours[own][0, at], rows.value, rtol=2e-5)


@pytest.mark.parametrize("name", FITS)
def test_other_fits_are_replayed(shared, name):
    file, _, inner = name.partition(":")
    stock = read_fit(*sample(shared, name))
    assert max(worst_errors(stock).values()) < 1e-5
    expected, ours = pd.read_csv(shared / "reference/fits.csv").query(f"file == '{file}'"), replay(stock)
    catch = "landings" if file.startswith("openmse") else "removals"
    own = {
        "ssb": "ssb",
        "catch": catch,
        "catch_baranov": "removals",
        "landings": "landings",
        "landings_klb": "landings",
    }
    rows_compared = 0
    for quantity, series in own.items():
        rows = expected[expected.quantity == (f"{inner}:{quantity}" if inner else quantity)]
        found = np.median(ours[series], axis=0)[rows.year - int(stock.year[0])]
        np.testing.assert_allclose(found, rows.value, rtol=1e-5, err_msg=quantity)
        rows_compared += len(rows)
    assert rows_compared >= 19


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wham/unfitted_v2.rds", "WHAM model is unfitted"),
        ("wham/two_stocks_v2.rds", "WHAM model has 2 stocks"),
        ("flr/ices_stocks.rda", r"10 objects.*icesStocks\$codCS.*conditioning.object"),
        ("flr/ices_stocks.rda:codNZ", "no object 'codNZ'. Did you mean"),
        ("openmse-data/cobia.rda", "for `mse advise`"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(shared, name, message):
    with pytest.raises(mse.InputError, match=message):
        read_fit(*sample(shared, name))


@pytest.fixture(scope="module")
def report(shared):
    return gzip.decompress((shared / "data/ss3/simple-3.30/Report.sso.gz").read_bytes()).decode("latin-1")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#V3.30", "#V3.21", "Only 3.24 and later"),
        ("Retro_year: 2022", "Retro_year: 2020", "Retro_year before"),
        ("3 # SR_Function", "5 # SR_Function", "curve 5"),
        ("NatM_uniform_Mal_GP_1", "Herm_Infl_age", "hermaphroditism"),
        ("NatM_uniform_Mal_GP_1", "MoveParm_A_seas_1_GP_1from_1to_2_DEVadd_2012", "time-varying movement"),
        ("3  3 1 1 2 0 0 0", "3  4 1 1 2 0 0 0", "predator"),
        ("NUMBERS_AT_AGE", "", "NUMBERS_AT_AGE is missing"),
    ],
)
def test_features_of_stock_synthesis_are_refused_by_name(report, tmp_path, old, new, message):
    (tmp_path / "Report.sso").write_text(report.replace(old, new), "latin-1")
    with pytest.raises(mse.InputError, match=message):
        read_fit(tmp_path)


def test_the_fleets_of_version_3_30_11(report, tmp_path):
    start, end = report.index("Fleet fleet_type timing"), report.rindex("LIKELIHOOD report")
    rows = ["1 -1 1 1 0.01 1 0 # Fleet:_1_ A", "3 1 1 2 0 1 0 # Fleet:_2_ B", "3 1 1 2 0 0 0 # Fleet:_3_ C"]
    lines = ["fleet_names: A B C", "#_rows are fleets; columns are: fleet_type, timing, area", *rows, "\n"]
    (tmp_path / "Report.sso").write_text(report[:start] + "\n".join(lines) + report[end:], "latin-1")
    stock = read_fit(tmp_path)
    assert (stock.fleet.values.tolist(), stock.survey.values.tolist()) == (["A"], ["B", "C"])
    assert (stock.survey_weight.sel(survey="C") == 1).all()


def test_a_report_that_is_cut_short_is_refused(report, tmp_path):
    random, needed = np.random.default_rng(1), report.rindex("\nNatural_Mortality")
    within_lines = [report[:end].rstrip() for end in random.integers(len(report), size=10)]
    for at, text in enumerate(
        within_lines + [report[:end] + "\n" for end in random.integers(needed, size=30)]
    ):
        (tmp_path / f"{at}.sso").write_text(text, "latin-1")
        with pytest.raises(mse.InputError, match=rf"{at}\.sso"):
            read_fit(tmp_path / f"{at}.sso")


@given(
    st.permutations(["Yr", "Gender", "Value"]),
    st.sampled_from(["\n", "\r\n"]),
    st.lists(st.sampled_from(["_", "NA", "-1.#IND", "2.5e-005", "7"]), min_size=1, max_size=5),
)
def test_columns_are_found_by_name_and_words_are_missing_values(order, line_end, words):
    rows = [" ".join({"Yr": "1990", "Gender": "2", "Value": word}[name] for name in order) for word in words]
    lines = [
        "X TITLE",
        "TITLE report:1",
        "",
        " TITLE report:1",
        "a remark",
        " ".join(order),
        *rows,
        "#",
        "1 2 3",
        "",
    ]
    table = tables.Report(line_end.join(lines).encode()).table("TITLE", "yr", "sex")
    assert table.whole("sex").tolist() == [2] * len(words)
    np.testing.assert_array_equal(
        table["value"], [{"7": 7, "2.5e-005": 2.5e-5}.get(word, np.nan) for word in words]
    )


def test_a_report_has_limits(monkeypatch):
    with pytest.raises(mse.InputError, match="5,000 columns"):
        tables.Report(b"TITLE\n" + b"a " * 6000 + b"\n").find("TITLE", "a")
    monkeypatch.setattr(tables, "MAX_LINES", 10)
    with pytest.raises(mse.InputError, match="10 lines"):
        tables.Report(b"\n" * 11)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_an_flstock_with_process_error(tmp_path, first_age):
    truth = small_stock(first_age=first_age, process_sd=0.2)
    (tmp_path / "a.RData").write_bytes(workspace(other=1.0, stocks={"cod": flstock(truth)}))
    stock = read_fit(tmp_path / "a.RData")
    np.testing.assert_allclose(replay(stock)["ssb"][0], truth["ssb"], rtol=1e-12)
    np.testing.assert_allclose(replay(stock)["landings"][0], truth["catch"], rtol=1e-12)
    assert stock.attrs["f_ages"] == [first_age + 2, first_age + 4]


def test_years_that_an_flstock_lacks_are_left_out(tmp_path):
    truth = small_stock()
    truth["maturity"][:3], truth["f"][-1] = np.nan, np.nan
    (tmp_path / "a.rds").write_bytes(rds(flstock(truth)))
    assert read_fit(tmp_path / "a.rds").notes == "Only 2003-2023 is used: other years lack harvest, mat."


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock.n": np.full((25, 6), np.nan)}, "only inputs"),
        ({"m": np.ones((6, 25, 1, 4, 1, 1))}, "4 seasons"),
        ({"unit": "hr"}, "unit 'hr'"),
        ({"m": np.ones((20, 6))}, "not laid out as its program writes"),
    ],
)
def test_other_flstocks_are_refused(tmp_path, changes, message):
    (tmp_path / "a.rds").write_bytes(rds(flstock(small_stock(), **changes)))
    with pytest.raises(mse.InputError, match=message):
        read_fit(tmp_path / "a.rds")


def test_a_description_survives_netcdf(tmp_path):
    dataset().to_netcdf(tmp_path / "stock.nc")
    assert max(worst_errors(read_fit(tmp_path / "stock.nc")).values()) < 1e-12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stock: stock.rename(maturity="maturty"), "Did you mean 'maturity'"),
        (lambda stock: stock.drop_vars(["ssb", "maturity"]), "lacks ssb, maturity or fecundity"),
        (lambda stock: stock.assign(m=stock.m.where(stock.year != 2003)), "m is nan at year 2003, age 1"),
        (lambda stock: stock.assign(maturity=100 * stock.maturity), "from 0 to 1"),
        (lambda stock: stock.assign(r0=stock.m), "r0 cannot vary by year"),
        (lambda stock: stock.isel(year=[0, 2, 3]), "rise by one"),
        (lambda stock: stock.assign_attrs(curve="ricker"), "needs r0"),
        (lambda stock: stock.assign(r0=1, steepness=0.1).assign_attrs(curve="ricker"), "above 0.2"),
        (lambda stock: stock.assign(r0=1), "needs the attribute `curve`"),
        (lambda stock: stock.assign(survey_time=0.5), "survey_time needs indices"),
        (lambda stock: stock.assign(m=0.0), "above zero in the plus group"),
        (lambda stock: stock.assign_attrs(plusgroup=0), "Did you mean 'plus_group'"),
        (lambda stock: stock.assign(fleet_area=1), "counts from 0"),
        (lambda stock: stock.assign(f=0.2), "f_at_age already gives f"),
    ],
)
def test_a_description_is_checked(change, message):
    with pytest.raises(mse.InputError, match=message):
        checked(change(dataset()))
