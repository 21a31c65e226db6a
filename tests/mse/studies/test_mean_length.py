"""The three models on simulated data, and what they say about data that cannot support them."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import mse
from management_procedures.estimators.mean_length import search
from tests.mean_length_integrals import mean_length, mean_length_from_effort, moment

GROWTH = {"linf": 100.0, "k": 0.2, "lc": 35.0}
YEARS = np.arange(1990, 2020)
EFFORT = np.interp(YEARS, [1990, 2000, 2008, 2019], [100, 900, 800, 250])
STANZAS = [
    ([0.45], []),
    ([0.3, 0.8], [2001.4]),
    ([0.25, 0.9, 0.4], [1997.25, 2009.8]),
    ([0.6, 0.3, 1.1, 0.5], [1995.5, 2003.0, 2012.7]),
]


def table(lengths, **columns):
    size = len(lengths)
    return {"year": YEARS[:size], "mean_length": lengths, "sample_size": np.full(size, 100), **columns}


def noisy(lengths, seed, sd=1.0):
    return lengths + np.random.default_rng(seed).normal(0.0, sd, len(lengths))


@pytest.mark.parametrize(("z", "change_points"), STANZAS)
def test_ml_recovers_the_rates_and_their_number(z, change_points):
    fit = mse.fit_ml(table(mean_length(YEARS, z, change_points, **GROWTH)), **GROWTH)
    assert fit.z == approx(z, rel=1e-5)
    assert fit.change_points == approx(change_points, abs=1e-4)


@pytest.mark.parametrize(("z", "change_points"), STANZAS[1:3])
@pytest.mark.parametrize("error", ["lognormal", "normal"])
@pytest.mark.parametrize(("power", "settings"), [(0, {"cpue_units": "numbers"}), (2.87, {"b": 2.87})])
def test_mlcr_recovers_the_rates(z, change_points, error, power, settings):
    cpue = 0.003 * moment(power, YEARS, z, change_points, **GROWTH)
    data = table(mean_length(YEARS, z, change_points, **GROWTH), cpue=cpue)
    fit = mse.fit_mlcr(data, **GROWTH, **settings, cpue_error=error, change_points=len(change_points))
    assert fit.z == approx(z, rel=1e-5)
    assert fit.change_points == approx(change_points, abs=1e-4)
    assert fit.predicted_cpue == approx(cpue, rel=1e-6)


@pytest.mark.parametrize("m", [0.25, None])
@pytest.mark.parametrize(
    ("classes", "settings"), [(15, {"n_ages": 15}), (None, {"recruitment": "continuous"})]
)
def test_mleffort_recovers_q_and_m(m, classes, settings):
    lengths = mean_length_from_effort(YEARS, EFFORT, 6e-4, 0.25, 50.0, **GROWTH, year_classes=classes)
    fit = mse.fit_mleffort(table(lengths, effort=EFFORT), **GROWTH, **settings, m=m, equilibrium_effort=50)
    assert (fit.q, fit.m, fit.f) == approx((6e-4, 0.25, 6e-4 * 250), rel=1e-5)
    assert fit.z == approx(0.25 + 6e-4 * EFFORT, rel=1e-5)


@given(st.floats(0.15, 0.6), st.floats(1.5, 3.0), st.booleans(), st.floats(1993, 2014), st.floats(0.01, 100))
def test_any_one_change_is_found_in_any_unit_of_length(low, factor, rises, year, unit):
    z = [low, low * factor][:: 1 if rises else -1]
    growth = {"linf": 100 * unit, "k": 0.2, "lc": 35 * unit}
    fit = mse.fit_ml(table(mean_length(YEARS, z, [year], **growth)), **growth, change_points=1)
    assert fit.z == approx(z, rel=1e-4)
    assert fit.change_points == approx([year], abs=1e-3)


def test_no_change_gives_beverton_and_holt():
    lengths, sizes = np.array([50.0, 56.0, 53.0, 51.0]), np.array([10, 40, 25, 5])
    fit = mse.fit_ml(table(lengths, sample_size=sizes), **GROWTH, change_points=0)
    pooled = np.average(lengths, weights=sizes)
    sigma = np.sqrt(np.mean(sizes * (lengths - pooled) ** 2))
    assert fit.z == approx([0.2 * (100 - pooled) / (pooled - 35)])
    assert fit.z_se == approx([0.2 * 65 / (pooled - 35) ** 2 * sigma / np.sqrt(sizes.sum())], rel=1e-5)
    assert fit.residuals == approx((lengths - pooled) * np.sqrt(sizes) / sigma, abs=1e-5)


def test_standard_errors_match_the_spread_of_repeated_fits():
    lengths = mean_length(YEARS, *STANZAS[1], **GROWTH)
    fits = [mse.fit_ml(table(noisy(lengths, seed, 0.5)), **GROWTH, change_points=1) for seed in range(200)]
    spread = np.std([[*fit.z, *fit.change_points] for fit in fits], axis=0)
    stated = np.mean([[*fit.z_se, *fit.change_points_se] for fit in fits], axis=0)
    assert stated == approx(spread, rel=0.2)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(5))
def test_the_partial_search_finds_what_trying_every_year_finds(seed, monkeypatch):
    data = table(noisy(mean_length(YEARS, *STANZAS[3], **GROWTH), seed))
    likelihoods = []
    for cells in (300, 10**6):
        monkeypatch.setattr(search, "_MOST_CELLS", cells)
        monkeypatch.setattr(search, "_grid", getattr(search._grid, "__wrapped__", search._grid))
        likelihoods.append(mse.fit_ml(data, **GROWTH, change_points=3).log_likelihood)
    assert likelihoods[0] == approx(likelihoods[1], abs=1e-6)


def test_spr_follows_the_published_sum():
    def spawners(f):
        length = 100 * (1 - np.exp(-0.2 * (np.arange(1, 21) + 0.5)))
        z = 0.2 + f * (length >= 35)
        numbers = np.exp(-np.append(0, z.cumsum()[:-1]))
        numbers[-1] /= 1 - np.exp(-z[-1])
        return np.sum(numbers * length**3.1 * (length >= 55))

    data = table(mean_length(YEARS, *STANZAS[1], **GROWTH))
    fit = mse.fit_ml(data, **GROWTH, m=0.2, l50=55, t0=-0.5, b=3.1, max_age=20, spr_target=0.4)
    assert fit.f == approx(0.6)
    assert fit.spr == approx(spawners(0.6) / spawners(0))
    assert spawners(fit.f_spr) / spawners(0) == approx(0.4)
    assert fit.f_f_spr == approx(0.6 / fit.f_spr)
    assert "F/F40%" in repr(fit)


def test_gaps_are_predicted_and_become_null_in_json():
    truth = mean_length(YEARS, *STANZAS[1], **GROWTH)
    fit = mse.fit_ml(table(np.where(YEARS % 4 == 0, np.nan, truth)), **GROWTH)
    assert fit.predicted == approx(truth)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["residuals"][2] is None


FLAT = np.full(30, 55.0)
STEADY = {"effort": np.full(30, 5.0)}


@pytest.mark.parametrize(
    ("model", "data", "settings", "message"),
    [
        ("ml", table(FLAT[:2]), {}, "Too few years: estimating Z takes 3 .* has 2"),
        ("ml", table(FLAT[:6]), {"change_points": 2}, "Too few years: estimating 2 change points takes 7"),
        ("mlcr", table(FLAT, cpue=[1, 2, *[None] * 28]), {}, "Too few years.* cpue"),
        ("mleffort", table(FLAT[:3], effort=[1, 2, 3]), {}, "Too few years: estimating q and M takes 4"),
        ("ml", table([50, 35, 50]), {}, r"row 2: mean_length is 35, .* between Lc \(35\) and Linf \(100\)"),
        ("ml", table([50, 50, 510]), {}, "row 3: mean_length is 510, .* between Lc"),
        ("ml", table(FLAT), {"change_points": 1}, "cannot separate the Zs and years of 1 change point"),
        ("mleffort", table(noisy(FLAT, 1), **STEADY), {"equilibrium_effort": 5}, "cannot separate q from M"),
        ("mleffort", table(FLAT, effort=[*[0] * 29, 1]), {"m": 0.2}, "cannot estimate q"),
        ("mleffort", table(FLAT, effort=np.zeros(30)), {}, "effort is zero in every year"),
        ("mleffort", table(FLAT, effort=[1, None, *[1] * 28]), {}, "no effort for 1991"),
        ("mlcr", table(FLAT, cpue=np.arange(30)), {}, "cpue is zero in 1990"),
        ("mlcr", table(FLAT), {"cpue_units": "kg"}, "cpue_units must be 'weight' or 'numbers'"),
        ("ml", table(FLAT), {"lc": 120}, r"lc \(120\) must be below linf"),
        ("ml", table(FLAT), {"k": float("nan")}, "k must be a number above zero"),
        ("ml", table(FLAT), {"change_points": -1}, "change_points must be a whole number"),
        ("ml", table(FLAT), {"l50": 50}, "needs the natural mortality"),
        ("ml", table(FLAT), {"l50": 101, "m": 0.2}, "No fish reaches l50"),
    ],
)
def test_refusals(model, data, settings, message):
    with pytest.raises(mse.InputError, match=message):
        getattr(mse, f"fit_{model}")(data, **GROWTH | settings)


@pytest.mark.parametrize(
    ("model", "data", "settings", "message"),
    [
        ("ml", table(noisy(FLAT, 3)), {"change_points": 2}, "barely separate"),
        ("mleffort", table(noisy(FLAT, 1), **STEADY), {}, "only the assumed equilibrium_effort"),
        ("mleffort", table(noisy(FLAT, 1), effort=noisy(FLAT, 2)), {"equilibrium_effort": 55}, "q from M"),
        ("ml", table(noisy(FLAT - 19.5, 1, 0.1)), {}, "end of its range"),
        ("ml", table(FLAT), {"m": 0.6}, "below M"),
        ("ml", table(FLAT + 40), {"lc": 94, "m": 0.02, "l50": 20, "max_age": 14}, "No F brings SPR down"),
        ("ml", table(FLAT), {"t0": -1}, "Not used: t0"),
    ],
)
def test_warnings(model, data, settings, message):
    with pytest.warns(UserWarning) as caught:
        fit = getattr(mse, f"fit_{model}")(data, **GROWTH | settings)
    assert fit.warnings == tuple(str(each.message) for each in caught)
    assert message in " ".join(fit.warnings)


def test_the_plot_shows_each_series_and_its_residuals():
    cpue = noisy(moment(0, YEARS, *STANZAS[1], **GROWTH), 2, 0.1)
    data = table(noisy(mean_length(YEARS, *STANZAS[1], **GROWTH), 1), cpue=cpue)
    fit = mse.fit_mlcr(data, **GROWTH, cpue_units="numbers", change_points=1, m=0.2, l50=50)
    drawn = [line.get_ydata() for panel in mse.plot_mean_length(fit).axes for line in panel.lines]
    for series in (
        fit.mean_length,
        fit.predicted,
        fit.residuals,
        cpue,
        fit.predicted_cpue,
        fit.cpue_residuals,
    ):
        assert any(np.array_equal(series, line) for line in drawn)
