"""Robustness tests have no weight, and a collapsed stock has no yield to be measured against."""

import json

import numpy as np
import pytest
import xarray as xr

import mse
from tests.made_up_results import made_up

SMALL = {"mps": "AvC", "nsim": 3, "workers": 1, "overrides": {"projection_years": 3}, "progress": False}


@pytest.fixture
def sweep():
    """Mean catches of 150, 250 and 1,150, of which the last is a test."""
    result = made_up(["A"]).expand_dims(om=["a", "b", "test"]).copy(deep=True)
    result["catch"] += xr.DataArray([0, 100, 1000], dims="om")
    return result.assign_attrs(sweep=json.dumps({"robustness": {"om": ["test"]}}))


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ("equal", 200),
        ([3, 1], 175),
        ({"a": 1, "b": 3}, 225),
        ([0, 1, 1], 700),
        ({"a": 1, "b": 0, "test": 1}, 650),
    ],
)
def test_a_test_counts_only_if_it_is_given_a_number(sweep, weights, expected):
    assert mse.performance(sweep, "Catch", weights=weights).Catch.item() == pytest.approx(expected)


def test_a_selection_of_tests_alone_can_be_pooled(sweep):
    assert mse.performance(sweep.sel(om=["test"]), "Catch", weights="equal").Catch.item() == 1150


def test_a_sweep_remembers_its_tests_and_a_search_leaves_them_out(tmp_path):
    factors = {"stock.m": [0.1, 0.2, 0.3]}
    mse.sweep("generic-stock", tmp_path, factors=factors, robustness=[0.3], **SMALL)
    result = mse.load(tmp_path)
    expected = result.catch.sel({"stock.m": [0.1, 0.2]}).mean().item()
    assert mse.performance(result, "Catch", weights="equal").Catch.item() == pytest.approx(expected)
    source = json.loads(result.sweep)
    found = mse.search(source, "AvC", {"max_change": [100.0]}, maximise="Catch", workers=1, progress=False)
    assert found.Catch.item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"robustness": [0.4]}, "has no level '0.4'"),
        ({"robustness": {"stock.n": [0.1]}}, "Did you mean 'stock.m'"),
        ({"robustness": [0.1, 0.2]}, "Leave one in the reference set"),
        ({"robustness": [0.1], "weights": [1, 1]}, "0.1 is a robustness test"),
    ],
)
def test_mistakes_are_refused(keys, message, tmp_path):
    with pytest.raises(mse.InputError, match=message):
        mse.sweep({"scenario": "generic-stock", "factors": {"stock.m": [0.1, 0.2]}} | keys, tmp_path)


def test_a_negligible_reference_yield_scores_nothing():
    # Catch is 100 + sim, as was the historical catch.
    result = made_up(["A"], nsim=2).assign(reference_yield=("sim", np.array([4.9, 202.0])))
    with pytest.warns(UserWarning, match="In 1 of 2 simulations the stock ends so low"):
        table = mse.performance(result, ["Yield", "STY"])
    assert (table.Yield.item(), table.STY.item()) == (0.25, 0)
    low_msy = result.assign(msy=("sim", [10.0, 10.0]))
    assert mse.performance(low_msy, "Yield").Yield.item() == pytest.approx((100 / 4.9 + 0.5) / 2)


def test_a_stock_that_a_rising_m_destroys_has_no_yield():
    changes = {"stock.m_trend": 0.01, "history.years": 20, "recruitment.steepness": [0.4, 0.6]}
    with pytest.warns(UserWarning) as caught:
        result = mse.run_mse("generic-stock", "AvC", nsim=5, overrides=changes | {"projection_years": 100})
    assert any("In 5 of 5 simulations the stock ends so low" in str(each.message) for each in caught)
    with pytest.warns(UserWarning, match="Compare catches with the metric Catch"):
        assert mse.performance(result, "Yield").Yield.item() == 0
