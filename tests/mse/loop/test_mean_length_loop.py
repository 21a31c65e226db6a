"""The mean-length procedures in the closed loop, on a stock that meets their assumptions."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import mse

KNIFE_EDGE = {
    "fleets.fleet.selectivity.l5": 49.9,
    "stock.max_age": 40,
    "stock.length_cv": 0.05,
    "recruitment.sd": 0.1,
}


def f30():
    length = 100 * (1 - np.exp(-0.15 * np.arange(1, 201)))

    def spawners(f):
        z = 0.18 + f * (length >= 50)
        return np.sum(np.exp(z - z.cumsum()) * length**3 * (length >= 50))

    return brentq(lambda f: spawners(f) / spawners(0) - 0.3, 0, 2)


@pytest.mark.parametrize("name", ["ML_TAE", "MLCR_TAE", "MLeffort_TAE", "MLeffort"])
def test_the_true_f_settles_at_f30(name):
    scenario = mse.load_scenario("generic-stock", overrides=KNIFE_EDGE)
    result = mse.run_mse(scenario, mps=[name], nsim=12, workers=1)
    assert not result.status.any()
    assert float(result.f[..., -10:].median()) == approx(f30(), rel=0.15)


@pytest.mark.filterwarnings("ignore:.*TAC")
def test_the_first_tac_rises_or_falls_as_the_estimated_f_is_below_or_above_f30():
    scenario = mse.load_scenario("generic-stock", overrides=KNIFE_EDGE | {"history.depletion": [0.05, 0.3]})
    result = mse.run_mse(scenario, mps=["ML", "MLCR"], nsim=12, workers=1).isel(year=0, hist_year=-1)
    rises = result.tac > result.hist_catch
    assert 0 < rises.sum() < rises.size
    assert (rises == (result.estimated_f < f30())).all()
