import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.scenarios.stated import Stated
from operating_models.core.random import Draws
from operating_models.equations.stock_recruit import KINDS, expected_by_year
from operating_models.equations.stock_recruit_fit import fit_curve

SSB = np.linspace(50.0, 1000.0, 20)
TRUE = {
    "beverton-holt": lambda b: (1 / b, 4 * SSB / (1 + SSB / b)),
    "ricker": lambda b: (1 / b, 4 * SSB * np.exp(-SSB / b)),
    "hockey-stick": lambda b: (b, 4 * np.minimum(SSB, b)),
}


def stated(nsim=3, **recruitment):
    stock = {"max_age": 8, "m": 0.2, "weight": 1.0, "maturity": {"kind": "free", "values": 1.0}}
    fleet = {"selectivity": {"kind": "free", "values": 1.0}, "f": 0.1}
    settings = {"history": {"years": 3}, "stock": stock, "fleets": {"all": fleet}, "recruitment": recruitment}
    return mse.Scenario(nsim=nsim, projection_years=2, **settings)


def recruitment_of(scenario):
    return Stated(scenario).build(Draws(1, np.arange(scenario.nsim))).model.recruitment


@pytest.mark.parametrize("kind", TRUE)
@given(scale=st.floats(120, 900))
def test_the_curve_behind_exact_pairs_is_found(kind, scale):
    b, recruits = TRUE[kind](scale)
    found = fit_curve(kind, SSB[np.newaxis], recruits[np.newaxis])
    np.testing.assert_allclose([found.a[0], found.b[0]], [4, b], rtol=1e-4)


@pytest.mark.parametrize("kind", TRUE)
def test_a_stated_stock_takes_the_likeliest_curve_of_its_pairs(kind):
    recruits = TRUE[kind](400.0)[1]
    found = recruitment_of(
        stated(fit={"curves": list(TRUE), "ssb": SSB.tolist(), "recruits": recruits.tolist()})
    )
    assert {KINDS[each] for each in found.curves.kind} == {kind}
    np.testing.assert_allclose(expected_by_year(found.curves, np.tile(SSB, (3, 1)))[2], recruits, rtol=1e-3)
    np.testing.assert_allclose(found.ssb0 / found.r0, 1 / (1 - np.exp(-0.2)))


@pytest.fixture
def saithe(shared):
    folder = shared / "reference/methods"
    return (pd.read_csv(folder / f"eqsim_{name}.csv") for name in ("stock_recruit", "sr_fits", "sr_draws"))


def test_the_fits_are_eqsims(saithe):
    """Its hockey stick stopped just short of the best breakpoint, which a search of them all finds."""
    pairs, fits, _ = saithe
    ssb, recruits = pairs.ssb.values, pairs.recruits.values
    ricker, stick = (
        fit_curve(kind, ssb[np.newaxis], recruits[np.newaxis]) for kind in ("ricker", "hockey-stick")
    )
    np.testing.assert_allclose(np.ravel(ricker), fits.loc[0, ["a", "b", "cv"]].astype(float), rtol=2e-3)
    breakpoints = np.linspace(ssb.min(), ssb.max(), 20_000)
    sds = np.log(recruits / np.minimum(ssb, breakpoints[:, np.newaxis])).std(axis=1)
    assert stick.b[0] == pytest.approx(breakpoints[sds.argmin()], rel=1e-3)
    assert fits.cv[1] - 1e-4 < stick.sd[0] < fits.cv[1]
    assert stick.a[0] * stick.b[0] == pytest.approx(fits.a[1] * fits.b[1], rel=2e-3)


def test_resampled_curves_scatter_as_eqsims(saithe):
    """The tolerances are three standard errors of the difference between two runs of 1,000 draws."""
    pairs, _, draws = saithe
    fit = {"curves": ["ricker", "segmented"], "ssb": pairs.ssb.tolist(), "recruits": pairs.recruits.tolist()}
    found = recruitment_of(stated(1000, fit=fit, bias_correction=False))
    assert (found.curves.kind == KINDS.index("ricker")).mean() == pytest.approx(0.122, abs=0.044)
    assert found.traits["recruitment_sd"].mean() == pytest.approx(draws.cv.mean(), abs=0.007)
    assert found.autocorrelation.mean() == pytest.approx(0.3396, abs=0.03)
    ssb = 2.5e5
    theirs = np.log(
        np.where(draws.model == "Ricker", ssb * np.exp(-draws.b * ssb), np.minimum(ssb, draws.b)) * draws.a
    )
    ours = np.log(expected_by_year(found.curves, np.full((1000, 1), ssb)))
    assert (ours.mean(), ours.std()) == pytest.approx((theirs.mean(), theirs.std()), abs=0.015)


def test_mean_recruitment_is_the_same_with_and_without_bias_correction():
    recruits = 500 * np.random.default_rng(1).lognormal(0, 0.6, SSB.size)
    fit = {"curves": ["constant"], "ssb": SSB.tolist(), "recruits": recruits.tolist()}
    on, off = (recruitment_of(stated(fit=fit, bias_correction=each)) for each in (True, False))
    np.testing.assert_allclose(on.r0[:, np.newaxis] * on.multipliers, off.r0[:, np.newaxis] * off.multipliers)


@pytest.mark.parametrize(
    ("recruitment", "message"),
    [
        ({"fit": {}}, "needs the lists ssb and recruits"),
        ({"fit": {"ssb": SSB.tolist(), "recruits": [1.0]}}, "as many of each"),
        ({"fit": {"ssb": SSB.tolist(), "recruits": (SSB / 1000).tolist()}}, "cannot replace itself"),
        ({"fit": {}, "steepness": 0.7}, "the pairs give steepness"),
    ],
)
def test_pairs_that_give_no_curve_are_refused(recruitment, message):
    with pytest.raises(mse.InputError, match=message):
        recruitment_of(stated(**recruitment))
