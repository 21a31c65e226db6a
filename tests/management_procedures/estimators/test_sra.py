from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import mse
from mse.conditioning.fitted import fit_once
from operating_models.interface.data import fields_of
from tests.plain_sra import YEARS, first_years, made_up_stock, negative_log_likelihood, population

FIXED = {"kind": "free", "values": [0.05, 0.3, 0.7, 0.95, 1, 1]}


@pytest.fixture(scope="module")
def data():
    return made_up_stock()[0]


@pytest.mark.parametrize("catchability", ["weighted", "unweighted"])
def test_the_objective_is_the_published_likelihood(data, catchability):
    model = mse.SRA(
        fleet_selectivity=FIXED, survey_selectivity=FIXED, catchability=catchability, tolerance=1e-10
    )
    fit = mse.assess(data, model)
    assert fit.objective == pytest.approx(
        negative_log_likelihood(data, fit, 0.01, catchability == "weighted"), abs=1e-6
    )


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("start", ["unfished", "deviations"])
def test_exact_data_give_back_the_truth(start, plus_group):
    exact, ssb = made_up_stock(noise=0, plus_group=plus_group)
    fit = mse.assess(exact, mse.SRA(start=start, bias_correction=False, catch_sd=0))
    np.testing.assert_allclose(fit.ssb, ssb, rtol=2e-3)
    assert fit.r0 == pytest.approx(1000, rel=2e-3)


def test_exact_catch_matching(data):
    exact, soft = (mse.assess(data, mse.SRA(catch_sd=sd)) for sd in (0, 0.01))
    np.testing.assert_allclose(exact.predicted_catch, data.catch_by_fleet, rtol=1e-9)
    np.testing.assert_allclose(exact.ssb, soft.ssb, rtol=0.01)
    assert np.abs(soft.predicted_catch / soft.catch - 1).max() > 1e-5


def test_an_equilibrium_start_repeats_itself(data):
    fit = mse.assess(data, mse.SRA(start="equilibrium"))
    np.testing.assert_allclose(fit.numbers_at_age[1, 1:], fit.numbers_at_age[0, 1:], rtol=1e-8)


def test_a_likelihood_weight_is_a_smaller_variance(data):
    weighted = mse.assess(data, mse.SRA(index_weight=4, catch_age_weight=2))
    same = mse.assess(data.replace(index_sd=data.index_sd / 2, catch_at_age=2 * data.catch_at_age))
    np.testing.assert_allclose(weighted.ssb, same.ssb, rtol=1e-9)


def test_a_catch_multiplier_and_m_apply_from_their_years(data):
    late = (YEARS >= 2015)[:, None]
    changed = data.replace(
        catch_by_fleet=data.catch_by_fleet * np.where(late, [2, 1], 1),
        m_at_age=np.where(late, 0.4, data.m_at_age),
    )
    stated = mse.assess(data, mse.SRA(catch_multiplier={"trawl": {2015: 2}}, m={2015: 0.4}))
    np.testing.assert_allclose(stated.ssb, mse.assess(changed).ssb, rtol=1e-9)


def test_peels_are_fits_to_shorter_data_and_rho_is_their_mean_error(data):
    fit = mse.assess(data, mse.SRA(tolerance=1e-9), peels=3)
    shorter = [mse.assess(first_years(data, 20 - peel), mse.SRA(tolerance=1e-9)).ssb for peel in (1, 2, 3)]
    for peel, ssb in enumerate(shorter, 1):
        np.testing.assert_allclose(fit.peel_ssb.sel(peel=peel).dropna("year"), ssb, rtol=1e-6)
    assert fit.mohn_rho == pytest.approx(
        np.mean([ssb[-1] / fit.ssb[ssb.size - 1] - 1 for ssb in shorter]), abs=1e-6
    )


def test_standard_errors_match_the_scatter_of_repeated_fits():
    stocks = [made_up_stock(seed) for seed in range(60)]
    model = mse.SRA(bias_correction=False, index_sd=0.2)
    fits = [mse.assess(data, model, standard_errors=True) for data, _ in stocks]
    scores = [
        np.log(fit.ssb / ssb)[-1] / fit.ssb_log_se[-1] for fit, (_, ssb) in zip(fits, stocks, strict=True)
    ]
    assert np.std(scores) == pytest.approx(1, abs=0.25)


def test_the_tac_is_the_baranov_catch_at_a_fraction_of_f40(data):
    fit = mse.assess(data).isel(year=-1)
    f = (fit.f_by_fleet * fit.fleet_selectivity).sum("fleet").values
    selectivity, m, fecundity = f / f.max(), data.m_at_age[-1], data.maturity[-1] * data.spawning_weight[-1]

    def ssb_per_recruit(apical):
        z = m + apical * selectivity
        alive = np.exp(-np.r_[0, np.cumsum(z[:-1])]) / np.r_[np.ones(5), 1 - np.exp(-z[-1])]
        return (alive * fecundity * np.exp(-data.spawning_time * z)).sum()

    def recruits(ssb):
        return (3 * fit.r0 * ssb / (0.25 * fit.ssb0 + 2.75 * ssb)).item()

    def catch(numbers):
        target = 0.75 * selectivity * brentq(lambda x: ssb_per_recruit(x) / ssb_per_recruit(0) - 0.4, 0, 5)
        return (data.catch_weight[-1, 0] * numbers * target * -np.expm1(-m - target) / (m + target)).sum()

    following = population(fit.numbers_at_age.values, [recruits(fit.ssb)], f[None], m)[1]
    assert mse.get_mp("SRA")(data.replace()).tac == pytest.approx(catch(following), rel=1e-8)
    ssb = (following * fecundity * np.exp(-data.spawning_time * (m + f))).sum()
    after_a_lag = population(following, [recruits(ssb)], f[None], m)[1]
    assert mse.get_mp("SRA")(data.replace(advice_year=2022)).tac == pytest.approx(
        catch(after_a_lag), rel=1e-8
    )


def test_the_adjusted_tac_is_divided_by_one_plus_rho(data):
    plain, adjusted = (mse.get_mp(name)(data.replace()) for name in ("SRA", "SRA_ra"))
    assert adjusted.report["fits"] == 8
    assert adjusted.tac == pytest.approx(plain.tac / (1 + mse.assess(data, peels=7).mohn_rho.item()))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["weighted", "unweighted"]), st.floats(1e-4, 1e4))
def test_a_warm_start_and_other_units_reach_the_cold_optimum(seed, catchability, scale):
    full = made_up_stock(seed, timing=seed % 2)[0]
    mp = mse.get_mp("SRA_ra", peels=3, catchability=catchability)
    earlier = first_years(full, 17)
    mp(earlier)
    later = mse.Data(state=earlier.state, **fields_of(full))
    rescaled = full.replace(catch_by_fleet=scale * full.catch_by_fleet, indices=full.indices / scale)
    cold = mp.replace(tolerance=1e-10)(rescaled)
    assert earlier.state and cold.converged
    assert mp(later).tac == pytest.approx(cold.tac / scale, rel=1e-3)


def test_gaps_zero_catches_and_unselected_ages_leave_a_finite_fit(data):
    catch, indices, weight = data.catch_by_fleet.copy(), data.indices.copy(), data.catch_weight.copy()
    catch[3], catch[-1, 1], indices[::2, 0], indices[:-2, 1], weight[:, :, 0] = 0, 0, np.nan, np.nan, 0
    unselected = {"kind": "free", "values": [0, "e", "e", 1, 1, 1]}
    holed = data.replace(catch_by_fleet=catch, indices=indices, catch_weight=weight)
    fit = mse.assess(holed, mse.SRA(fleet_selectivity=unselected, catchability="unweighted"), peels=3)
    assert fit.converged and fit.peel_converged.all() and np.isfinite(fit.objective)
    assert fit.f[3] == 0 and fit.f_by_fleet[-1, 1] == 0
    assert np.isfinite(fit.fleet_selectivity).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_long_last_step_does_not_leave_the_catches_behind(seed):
    """With two ages, free recruits and no survey, the last F lies in a valley that is flat and curved."""
    whole = made_up_stock(seed)[0]
    young, ones = whole.catch_at_age[:, :1, :2].sum(axis=2), np.ones((20, 2))
    data = mse.Data(
        year=YEARS,
        catch_by_fleet=whole.catch_by_fleet[:, :1],
        catch_at_age=np.stack([young, 80 - young], axis=2),
        catch_weight=ones[:, None],
        spawning_weight=ones,
        maturity=ones * [0, 1],
    )
    curve = {"kind": "logistic", "parameters": [1.5, "e"]}
    model = mse.SRA(m=0.4, steepness=0.75, recruitment_sd=0.3, recruitment_weight=0, fleet_selectivity=curve)
    usual, tight = (fit_once(replace(model, tolerance=each), data, 4).fits for each in (1e-3, 1e-9))
    assert all(fit.converged for fit in usual + tight)
    assert [fit.objective for fit in usual] == pytest.approx([fit.objective for fit in tight], abs=0.05)


def test_a_stock_whose_size_the_data_cannot_tell_is_not_called_converged(data):
    flat = data.replace(indices=np.ones((20, 2)), catch_at_age=None, survey_at_age=None)
    model = mse.SRA(fleet_selectivity=FIXED, start="unfished", bias_correction=False)
    with pytest.warns(UserWarning, match="did not converge"):
        assert not mse.assess(flat, model).converged
    advice = mse.model_based(model)(flat)
    assert np.isnan(advice.tac) and not advice.converged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fleet_selectivity": "logistik"}, "Did you mean 'logistic'"),
        ({"fleet_selectivity": {"trowl": "logistic"}}, "no fleet 'trowl'. Did you mean 'trawl'"),
        ({"fleet_selectivity": {"kind": "free", "values": [1, "e"]}}, "2 values, but there are 6 ages"),
        ({"fleet_selectivity": ["logistic", "logistic"]}, "needs a `first_year`"),
        ({"survey_selectivity": {"kind": "logistic", "from": 2005}}, "no key 'from'"),
        ({"index_weight": -1}, "index_weight must be"),
        ({"m": [0.2, 0.3]}, "2 values by age"),
        ({"steepness": 1.5}, "at most 1"),
        ({"rho_adjust": True}, "needs retrospective peels"),
        ({"peels": 19}, "too few"),
    ],
)
def test_bad_settings_are_refused(data, arguments, message):
    with pytest.raises(mse.InputError, match=message):
        mse.assess(data, mse.SRA(**arguments))


def test_missing_data_are_named(data):
    with pytest.raises(mse.InputError, match="maturity"):
        mse.assess(data.replace(maturity=None))
    with pytest.raises(mse.InputError, match=r"catch .* 2003"):
        mse.assess(data.replace(catch_by_fleet=np.where(YEARS[:, None] == 2003, np.nan, data.catch_by_fleet)))
