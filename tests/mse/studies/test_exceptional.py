"""Real data against the simulated envelope."""

import json

import numpy as np
import pytest
from scipy import stats

import mse
from tests.base_case import BASE, run

SCENARIO = {
    "history.last_year": 2020,
    "projection_years": 4,
    "detail": ["observations"],
    "observation": {"catch_sd": 0.1, "index_sd": 0.2},
}
YEARS = np.arange(2016, 2024)


@pytest.fixture(scope="module")
def result():
    """Only the observations differ between its simulations."""
    return run("curE", SCENARIO, nsim=2000)


def observed(result, sim=0):
    def series(name):
        whole = np.append(result[f"hist_observed_{name}"][sim], result[f"observed_{name}"][sim, 0])
        return whole[-9:-1]

    return {"year": YEARS, "catch": series("catch"), "index": series("indices")}


def test_the_envelope_is_that_of_the_observation_error(result):
    found = mse.exceptional_circumstances(result, mse.Data(**observed(result)), level=0.9).sel(series="catch")
    error = stats.lognorm(0.1, scale=result.catch[0, 0, :3].values * np.exp(-0.005))
    assert found.lower.values == pytest.approx(error.ppf(0.05), rel=0.015)
    assert found.upper.values == pytest.approx(error.ppf(0.95), rel=0.015)
    assert found.percentile.values == pytest.approx(100 * error.cdf(found.observed), abs=3)


def test_a_collapsed_index_is_outside_in_whatever_units_it_comes(result, command, tmp_path):
    data = observed(result)
    index = 1000 * data["index"] * np.where(YEARS >= 2022, 0.3, 1)
    catch = np.append(data["catch"][:5], result.catch[0, 0, :3])
    rows = [f"{year},{each},{value}" for year, each, value in zip(YEARS, catch, index, strict=True)]
    (tmp_path / "since.csv").write_text("\n".join(["year,catch,index", *rows]))
    mse.save(result.isel(sim=slice(400)), tmp_path / "run.nc")
    arguments = ["exceptional", "run.nc", "--observed", "since.csv"]
    assert "index is below it in 2022, 2023" in command(*arguments, "--figure", "a.png").out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    printed = json.loads(command(*arguments, "--json").out)
    assert printed["outside"] == [[False] * 3, [False, True, True]]
    assert printed["chance"] < 0.01


def test_data_from_the_operating_model_raise_alarms_only_as_often_as_stated(result):
    others = result.isel(sim=slice(1000, None))
    found = [mse.exceptional_circumstances(others, mse.Data(**observed(result, sim))) for sim in range(60)]
    assert np.mean([each.outside.values for each in found]) == pytest.approx(0.05, abs=0.03)
    assert stats.kstest([each.chance.item() for each in found], "uniform").pvalue > 0.05


def test_operating_models_count_by_the_weights_of_their_sweep(tmp_path):
    levels = {"low": {"observation.catch_bias": 0.5}, "high": {"observation.catch_bias": 2}}
    settings = {"history.last_year": 2020, "projection_years": 2}
    definition = {"scenario": BASE, "set": settings, "factors": {"bias": levels}, "weights": [1, 99]}
    sweep = mse.sweep(definition, tmp_path, mps="curE", nsim=80, workers=1, progress=False)
    data = mse.Data(year=[2021], catch=sweep.observed_catch.sel(bias="low", year=[2021])[0, 0].values)
    found = mse.exceptional_circumstances(sweep, data)
    assert (found.outside.item(), found.percentile.item()) == (True, pytest.approx(0.5))
    equally = mse.exceptional_circumstances(sweep, data, weights="equal")
    assert (equally.outside.item(), equally.percentile.item()) == (False, pytest.approx(25))


def test_what_cannot_be_checked_is_said(result):
    data = observed(result)
    with pytest.warns(UserWarning, match="Not checked.*index"):
        mse.exceptional_circumstances(result.drop_dims("survey"), mse.Data(**data))
    with pytest.warns(UserWarning, match="Run 80 or more"):
        mse.exceptional_circumstances(result.isel(sim=slice(20)), mse.Data(**data))
    with pytest.raises(mse.InputError, match="no historical year"):
        mse.exceptional_circumstances(result, mse.Data(**{name: each[5:] for name, each in data.items()}))
    with pytest.raises(mse.InputError, match="the projections 2021 to 2024"):
        mse.exceptional_circumstances(result, mse.Data(**{name: each[:5] for name, each in data.items()}))
    later = result.assign_coords(year=result.year + 10, hist_year=result.hist_year + 10)
    with pytest.raises(mse.InputError, match="no projection year in common"):
        mse.exceptional_circumstances({"now": result, "later": later}, mse.Data(**data))
    with pytest.raises(mse.InputError, match="level must lie"):
        mse.exceptional_circumstances(result, mse.Data(**data), level=95)
