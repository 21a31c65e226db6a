"""Newton's step and the covariance, against finite differences of the objective."""

import numpy as np
import pytest

import mse
from management_procedures.estimators.sra import newton, objective, riccati
from mse.conditioning.fitted import fit_once
from tests.plain_sra import made_up_stock

FREE = {"kind": "free", "values": ["e", "e", "e", 1, 1, "e"]}
BLOCKS = [{"kind": "logistic", "shared_as": "a"}, {"kind": "half-gaussian", "first_year": 2010}]
MODELS = {
    "logistic": {},
    "unweighted": {"catchability": "unweighted"},
    "ricker": {"curve": "ricker", "steepness": 1.2},
    "domes": {"fleet_selectivity": {"trawl": "double-gaussian", "line": "double-logistic"}},
    "free": {"fleet_selectivity": FREE, "survey_selectivity": {"autumn": FREE}},
    "shared": {"fleet_selectivity": BLOCKS, "survey_selectivity": {"autumn": BLOCKS[0]}},
    "equilibrium": {"start": "equilibrium"},
    "capped": {"max_f": 0.3},
}


def fitted(name, plus_group=True):
    """Gaps are given a width, so that the objective is an ordinary function of the parameters."""
    model = mse.SRA(catch_sd=0.05, tolerance=1e-12, **MODELS[name])
    found = fit_once(model, made_up_stock(plus_group=plus_group)[0], 0)
    observed = found.observed._replace(gap_sd=np.maximum(found.observed.gap_sd, 0.05))
    fitter = found.fitter()
    return fitter, observed, fitter.cold(observed, found.fit.n_years)


def misfit(fitter, observed, parameters):
    smooth = objective.predict(fitter.structure, observed, parameters.copy(), len(observed.m), fitter._model)
    return smooth + 0.5 * np.sum((fitter._model.gap / observed.gap_sd) ** 2)


def differences(function, x, directions, step):
    return np.array([(function(x + step * d) - function(x - step * d)) / (2 * step) for d in directions])


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_and_its_covariance_match_finite_differences(name, plus_group):
    fitter, observed, fit = fitted(name, plus_group)
    estimated = slice(fitter.structure.log_r0, None)
    directions = np.eye(fit.parameters.size)[estimated]

    def gradient(x, step=1e-4):
        return differences(lambda at: misfit(fitter, observed, at), x, directions, step)

    assert fit.converged
    assert np.abs(gradient(fit.parameters, 1e-5)).max() < 1e-4
    covariance = fitter.covariance(observed, fit)[estimated, estimated]
    probes = np.random.default_rng(1).normal(size=(3, len(directions)))
    moves = probes @ np.linalg.cholesky(covariance).T  # about one standard error in every direction
    curvature = differences(gradient, fit.parameters, moves @ directions, 1e-3)
    np.testing.assert_allclose(curvature @ np.linalg.cholesky(covariance), probes, atol=2e-3)


@pytest.mark.parametrize("name", MODELS)
def test_the_gradient_is_exact_away_from_the_optimum(name):
    """For the step s = -H^-1 g, the decrement g' H^-1 g is minus the objective's slope along s."""
    fitter, observed, fit = fitted(name)
    structure, model, search = fitter.structure, fitter._model, fitter._search
    x = fit.parameters + np.random.default_rng(2).normal(0, 0.1, fit.parameters.size)
    objective.predict(structure, observed, x, fit.n_years, model)
    work = (fitter._work, fitter._factor)
    assert riccati.eliminate_years(structure, observed, model, x, fit.multipliers, fit.n_years, 0.0, *work)
    assert riccati.eliminate_constants(structure, 0.0, fitter._factor)
    search.step[:] = 0.0
    riccati.substitute(structure, model, fit.n_years, 1.0, search.step, search.gap_step, *work)
    slope = differences(lambda at: misfit(fitter, observed, at), x, [search.step], 1e-6)[0]
    assert slope == pytest.approx(fitter._factor.upper[-1, -1], rel=1e-6)


def test_every_model_uses_the_same_compiled_code():
    for name in MODELS:
        fitted(name)
    assert len(newton.minimise.signatures) == len(newton.extend.signatures) == 1
