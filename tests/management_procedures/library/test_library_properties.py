"""What holds for every data-limited procedure."""

import numpy as np
import pytest
from pytest import approx

import mse
from operating_models.interface.data import fields_of, from_fields
from operating_models.interface.fields import LABELS

NAMES = [
    *("AvC", "CC1", "DCAC", "DBSRA", "Fdem", "Fdem_CC", "Fratio", "YPR"),
    *("Islope1", "Itarget1", "Iratio", "GB_slope", "IT10", "LstepCC1", "Ltarget1", "rfb", "rb", "chr"),
    *("curE", "curE75", "matlenlim", "MRreal", "SP", "SP_4010", "LBSPR", "LBSPR_TAC"),
]
SERIES = ("catch", "index", "mean_length", "catch_at_age", "catch_at_length")
RANGES = {
    "abundance": (500, 900),
    "bmsy_b0": (0.25, 0.55),
    "depletion": (0.15, 0.7),
    "fmsy_m": (0.5, 1.2),
    "index_ref": (0.4, 0.7),
    "k": (0.12, 0.3),
    "l50": (40, 55),
    "length_full_selection": (30, 60),
    "linf": (90, 110),
    "m": (0.1, 0.3),
    "previous_tac": (30, 60),
    "steepness": (0.4, 0.95),
    "t0": (-1, 0),
    "weight_b": (2.8, 3.2),
}

pytestmark = [pytest.mark.parametrize("name", NAMES), pytest.mark.filterwarnings("error")]


def stock(seed, years=30):
    """The fields of a stock that is fished down and then partly recovers."""
    random = np.random.default_rng(seed)
    f = np.interp(np.arange(years), [0, 18, 29], [0.02, 0.3, 0.1])
    biomass = [1.0]
    for each in f[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1]) - each))
    age = np.arange(1, 16)
    return {key: random.uniform(*ends) for key, ends in RANGES.items()} | {
        "l95": 60,
        "year": 1991 + np.arange(years),
        "last_historical_year": 1990 + min(years, 25),
        "age": age,
        "length_bins": np.arange(10, 111, 5),
        "catch": 1000 * f * biomass * random.lognormal(0, 0.05, years),
        "index": biomass * random.lognormal(0, 0.1, years),
        "mean_length": random.normal(60, 4, years),
        "catch_at_age": random.poisson(200 * np.exp(-0.4 * np.abs(age - 4)), (years, 1, 15)) * 1.0,
        "catch_at_length": random.poisson(50 * np.exp(-(np.linspace(-3, 3, 20) ** 2)), (years, 20)) * 1.0,
    }


def spoilt(seed):
    """A stock in which some series have gaps or zeros, and some constants are missing."""
    fields, random = stock(seed), np.random.default_rng([seed, 1])
    for key in SERIES:
        lost = random.random(30) < random.choice([0, 0.2, 0.6, 0.95, 1])
        fields[key][lost] = random.choice([np.nan, 0])
    return fields | {key: random.choice([np.nan, 0]) for key in RANGES if random.random() < 0.08}


def batch_of(stocks, order="C"):
    rows = [fields_of(mse.Data(**fields)) for fields in stocks]
    stacked = {key: np.array([row[key] for row in rows], order=order) for key in rows[0].keys() - LABELS}
    return from_fields({**rows[0], **stacked}, [{} for _ in rows], True)


def numbers(advice):
    given = [value for value in (advice.tac, advice.effort, advice.size_limit) if value is not None]
    return np.array(np.broadcast_arrays(*given, advice.converged), dtype=float).T


def advised(name, fields):
    return numbers(mse.get_mp(name)(mse.Data(**fields)))


def test_what_it_declares_is_enough_for_advice(name):
    mp, fields = mse.get_mp(name), stock(1)
    declared = {key: value for key, value in fields.items() if key in mp.needs or key in LABELS}
    assert np.isfinite(advised(name, declared)).all()
    assert mp.vectorised
    assert mp.summary.endswith(".")


def test_the_scale_of_the_index_does_not_matter(name):
    for fields in map(stock, range(3)):
        scaled = {key: 1000 * fields[key] for key in ("index", "index_ref")}
        assert advised(name, fields | scaled) == approx(advised(name, fields), rel=1e-9)


def test_the_tac_has_the_units_of_the_catch(name):
    fields = stock(2)
    scaled = {key: 1e6 * fields[key] for key in ("catch", "previous_tac", "abundance")}
    before, after = (mse.get_mp(name)(mse.Data(**each)).tac for each in (fields, fields | scaled))
    assert after == (None if before is None else approx(1e6 * before, rel=1e-9))


@pytest.mark.parametrize("years", [25, 30])
def test_the_labels_of_the_years_do_not_matter(name, years):
    fields = stock(3, years)
    relabelled = {key: fields[key] - 1990 for key in ("year", "last_historical_year")}
    np.testing.assert_array_equal(advised(name, fields | relabelled), advised(name, fields))


@pytest.mark.parametrize("order", "CF")
def test_advice_is_the_same_bit_for_bit_alone_or_in_a_batch(name, order):
    stocks = [make(seed) for seed in range(17) for make in (stock, spoilt)]
    alone = np.array([advised(name, fields) for fields in stocks])
    for rows in (slice(None), slice(None, None, -3)):
        together = numbers(mse.get_mp(name)(batch_of(stocks[rows], order)))
        np.testing.assert_array_equal(np.broadcast_to(together, alone[rows].shape), alone[rows])


def test_gaps_and_short_series_give_valid_advice_or_none(name):
    short = [stock(years, years) for years in range(1, 7)]
    no_history = stock(0) | {"last_historical_year": 1980}
    for fields in (*map(spoilt, range(60)), *short, no_history):
        found = advised(name, fields)
        assert (np.isnan(found) | ((found >= 0) & (found < 1e6))).all()
