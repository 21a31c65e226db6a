"""Every term's first and second derivatives, against finite differences of the objective."""

import inspect
import json
import os
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest

import mse
from management_procedures.estimators.sra import terms
from management_procedures.estimators.sra.first_guess import first_guess
from management_procedures.estimators.sra.fitter import Fitter, Task
from management_procedures.estimators.sra.kernels import newton
from management_procedures.estimators.sra.plans import carried_out, cold
from management_procedures.estimators.sra.problem import Problems
from mse.conditioning.fitted import fit_once
from operating_models.interface.data import as_batch
from tests.plain_sra import made_up_stock, with_discards

FREE = {"kind": "free", "values": ["e", "e", "e", 1, 1, "e"]}
BLOCKS = [{"kind": "logistic", "shared_as": "a"}, {"kind": "half-gaussian", "first_year": 2010}]
PRIORS = {"m": {"sd": 0.3}, "steepness": {"median": 0.6, "sd": 0.2}}
STATED = {"kind": "logistic", "parameters": [{"median": 2, "sd": 0.1, "upper": 5}, {"start": 2}]}
DOMES = {"trawl": "double-gaussian", "line": "double-logistic"}
MODELS = {
    "logistic": {},
    "unweighted": {"catchability": "unweighted"},
    "ricker": {"curve": "ricker", "steepness": {"median": 1.2, "sd": 0.3}, "m": "e"},
    "domes": {"fleet_selectivity": DOMES},
    "free": {"fleet_selectivity": FREE, "survey_selectivity": {"autumn": FREE}},
    "shared": {"fleet_selectivity": BLOCKS, "survey_selectivity": {"autumn": BLOCKS[0]}},
    "equilibrium": {"start": "equilibrium", **PRIORS},
    "capped": {"max_f": 0.3},
    "M and steepness": {**PRIORS, "phi0_years": 3, "phi0_from": "last", "r0": {"median": 700, "sd": 0.2}},
    "selectivity priors": {
        "fleet_selectivity": {"trawl": STATED, "line": FREE | {"counted_ages": [2, 5]}},
        "survey_selectivity": {"kind": "free", "values": [{"median": 0.5, "sd": 0.2}, "e", "e", 1, 1, 1]},
    },
    "F and q": {
        "fleet_selectivity": {"trawl": BLOCKS, "line": "double-logistic"},
        "f_change_sd": {"trawl": 0.1, "line": 0.3},
        "first_f": {"line": {"median": 0.1, "sd": 0.2}},
        "q": {"spring": {"median": 0.02, "sd": 0.3}},
        "survey_time": {"spring": -0.1, "autumn": "mean"},
    },
    "free start": {
        **PRIORS,
        **{"start": "free", "start_sd": 0.4, "expected_start_penalty": 1.0, "expected_recruits_penalty": 0.5},
        **{"centred_deviations": True, "recruitment_weight": 0.5, "recruitment_sd": {2001: 0.5, 2015: 0.2}},
    },
    "stated start": {"start": "free", "start_sd": 0.5, "start_numbers": [900, 700, 500, 300, 300, 900]},
    "age 0": {**PRIORS, "start": "free", "start_sd": 0.4, "centred_deviations": True},
    "age 3": {**PRIORS, "centred_deviations": True, "f_change_sd": 0.3},
    "discards": {"separate_discards": True, "m": "e"},
    "lengths": {"compositions": "lengths", **PRIORS},
    "lengths and ages": {
        "compositions": "both",
        "fleet_selectivity": {"trawl": "double-logistic", "line": {"kind": "logistic", "by": "mean-length"}},
        "survey_selectivity": {"autumn": FREE},
        "f_change_sd": 0.3,
    },
}
FIRST_AGES = {"age 0": 0, "age 3": 3}


def fitted(name, plus_group=True):
    data = made_up_stock(plus_group=plus_group, first_age=FIRST_AGES.get(name, 1), lengths="lengths" in name)[
        0
    ]
    model = mse.SRA(catch_sd=0.05, tolerance=1e-12, **MODELS[name])
    return fit_once(model, with_discards(data) if name == "discards" else data, 0)


def differences(function, x, directions, step):
    return np.array([(function(x + step * d) - function(x - step * d)) / (2 * step) for d in directions])


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_and_its_covariance_match_finite_differences(name, plus_group):
    """Gaps are given a width, and a sum held to zero its multiplier, to make an ordinary function."""
    found = fitted(name, plus_group)
    structure, fitter = found.structure, found.fitter()
    observed = found.observed._replace(precision=np.minimum(found.observed.precision, 1e4))
    fit = carried_out(cold(structure, observed, found.fit.n_years), fitter)
    estimated = slice(structure.log_r0, None)
    directions = np.eye(fit.parameters.size)[estimated]

    def lagrangian(x):
        [(_, objective, model)] = fitter.predictions(observed, [x])
        return objective + fit.parameters[: structure.log_r0] @ model.sums

    def gradient(x, step=1e-4):
        return differences(lagrangian, x, directions, step)

    assert fit.converged
    assert np.abs(gradient(fit.parameters, 1e-5)).max() < 1e-4
    variances, axes = np.linalg.eigh(fitter.covariance(observed, fit)[estimated, estimated])
    root = (axes * np.sqrt(np.abs(variances)))[:, variances > 1e-9]
    is_idle = [lagrangian(fit.parameters + each) == lagrangian(fit.parameters) for each in directions]
    moves = np.random.default_rng(1).normal(size=(3, root.shape[1])) @ root.T * np.logical_not(is_idle)
    curvature = differences(gradient, fit.parameters, moves @ directions, 3e-4)
    np.testing.assert_allclose(curvature @ root, moves @ np.linalg.pinv(root).T, atol=2e-3)


def test_those_models_use_every_term(monkeypatch):
    makers = {name for name, each in vars(terms).items() if inspect.isgeneratorfunction(each)}
    used = set()

    def watched(name, make):
        def watching(*arguments):
            for term in make(*arguments):
                used.add(name)
                yield term

        return watching

    for name in makers:
        monkeypatch.setattr(terms, name, watched(name, getattr(terms, name)))
    for name in MODELS:
        fitted(name)
    assert used == makers
    assert len(newton.minimise.signatures) == 2, "one compiled form without lengths, and one with them"


def test_the_kernels_give_the_same_as_plain_python():
    program = (
        "from tests.management_procedures.estimators.test_sra_derivatives import first_steps; "
        "print(first_steps().tolist())"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, check=True)
    np.testing.assert_allclose(first_steps(), json.loads(plain.stdout), rtol=1e-8, atol=1e-8)


def first_steps():
    """Of Newton's method, with most kinds of term."""
    model = mse.SRA(catch_sd=0.05, **MODELS["lengths and ages"] | MODELS["free start"])
    structure, observed = Problems(model, as_batch(made_up_stock(lengths=True)[0])).of(0)
    start = first_guess(structure, observed, 6)._replace(n_years=1)
    with patch(f"{Fitter.__module__}._MOST_ITERATIONS", 3):
        return Fitter(structure, 1e-3).fits([Task(observed, 6, start)])[0].parameters
