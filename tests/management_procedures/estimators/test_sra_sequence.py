"""Fits that are kept from one assessment to the next change no advice."""

import pickle
from dataclasses import astuple

import numpy as np
import pytest

import mse
from management_procedures.estimators.sra.first_guess import first_guess
from management_procedures.estimators.sra.fitter import Fitter, Task
from operating_models.interface.data import as_batch, fields_of, from_fields
from operating_models.interface.fields import LABELS
from tests.management_procedures.estimators.test_sra_derivatives import fitted
from tests.plain_sra import first_years, made_up_stock

SMALL = {"history.years": 20, "projection_years": 14, "interval": 2, "stock.max_age": 10}
EVERY_FIT = 2 * 2 * 7 * 5
"""In the loop and afresh: two simulations, with seven assessments of a model and four peels."""


@pytest.fixture
def starts(monkeypatch):
    """For each model that is fitted, the years of the fit from which it starts."""
    years, fits = [], Fitter.fits

    def counted(fitter, tasks):
        years.extend(task.start.n_years for task in tasks)
        return fits(fitter, tasks)

    monkeypatch.setattr(Fitter, "fits", counted)
    return years


def in_the_loop_and_afresh(model, changed=lambda data: data):
    rule = mse.model_based(model)

    @mse.procedure(needs=rule.wants, vectorised=True)
    def both(data):
        fields = fields_of(data) | changed(fields_of(data))
        afresh = rule(from_fields(fields, [{} for _ in data.state], True))
        return mse.Advice(tac=rule(from_fields(fields, data.state, True)).tac, report={"afresh": afresh.tac})

    result = mse.run_mse("generic-stock", [both], nsim=2, overrides=SMALL, on_failure="raise", progress=False)
    return result.tac.values[..., ::2], result.afresh.values[..., ::2]


def test_peels_with_the_same_data_are_not_fitted_again(starts):
    kept, afresh = in_the_loop_and_afresh(mse.SRA(peels=4, rho_adjust=True))
    assert len(starts) == EVERY_FIT - 2 * 6 * 3
    assert kept == pytest.approx(afresh, rel=1e-4)


@pytest.mark.parametrize("field", ["catch_by_fleet", "indices", "m_at_age", "catch_age_ess", "catch_weight"])
def test_revised_data_are_fitted_again(starts, field):
    def revised(fields):
        values = fields[field].copy()
        values[:, 5] *= 1.0 + 0.002 * fields["year"].size
        return {field: values}

    kept, afresh = in_the_loop_and_afresh(mse.SRA(peels=4, rho_adjust=True), revised)
    assert len(starts) == EVERY_FIT
    assert kept == pytest.approx(afresh, rel=1e-4)


@pytest.mark.parametrize(("peels", "start"), [(0, "rungs"), (4, "rungs"), (4, None)])
def test_advice_with_a_dome_depends_on_the_data_alone(starts, peels, start):
    model = mse.SRA(fleet_selectivity="double-gaussian", peels=peels, rho_adjust=peels > 0, warm_start=start)
    kept, afresh = in_the_loop_and_afresh(model)
    assert starts.count(0) == 2 * (7 + (1 if start == "rungs" else 7))
    assert kept == pytest.approx(afresh, rel=1e-12)


def test_rungs_are_not_kept_from_a_history_of_another_length():
    rule, full = mse.get_mp("SRA_ra", peels=3, warm_start="rungs"), made_up_stock()[0]
    rule(earlier := first_years(full, 18))
    later = fields_of(full.replace(last_historical_year=2014))
    assert rule(mse.Data(state=earlier.state, **later)).tac == rule(mse.Data(**later)).tac


@pytest.mark.parametrize("start", [None, "rungs"])
def test_a_failure_spoils_no_other_simulation_and_replays_from_what_was_kept(start):
    rule, tacs = mse.get_mp("SRA_ra", peels=4, warm_start=start), {}

    def run(failing_year):
        @mse.procedure(needs=rule.wants, vectorised=True)
        def failing(data):
            advice = rule(data)
            if data.advice_year == failing_year and 1 in data.sim:
                tacs[failing_year] = advice.tac[data.sim == 1].item()
                raise RuntimeError("after the fits")
            return advice

        return mse.run_mse("generic-stock", [failing], nsim=3, overrides=SMALL, progress=False)

    with pytest.warns(UserWarning, match="after the fits"):
        failed = run(25)
    np.testing.assert_array_equal(failed.tac.sel(sim=[0, 2]), run(None).tac.sel(sim=[0, 2]))
    [failure] = mse.failures(failed)
    for data in (pickle.loads(pickle.dumps(failure.data)), failure.data):
        assert data.state and rule(data).tac == tacs[25]


@pytest.mark.parametrize("compositions", ["ages", "both"])
def test_a_simulation_is_fitted_as_if_alone_whatever_the_growth_and_surveys_of_the_others(compositions):
    curve = {"kind": "logistic", "by": "length"}
    rule = mse.get_mp("SRA_ra", peels=2, compositions=compositions, fleet_selectivity=curve)
    stocks = [made_up_stock(seed, lengths=True)[0].replace(linf=95 + 10 * seed) for seed in range(5)]
    stocks[1] = stocks[1].replace(survey_at_age=stocks[1].survey_at_age * [[1], [0]])
    rows = [fields_of(as_batch(each)) for each in stocks]
    stacked = {name: np.concatenate([row[name] for row in rows]) for name in rows[0] if name not in LABELS}
    batch = rule(from_fields(rows[0] | stacked, [{} for _ in rows], True))
    assert batch.tac.tolist() == [rule(each).tac for each in stocks]


@pytest.mark.parametrize("name", ["domes", "M and steepness", "free start", "age 3", "lengths and ages"])
def test_a_fit_has_the_same_bits_whatever_is_fitted_beside_it(name):
    found = fitted(name)
    structure, observed, n_years = found.structure, found.observed, found.fit.n_years
    unsampled = observed._replace(counts=0 * observed.counts, sample_size=0 * observed.sample_size)
    broken = observed._replace(m=np.nan * observed.m)
    tasks = [Task(observed, n_years - peel, found.fit.solution) for peel in (0, 1, 6)] + [
        Task(each, years, first_guess(structure, observed, years))
        for each, years in (
            (observed, n_years),
            (observed, n_years - 5),
            (unsampled, n_years - 1),
            (broken, n_years),
        )
    ]
    alone, fitter = [found.fitter().fits([task])[0] for task in tasks], found.fitter()
    assert all(fit.converged for fit in alone[:3]) and not alone[-1].converged
    for seed in range(4):
        chosen = np.random.default_rng(seed).permutation(len(tasks))[:4]
        for i, fit in zip(chosen, fitter.fits([tasks[i] for i in chosen]), strict=True):
            np.testing.assert_equal(astuple(fit), astuple(alone[i]))
