"""The ICES category 3 rules, against cases worked from their definitions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mse

BINS = [10, 20, 30, 40, 50, 60]
UNCAPPED = {"max_decrease": 1, "max_increase": 1e9}
SAMPLE = [10, 30, 50, 15, 5]
"""Lc is 20, and the mean length above it is 29.5, with each fish at its class's lower edge."""
LOW = [1.0]
"""A first index value, which puts Itrigger at 1.4."""


def data(index, first_year=2001, **fields):
    defaults = {"catch_at_length": [SAMPLE] * len(index), "linf": 58, "k": 0.1, "previous_tac": 100}
    year = first_year + np.arange(len(index))
    return mse.Data(year=year, index=index, length_bins=BINS, **defaults | fields)


def tac(mp, index, **fields):
    return mse.get_mp(mp)(data(index, **fields)).tac


@pytest.mark.parametrize(("recent", "expected"), [(2, 70), (3.6, 90), (8, 120)])
def test_rb_is_held_near_the_previous_tac(recent, expected):
    assert tac("rb", [*LOW, 1, 2, 3, recent - 0.5, recent + 0.5]) == approx(expected)


def test_below_the_trigger_the_safeguard_applies_and_the_limits_do_not():
    index = [*LOW, 2, 2, 2, 1.3, 0.7]
    assert tac("rb", index, last_historical_year=2004) == approx(100 * 0.5 * 0.5 * 0.5)
    assert tac("rb", index) == approx(100 * 0.5 * 0.5 / 1.4)


@pytest.mark.parametrize(("k", "multiplier"), [(0.19, 0.95), (0.2, 0.9), (np.nan, 0.9), (None, 0.9)])
def test_rfb(k, multiplier):
    f = 29.5 / (0.75 * 20 + 0.25 * 60)
    assert tac("rfb", [*LOW, 2, 2, 2, 1.8, 1.8], linf=60, k=k) == approx(100 * 0.9 * f * multiplier)


def test_rfb_on_the_factors_of_western_channel_plaice():
    """The example of the R package cat3advice: r = 0.74 and f = 0.93, with the result capped at 1219."""
    plaice = data([*LOW, 4, 4, 4, 2.96, 2.96], linf=(29.5 / 0.93 - 15) * 4, previous_tac=1742)
    assert mse.get_mp("rfb")(plaice).tac == approx(1219, abs=0.5)
    assert mse.get_mp("rfb", max_decrease=1)(plaice).tac == approx(1742 * 0.74 * 0.93 * 0.95)


def test_rfb_keeps_the_historical_lc_and_uses_the_last_sample():
    samples = [SAMPLE] * 4 + [[900, 50, 50, 0, 0], [np.nan] * 5]
    found = tac("rfb", [*LOW, 2, 2, 2, 2, 2], catch_at_length=samples, last_historical_year=2004)
    assert found == approx(100 * 25 / 29.5 * 0.95)


def test_chr_takes_its_target_from_years_of_large_fish():
    small = [10, 60, 30, 0, 0]
    fields = {"catch": [40, 500, 120, 500], "linf": 50}
    assert tac("chr", [1, 2, 2, 4], catch_at_length=[SAMPLE, small] * 2, **fields) == approx(4 * 50 * 0.5)
    assert np.isnan(tac("chr", [1, 2, 2, 4], catch_at_length=[small] * 4, **fields))


@pytest.mark.parametrize(
    ("parameters", "expected"), [({}, [70, 70, 49, 49]), ({"hold_years": 1}, [70, 49, 34.3, 24.01])]
)
def test_advice_stands_for_two_years_when_asked_for_every_year(parameters, expected):
    rule, state, tacs = mse.get_mp("rb", **parameters), {}, [100]
    for years in range(6, 10):
        now = data(LOW + [2] * years, previous_tac=tacs[-1], state=state)
        tacs.append(rule(now).tac)
        assert rule(now).tac == tacs[-1]
        state = now.state
    assert tacs[1:] == approx(expected)


def test_a_stated_lc_is_used_and_an_assumed_one_is_not(tmp_path):
    series = "year,index\n2019,1\n" + "".join(f"{year},2\n" for year in range(2020, 2025))
    lengths = "year,length_20,length_25,length_30,length_35,length_40,length_45\n2024,60,100,60,30,15,5\n"
    text = series + lengths + "parameter,value\nlinf,60\nk,0.1\nprevious_tac,100\n"
    (tmp_path / "assumed.csv").write_text(text)
    (tmp_path / "stated.csv").write_text(text + "lc,30\n")
    with pytest.warns(UserWarning):
        assumed, stated = (mse.read_data(tmp_path / name) for name in ("assumed.csv", "stated.csv"))
    from_30 = approx(95 * 3675 / 110 / 37.5)
    for each, rule in ((stated, "rfb"), (assumed, "rfb(lc=30)"), (assumed.replace(lc=30), "rfb")):
        assert mse.advise(each, rule)[rule].tac == from_30
    assert mse.get_mp("rfb")(assumed.replace(k=0.15)).tac == approx(95 * 7375 / 270 / 30)
    assert mse.get_mp("rfb", midpoints=True)(stated).tac == approx(90.97, abs=0.005)


def test_the_tuned_chr_of_western_channel_plaice_needs_only_the_index():
    """The tutorial of cat3advice advises a total catch of 795.623, of which half the discards survive."""
    plaice = mse.Data(year=[2022, 2023], index=[0.7, 0.732874], previous_tac=1056.5)
    rule = mse.get_mp(
        "chr", harvest_rate=1395.323, index_trigger=3.7 * 0.2803372, index_years=2, multiplier=1
    )
    assert mse.advise(plaice, rule)["chr"].tac / (1 - 0.2643168 / 2) == approx(795.623, rel=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_the_twelve_cases_of_cat3advice(shared):
    folder = shared / "reference/methods"
    whole = mse.read_data([folder / "cat3_series.csv", folder / "cat3_lengths.csv"])
    cases = pd.read_csv(folder / "cat3_advice.csv")
    assert len(cases) == 12
    for case in cases.itertuples():
        series = {
            name: getattr(whole, name)[whole.year <= case.last_year]
            for name in ("year", "catch", "index", "catch_at_length")
        }
        plaice = mse.Data(
            **series,
            length_bins=whole.length_bins,
            linf=case.linf,
            k=case.k,
            previous_tac=case.previous_advice,
        )
        for name in ("rfb", "rb", "chr"):
            for column, limits in ((name, {}), (f"{name}_uncapped", UNCAPPED)):
                found = mse.get_mp(name, trigger=case.trigger, **limits)(plaice).tac
                assert found == approx(getattr(case, column), rel=1e-6, nan_ok=True), (case, column)
    laid_out = mse.read_data(folder / "cat3_plaice_for_mse_advise.csv")
    assert mse.get_mp("rfb", **UNCAPPED)(laid_out).tac == approx(1143.50248, rel=1e-6)
    assert mse.get_mp("rfb", lc=264, **UNCAPPED)(laid_out).tac == approx(
        1742 * 0.738718 * 0.927225 * 0.95, rel=1e-5
    )
