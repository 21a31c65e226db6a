"""The catch, index and length rules and the input controls, against cases worked from their definitions."""

import numpy as np
import pytest
from pytest import approx

import mse

NAN = np.nan
CATCH = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 33, 44]
"""Ten historical years, whose last five have a mean of 80, and two more."""


def advice(mp, parameters=None, **fields):
    years = next((len(value) for value in fields.values() if np.ndim(value)), 1)
    return mse.get_mp(mp, **parameters or {})(mse.Data(year=2001 + np.arange(years), **fields))


def tac(mp, parameters=None, **fields):
    return advice(mp, parameters, **fields).tac


def after_history(mp, field, level, parameters=None, **fields):
    """The TAC once a series with a mean of 40 in the last ten historical years has spent five at `level`."""
    series = [999, 999] + [30] * 5 + [50] * 5 + [40 * level] * 5
    catch = [1] * 7 + [60, 70, 80, 90, 100] + [5] * 5
    return tac(mp, parameters, catch=catch, last_historical_year=2012, **{field: series}, **fields)


def test_average_catch_ignores_gaps_and_later_years():
    assert tac("AvC", catch=CATCH, last_historical_year=2010) == approx(55)
    assert tac("AvC", catch=[10, NAN, 0, 50]) == approx(20)


def test_constant_catch():
    assert tac("CC1", catch=CATCH, last_historical_year=2010) == approx(80)
    assert tac("CC1", {"reduction": 0.3, "years": 2}, catch=CATCH, last_historical_year=2010) == approx(66.5)
    assert tac("CC1", catch=[10, 30]) == approx(20)


@pytest.mark.parametrize(
    ("catch", "depletion", "expected"),
    [
        ([100] * 10, 0.5, 56.140),  # 1000 / (10 + 0.5 / 0.064)
        ([NAN, NAN, 100, NAN, *[100] * 8], 0.5, 56.140),
        ([100] * 10, 1.47, 100),
    ],
)
def test_depletion_corrected_average_catch(catch, depletion, expected):
    found = tac("DCAC", catch=catch, depletion=depletion, bmsy_b0=0.4, fmsy_m=0.8, m=0.2)
    assert found == approx(expected, abs=5e-4)


def test_dcac_counts_the_years_of_the_projection_with_their_catches():
    fields = {"catch": [100] * 20, "depletion": 0.5, "bmsy_b0": 0.4, "fmsy_m": 0.8, "m": 0.2}
    assert tac("DCAC", last_historical_year=2010, **fields) == approx(2000 / 27.8125)
    assert tac("DCAC", {"initial_depletion": 0.82}, **fields) == approx(2000 / 25)


def test_index_slope_starts_from_reduced_catch_and_then_from_the_tac():
    fields = {"catch": CATCH[:10], "index": [7] * 5 + [*np.exp(0.1 * np.arange(5))], "previous_tac": 200}
    assert tac("Islope1", **fields) == approx(0.8 * 80 * 1.04)
    assert tac("Islope1", last_historical_year=2009, **fields) == approx(200 * 1.04)
    assert tac("Islope1", {"gain": 0.2, "reduction": 0.4}, **fields) == approx(0.6 * 80 * 1.02)
    assert tac("Islope1", last_historical_year=2005, **fields | {"previous_tac": NAN}) == approx(64 * 1.04)


def test_a_slope_keeps_the_spacing_of_the_years_around_gaps():
    slope = np.polyfit([0, 1, 4], np.log([2.0, 3.0, 2.5]), 1)[0]
    assert tac("GB_slope", catch=[100] * 5, index=[2, 3, NAN, NAN, 2.5]) == approx(100 * (1 + slope))
    assert np.isnan(tac("GB_slope", catch=[100] * 5, index=[NAN, NAN, 3, NAN, NAN]))


@pytest.mark.parametrize(
    "index", [[1.3, 1.2, 1.1, 0, 0], [0, 1, 1, 1, 1], [1, 1.1, 0, 1.2, 1.3], [0, 2, 2, 2.2, 0]]
)
def test_a_zero_in_the_index_is_the_limit_of_small_values(index):
    nearly = tac("GB_slope", catch=[98] * 5, index=np.maximum(index, 1e-100))
    assert tac("GB_slope", catch=[98] * 5, index=index) == approx(nearly)


def test_a_rule_without_a_cap_gives_no_advice_on_an_infinite_slope():
    assert np.isnan(tac("Islope1", catch=[98] * 5, index=[1.3, 1.2, 1.1, 0, 0]))


@pytest.mark.parametrize(("slope", "expected"), [(-0.5, 80), (-0.1, 90), (0.15, 115), (0.5, 120)])
def test_gb_slope(slope, expected):
    assert tac("GB_slope", catch=CATCH[:10], index=np.exp(slope * np.arange(10))) == approx(expected)


@pytest.mark.parametrize(("level", "expected"), [(0, 0), (0.4, 10), (0.8, 40), (1.15, 60), (2.2, 120)])
def test_index_target(level, expected):
    assert after_history("Itarget1", "index", level) == approx(expected)


def test_index_target_with_other_constants():
    assert after_history("Itarget1", "index", 2.5, {"target": 2.5, "reduction": 0.3}) == approx(56)


def test_index_ratio():
    assert tac("Iratio", catch=CATCH[:6], index=[99, 1, 2, 3, 4, 6]) == approx(60 * 5 / 2)
    assert tac("Iratio", catch=[*CATCH[:5], NAN], index=[99, 1, NAN, 3, 4, NAN]) == approx(50 * 4 / 2)


@pytest.mark.parametrize(("index_ref", "expected"), [(1, 220), (3.125, 192), (10, 180)])
def test_iterative_target(index_ref, expected):
    assert tac("IT10", index=[99, 1, 2, 3, 4, 5], index_ref=index_ref, previous_tac=200) == approx(expected)


@pytest.mark.parametrize(
    ("level", "expected"),
    [(0.959, 180), (0.961, 190), (0.979, 190), (0.981, 200), (1.049, 200), (1.051, 210)],
)
def test_length_step(level, expected):
    assert after_history("LstepCC1", "mean_length", level, previous_tac=200) == approx(expected)


def test_length_step_starts_from_historical_catch():
    fields = {"catch": CATCH[:10], "mean_length": [50] * 5 + [30] * 5, "previous_tac": 200}
    assert tac("LstepCC1", **fields) == approx(0.9 * 80)
    assert tac("LstepCC1", {"reduction": 0.25}, **fields) == approx(0.9 * 60)


@pytest.mark.parametrize(("level", "expected"), [(0.45, 10), (0.9, 40), (0.975, 60), (1.05, 80)])
def test_length_target(level, expected):
    assert after_history("Ltarget1", "mean_length", level) == approx(expected)


def test_effort_does_not_compound():
    assert advice("curE", previous_effort=0.3) == mse.Advice(effort=1.0)
    assert advice("curE75", previous_effort=0.75) == mse.Advice(effort=0.75)


def test_size_limit():
    assert advice("matlenlim", l50=42) == mse.Advice(size_limit=42)
    assert advice("matlenlim", {"multiplier": 1.5}, l50=42) == mse.Advice(size_limit=63)


def test_reserve():
    assert advice("MRreal") == mse.Advice(closed_areas=(1,), reallocate_effort=True)
    lost = advice("MRreal", {"areas": [2, 3], "reallocate": False})
    assert lost == mse.Advice(closed_areas=(2, 3), reallocate_effort=False)


@pytest.mark.parametrize(
    ("mp", "parameter", "value"),
    [
        ("CC1", "years", 0),
        ("CC1", "years", 2.5),
        ("CC1", "reduction", 20),
        ("CC1", "reduction", None),
        ("Islope1", "years", 1),
        ("Islope1", "gain", NAN),
        ("Itarget1", "target", 0.5),
        ("Ltarget1", "limit", 1.05),
        ("LstepCC1", "low", 0.9),
        ("curE", "effort", -1),
        ("MRreal", "areas", [0]),
        ("MRreal", "areas", 1),
        ("rfb", "multiplier", "high"),
        ("SP", "shape", 0),
    ],
)
def test_a_bad_constant_is_refused_when_it_is_set(mp, parameter, value):
    with pytest.raises(mse.InputError, match=parameter):
        mse.get_mp(mp, **{parameter: value})
