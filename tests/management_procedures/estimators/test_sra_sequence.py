"""Fits that are kept from one assessment to the next change no advice."""

import pytest

import mse
from management_procedures.estimators.sra.fit import Fitter
from operating_models.interface.data import fields_of, from_fields

SMALL = {"history.years": 20, "projection_years": 14, "interval": 2, "stock.max_age": 10}


@pytest.fixture
def iterations(monkeypatch):
    counts, fit = [], Fitter._from

    def counted(*arguments):
        counts.append((found := fit(*arguments)).iterations)
        return found

    monkeypatch.setattr(Fitter, "_from", counted)
    return counts


def in_the_loop_and_afresh(model, changed=lambda data: data):
    rule = mse.model_based(model)

    @mse.procedure(needs=rule.wants, vectorised=True)
    def both(data):
        fields = fields_of(data) | changed(fields_of(data))
        afresh = rule(from_fields(fields, [{} for _ in data.state], True))
        return mse.Advice(tac=rule(from_fields(fields, data.state, True)).tac, report={"afresh": afresh.tac})

    result = mse.run_mse("generic-stock", [both], nsim=2, overrides=SMALL, on_failure="raise", progress=False)
    return result.tac.values[..., ::2], result.afresh.values[..., ::2]


def test_peels_with_the_same_data_are_not_fitted_again(iterations):
    kept, afresh = in_the_loop_and_afresh(mse.SRA(peels=4, rho_adjust=True))
    assert iterations.count(0) == 2 * 6 * 3
    assert kept == pytest.approx(afresh, rel=1e-4)


@pytest.mark.parametrize("field", ["catch_by_fleet", "indices", "m_at_age", "catch_age_ess", "catch_weight"])
def test_revised_data_are_fitted_again(iterations, field):
    def revised(fields):
        values = fields[field].copy()
        values[:, 5] *= 1.0 + 0.002 * fields["year"].size
        return {field: values}

    kept, afresh = in_the_loop_and_afresh(mse.SRA(peels=4, rho_adjust=True), revised)
    assert 0 not in iterations
    assert kept == pytest.approx(afresh, rel=1e-4)


@pytest.mark.parametrize(("peels", "start"), [(0, "rungs"), (4, "rungs"), (4, None)])
def test_advice_with_a_dome_depends_on_the_data_alone(iterations, peels, start):
    model = mse.SRA(fleet_selectivity="double-gaussian", peels=peels, rho_adjust=peels > 0, warm_start=start)
    kept, afresh = in_the_loop_and_afresh(model)
    assert (0 in iterations) == (start == "rungs")
    assert kept == pytest.approx(afresh, rel=1e-12)
