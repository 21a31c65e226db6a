import numpy as np
import pytest
from pytest import approx

import mse
from operating_models.interface.data import as_batch, fields_of, from_fields
from operating_models.interface.fields import LABELS
from tests.mean_length_integrals import mean_length, moment

GROWTH = {"linf": 100.0, "k": 0.2, "lc": 35.0}
YEARS = np.arange(1990, 2020)
MODELS = ["ML", "MLCR", "MLeffort"]
NAMES = [*MODELS, *(f"{model}_TAE" for model in MODELS), "Fdem_ML"]


def stock(f=0.5, seed=None):
    """M is 0.2, and F goes from 0.1 to `f` in 2005."""
    history = YEARS, [0.3, 0.2 + f], [2005]
    noise = np.zeros((2, 30)) if seed is None else np.random.default_rng(seed).normal(size=(2, 30))
    return mse.Data(
        year=YEARS,
        catch=np.full(30, 1000.0),
        effort=np.where(YEARS < 2005, 0.1 / f, 1.0),
        mean_length_above_lc=mean_length(*history, **GROWTH) + noise[0],
        n_above_lc=np.full(30, 100),
        index=moment(3, *history, **GROWTH) * np.exp(0.2 * noise[1]),
        **GROWTH | {"m": 0.2, "t0": 0.0, "weight_b": 3.0, "l50": 50.0, "max_age": 25, "steepness": 0.7},
    )


def batch(stocks):
    rows = [fields_of(each) for each in stocks]
    fields = {
        name: rows[0][name] if name in LABELS else np.stack([r[name] for r in rows]) for name in rows[0]
    }
    return from_fields(fields, [{} for _ in rows], True)


def spr(f):
    length = 100 * (1 - np.exp(-0.2 * np.arange(1, 26)))
    z = 0.2 + np.outer([f, 0], length >= 35)
    numbers = np.exp(z - z.cumsum(axis=1))
    numbers[:, -1] /= 1 - np.exp(-z[:, -1])
    fished, unfished = numbers @ (length**3 * (length >= 50))
    return fished / unfished


def harvest_rate(f):
    return f / (f + 0.2) * (1 - np.exp(-f - 0.2))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("f", [0.05, 0.5])
def test_advice_moves_the_true_f_to_f30(model, f):
    advice = mse.get_mp(model)(stock(f))
    f30 = advice.report["estimated_fmsy"]
    assert spr(f30) == approx(0.3)
    assert advice.report["estimated_f"] == approx(f, rel=1e-4)
    assert advice.report["estimated_spr"] == approx(spr(f), rel=1e-4)
    assert advice.tac == approx(1000 * harvest_rate(f30) / harvest_rate(f), rel=1e-4)
    assert mse.get_mp(f"{model}_TAE")(stock(f)).effort == approx(f30 / f, rel=1e-4)


def test_an_estimator_composes_with_other_settings():
    estimator = mse.MeanLengthEffort(estimate_m=True, spr_target=0.4)
    advice = mse.model_based(estimator, mse.ConstantF(0.75), control="effort")(stock().replace(m=0.35))
    assert advice.report["estimated_f"] == approx(0.5, rel=1e-4)
    assert spr(0.5 * advice.effort / 0.75) == approx(0.4, rel=1e-4)


def test_fdem_ml_takes_abundance_from_beverton_and_holt():
    data = stock().replace(mean_length_above_lc=np.full(30, 55.0))  # Z = 0.2 x 45 / 20
    fdem = mse.get_mp("Fdem")(data.replace(abundance=1000 / (1 - np.exp(-0.25))))
    assert mse.get_mp("Fdem_ML")(data).tac == approx(fdem.tac)


@pytest.mark.parametrize("name", NAMES)
def test_advice_does_not_depend_on_the_batch(name):
    stocks = [stock(0.2 + 0.1 * seed, seed) for seed in range(5)]
    stocks.insert(2, stock().replace(mean_length_above_lc=np.full(30, np.nan)))
    procedure, control = mse.get_mp(name), "effort" if name.endswith("TAE") else "tac"
    alone = np.concatenate([getattr(procedure(as_batch(each)), control) for each in stocks])
    assert np.isfinite(alone).sum() == 5
    np.testing.assert_array_equal(getattr(procedure(batch(stocks)), control), alone)
    np.testing.assert_array_equal(getattr(procedure(batch(stocks[::-1])), control), alone[::-1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*MODELS, "Fdem_ML"])
@pytest.mark.parametrize(
    "fault",
    [
        {"mean_length_above_lc": np.full(30, np.nan)},
        {"mean_length_above_lc": np.full(30, 20.0)},
        {"mean_length_above_lc": np.full(30, 120.0)},
        {"lc": 101.0},
        {"l50": 101.0},
        {"m": np.nan},
    ],
)
def test_unusable_data_give_no_advice(name, fault):
    assert np.isnan(mse.get_mp(name)(stock().replace(**fault)).tac)
