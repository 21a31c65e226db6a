"""Fdem, Fdem_CC, Fratio, YPR and DBSRA, against openMSE and against scalar solutions by SciPy."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import lognorm

import mse

LIFE = {"max_age": 19, "m": 0.18, "linf": 100, "k": 0.15, "t0": 0, "l50": 50, "weight_b": 3, "steepness": 0.7}
AGE = np.arange(1, 20)


def advice(mp, year=(2020,), parameters=None, **fields):
    return mse.get_mp(mp, **parameters or {})(mse.Data(year=year, **LIFE | fields))


def euler_lotka_rate(m=0.18, k=0.15, l50=50, steepness=0.7):
    density = lognorm.pdf(AGE, 0.2, scale=max(1, -math.log(1 - l50 / 100) / k)) * (AGE > 1)
    eggs = np.exp(-m * (AGE - 1)) * (1 - np.exp(-k * AGE)) ** 3 * density.cumsum()
    offspring = 4 * steepness / (1 - steepness) * eggs / eggs.sum()
    return np.clip(brentq(lambda r: offspring @ np.exp(-r * AGE) - 1, -2, 10), 1e-4, 1.4)


def test_fdem_matches_openmse(shared):
    rows = list(csv.DictReader((shared / "reference" / "fdem.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        fields = {name: float(value) for name, value in row.items()}
        expected = fields.pop("tac")
        assert advice("Fdem", **fields).tac == approx(expected, rel=1e-3)


@given(m=st.floats(0.03, 1), k=st.floats(0.08, 1), l50=st.floats(10, 75), steepness=st.floats(0.2, 0.999))
def test_fdem_solves_euler_lotka(m, k, l50, steepness):
    found = advice("Fdem", abundance=1000, m=m, k=k, l50=l50, steepness=steepness).tac
    assert found == approx(500 * euler_lotka_rate(m, k, l50, steepness), rel=1e-8)


@pytest.mark.parametrize("fields", [{"l50": 100}, {"m": 0}, {"steepness": 1.2}, {"k": -0.1}, {"max_age": 1}])
def test_fdem_gives_no_advice_for_an_impossible_life_history(fields):
    assert np.isnan(advice("Fdem", abundance=1000, **fields).tac)


def catch_curve_advice(numbers, **fields):
    samples = np.array([np.ones(19), numbers, np.full(19, np.nan), 2 * numbers])[:, np.newaxis]
    return advice("Fdem_CC", range(4), catch=[1, 2, 3, 100], catch_at_age=samples, age=AGE, **fields)


@pytest.mark.parametrize(("z", "f"), [(0.48, 0.3), (0.1, 0.005)])
def test_fdem_cc(z, f):
    numbers = np.exp(-z * AGE) * np.where(AGE < 4, 0.05, 1) * (AGE != 15)
    found = catch_curve_advice(numbers)
    assert found.report["estimated_f"] == approx(f)
    assert found.tac == approx(euler_lotka_rate() / 2 * 100 / (1 - math.exp(-f)))


def test_the_catch_curve_leaves_out_a_plus_group():
    numbers = np.exp(-0.48 * AGE) * np.where(AGE == 19, 2.6, 1)
    assert catch_curve_advice(numbers, plus_group=True).report["estimated_f"] == approx(0.3)


def test_fratio_under_each_harvest_rule():
    fields = {"abundance": 1000, "fmsy_m": 0.5, "depletion": 0.25, "bmsy_b0": 0.3125}
    for rule, expected in (("constant-f", 90), ("40-10", 45), ("hockey-stick", 72)):
        assert advice("Fratio", parameters={"rule": rule}, **fields).tac == approx(expected)


@pytest.mark.parametrize(("full_selection", "first_age"), [(50, 5), (5, 1), (99, 11)])
def test_ypr(full_selection, first_age):
    def slope(f):
        """By a complex step, from Baranov's yield per recruit."""
        z = 0.18 + f + 1e-20j
        age = AGE[first_age - 1 :]
        biomass = np.sum(np.exp(-z * (age - first_age)) * (1 - np.exp(-0.15 * age)) ** 3)
        return ((z - 0.18) / z * (1 - np.exp(-z)) * biomass).imag

    f01 = brentq(lambda f: slope(f) / slope(0) - 0.1, 0, 3)
    assert advice("YPR", abundance=1000, length_full_selection=full_selection).tac == approx(1000 * f01)


def fished_down(harvest_rate, b0, u, theta):
    """Catches and final depletion by Dick and MacCall's model, with a delay of four years."""
    n = brentq(lambda n: n ** (1 / (1 - n)) - theta, 0.011, 20)
    scale = n ** (n / (n - 1)) / (n - 1) * u * theta * b0
    join = b0 * (0.5 * theta if theta < 0.3 else 0.75 * theta - 0.075)

    def production(b):
        if theta > 0.5 or b >= join:
            return scale * (b / b0 - (b / b0) ** n)
        return b * (production(join) / join + (1 - n) * scale * join ** (n - 2) / b0**n * (b - join))

    biomass = [b0]
    for _ in range(19):
        biomass.append((1 - harvest_rate) * biomass[-1] + production(biomass[max(len(biomass) - 4, 0)]))
    return harvest_rate * np.array(biomass), biomass[-1] / b0


@pytest.mark.parametrize("theta", [0.25, 0.3, 0.4, 0.5, 0.6])
@pytest.mark.parametrize("harvest_rate", [0.05, 0.3])
def test_dbsra_recovers_the_stock_that_made_its_data(theta, harvest_rate):
    b0, u = 3000, 0.09 / 0.27 * (1 - math.exp(-0.27))
    catch, depletion = fished_down(harvest_rate, b0, u, theta)
    assert 0.01 < depletion < 0.99
    found = advice("DBSRA", range(20), catch=catch, depletion=depletion, bmsy_b0=theta, fmsy_m=0.5)
    assert found.converged
    assert found.tac == approx(u * b0 * depletion, rel=1e-6)


def test_dbsra_has_not_converged_without_catches():
    found = advice("DBSRA", range(3), catch=[0, 0, 5], depletion=0.5, bmsy_b0=0.4, fmsy_m=0.5)
    assert np.isnan(found.tac)
    assert not found.converged
