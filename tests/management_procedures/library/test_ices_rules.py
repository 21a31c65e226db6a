"""The ICES category 3 rules, against cases worked from their definitions."""

import numpy as np
import pytest
from pytest import approx

import mse

BINS = [10, 20, 30, 40, 50, 60]
SAMPLE = [10, 30, 50, 15, 5]
"""Lc is 20, and the mean length above it is 34.5."""
LOW = [1.0]
"""A first index value, which puts Itrigger at 1.4."""


def data(index, first_year=2001, **fields):
    defaults = {"catch_at_length": [SAMPLE] * len(index), "linf": 78, "k": 0.1, "previous_tac": 100}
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
    f = 34.5 / (0.75 * 20 + 0.25 * 60)
    assert tac("rfb", [*LOW, 2, 2, 2, 1.8, 1.8], linf=60, k=k) == approx(100 * 0.9 * f * multiplier)


def test_rfb_on_the_factors_of_western_channel_plaice():
    """The example of the R package cat3advice: r = 0.74 and f = 0.93, with the result capped at 1219."""
    plaice = data([*LOW, 4, 4, 4, 2.96, 2.96], linf=(34.5 / 0.93 - 15) * 4, previous_tac=1742)
    assert mse.get_mp("rfb")(plaice).tac == approx(1219, abs=0.5)
    assert mse.get_mp("rfb", max_decrease=1)(plaice).tac == approx(1742 * 0.74 * 0.93 * 0.95)


def test_rfb_keeps_the_historical_lc_and_uses_the_last_sample():
    samples = [SAMPLE] * 4 + [[900, 50, 50, 0, 0], [np.nan] * 5]
    found = tac("rfb", [*LOW, 2, 2, 2, 2, 2], catch_at_length=samples, last_historical_year=2004)
    assert found == approx(100 * 30 / 34.5 * 0.95)


def test_chr_takes_its_target_from_years_of_large_fish():
    small = [10, 60, 30, 0, 0]
    fields = {"catch": [40, 500, 120, 500], "linf": 70}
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
