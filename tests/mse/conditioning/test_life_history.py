"""Conditioning on lengths, on ranges, and on a fit that estimates M and steepness."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import mse
from mse.conditioning import refits
from mse.presentation.report.simulated import world_blocks
from mse.scenarios.life_history import with_life_history
from tests.plain_sra import AGES, EDGES, YEARS, made_up_stock

pytestmark = pytest.mark.filterwarnings("ignore:.*(effective sample size|have no index|Lc is taken)")
M = "conditioning_life_history_m"


@pytest.fixture
def scenario(tmp_path):
    """The made-up stock, seen only through its catch and the lengths of its trawl fleet."""
    data = made_up_stock(lengths=True)[0]
    lengths = pd.DataFrame(
        data.catch_at_length_by_fleet[:, 0], columns=[f"length_{edge:g}" for edge in EDGES[:-1]]
    )
    lengths.insert(0, "year", YEARS)
    biology = {"age": AGES, "m": data.m_at_age[0], "maturity": data.maturity[0]}
    tables = {"year": YEARS, "catch": data.catch}, lengths, biology
    (tmp_path / "stock.csv").write_text("\n".join(pd.DataFrame(each).to_csv(index=False) for each in tables))
    known = {"linf": 100, "k": 0.4, "t0": 0, "length_cv": 0.1, "weight_a": 1e-6, "weight_b": 3}
    known |= {"steepness": 0.75, "recruitment_sd": 0.3}

    def make(settings=None, **life_history):
        base = {
            "conditioning": {"file": "stock.csv", "model": "truth", "life_history": known | life_history},
            "assessments": {
                "SRA": {"compositions": "lengths", "index_weight": 0},
                "truth": {"start": "unfished"},
            },
        }
        return mse.load_scenario(base | {"nsim": 4, "projection_years": 4}, tmp_path, settings)

    return make


def test_catch_and_lengths_condition_a_world_and_are_the_assessment_in_its_loop(scenario):
    fit = mse.assess(scenario())
    result = mse.run_mse(scenario({"assessments.SRA.start": "unfished"}), ["SRA"]).isel(mp=0)
    assert result.hist_ssb.values == approx(np.tile(fit.ssb, (4, 1)))
    assert result.estimated_ssb[:, 0].values == approx(fit.ssb[-1].item(), rel=1e-3)
    assert not result.status.any()


def test_rho_is_profiled_on_data_without_an_index(scenario):
    found = mse.profile_rho(scenario(), "steepness", [0.75, 0.9], peels=2)
    assert found.mohn_rho[0].item() == approx(mse.assess(scenario(), peels=2).mohn_rho.item())


def test_a_report_says_whether_simulations_share_their_history(scenario):
    def source(**life_history):
        attrs = {"scenario": json.dumps(scenario(**life_history).to_dict())}
        return world_blocks({"stock": attrs}, "")[0].meanings["Source"]

    assert source().endswith("Each simulation has that history.")
    assert source(m=[0.2, 0.3]).endswith("draws its own life history, and is fitted with it.")


def test_a_scenario_says_which_column_is_which(scenario, tmp_path, command):
    expected, path = mse.assess(scenario()).ssb, tmp_path / "stock.csv"
    path.write_text(path.read_text().replace("year,catch", "year,Tonnes"))
    assert mse.assess(scenario({"conditioning.columns": {"Tonnes": "catch"}})).ssb.equals(expected)
    known = scenario().conditioning.life_history.stated
    path.write_text(path.read_text() + "parameter,value\n" + "".join(f"{k},{v}\n" for k, v in known.items()))
    assert command("new", "--from", path, "--column", "Tonnes=catch").status == 0
    assert mse.load_scenario("stock.toml").conditioning.columns == {"Tonnes": "catch"}
    model = {"compositions": "lengths", "index_weight": 0, "start": "unfished"}
    options = [f"--set={key}={value}" for key, value in model.items()]
    done = command("assess", path, "--column", "Tonnes=catch", *options, "--json")
    assert json.loads(done.out)["ssb"] == approx(
        mse.assess(path, overrides=model, columns={"Tonnes": "catch"}).ssb.values
    )

    path.write_text("year,landings_official,landings_wg\n2023,10,12\n")
    with pytest.raises(mse.InputError, match=r'conditioning.columns."landings_official" = "ignore"'):
        mse.assess(scenario())


def test_future_lengths_are_those_that_the_fit_predicts(scenario):
    seen = {}

    @mse.procedure(needs=["catch_at_length"])
    def watch(data):
        seen["lengths"] = data.catch_at_length[-1]
        return mse.Advice(effort=1)

    changes = {
        "observation.length_samples": 100_000,
        "projection_years": 2,
        "nsim": 1,
        "detail": ["age", "fleet"],
    }
    fit, result = mse.assess(scenario()), mse.run_mse(scenario(changes), [watch])
    mean = 100 * (1 - np.exp(-0.4 * AGES[:, None]))
    key = np.diff(norm.cdf(np.r_[-np.inf, EDGES[1:-1], np.inf], mean, 0.1 * mean))
    key *= fit.fleet_selectivity_at_length[-1, 0].values
    expected = result.catch_at_age.isel(sim=0, mp=0, year=0).squeeze().values @ (
        key / key.sum(axis=1)[:, None]
    )
    assert seen["lengths"] / 100_000 == approx(expected / expected.sum(), abs=0.004)


def test_each_simulation_is_the_fit_to_its_own_draw_whatever_their_number(scenario):
    ranged = scenario(m=[0.15, 0.3], linf=[97, 103], steepness=[0.6, 0.9])
    result = mse.run_mse(ranged, ["NFref"])
    assert np.ptp(result[M].values) > 0.02
    draw = {
        name: result[f"conditioning_life_history_{name}"][2].item() for name in ("m", "linf", "steepness")
    }
    assert result.hist_ssb[2].values == approx(mse.assess(scenario(**draw)).ssb.values, rel=1e-9)
    fewer = mse.run_mse(ranged, ["NFref"], nsim=3)
    np.testing.assert_array_equal(fewer.ssb, result.ssb[:3])


def test_failed_fits_are_drawn_afresh_and_counted(scenario, monkeypatch):
    fit_once = refits.fit_once

    def failing_at_a_high_m(model, data, peels):
        fitted = fit_once(model, data, peels)
        return replace(fitted, fits=[replace(fitted.fit, converged=bool(data.m < 0.22))])

    monkeypatch.setattr(refits, "fit_once", failing_at_a_high_m)
    with pytest.warns(UserWarning, match=r"(\d+) of \d+ fits to draws .* did not converge"):
        assert (mse.run_mse(scenario(m=[0.15, 0.3]), ["NFref"], nsim=8)[M] < 0.22).all()
    with pytest.raises(mse.InputError, match="did not converge with any of 10 draws"):
        mse.run_mse(scenario(m=[0.25, 0.3]), ["NFref"])


def test_the_uncertainty_of_m_and_steepness_reaches_the_world(scenario):
    priors = {"assessments.truth.m": {"sd": 0.2}, "assessments.truth.steepness": {"median": 0.6, "sd": 0.1}}
    drawn = scenario(
        priors | {"conditioning.draw_history": True, "nsim": 400, "projection_years": 1}, steepness=None
    )
    fit, result = mse.assess(drawn, standard_errors=True), mse.run_mse(drawn, ["NFref"])
    for name in ("m", "steepness"):
        ends = [fit[f"{name}_{end}"].item() for end in ("low", "high")]
        assert result[f"conditioning_{name}"].quantile([0.025, 0.975]).values == approx(ends, rel=0.05)


def test_what_was_measured_stays_and_what_came_from_growth_follows_it():
    data = made_up_stock(lengths=True)[0].replace(weight_a=1e-6, weight_b=3)
    changed = with_life_history(data, {"linf": 110, "m": 0.5})
    assert changed.stock_weight == approx(1.1**3 * data.stock_weight)
    assert changed.survey_weight == approx(data.survey_weight * np.array([[1], [1.1**3]]))
    assert (changed.catch_weight == data.catch_weight).all() and (changed.maturity == data.maturity).all()
    assert changed.m_at_age == approx(data.m_at_age * 0.5 / data.m_at_age[-1, -1])


def test_a_value_given_twice_is_refused(scenario):
    with pytest.raises(mse.InputError, match="both give the truth's"):
        mse.run_mse(scenario({"assessments.truth.steepness": 0.8}), ["NFref"])


def test_a_simulation_test_resamples_the_lengths(scenario):
    found = mse.simtest(scenario(), nsim=10)
    assert found.converged.all() and found.estimate.std("sim").min() > 0
    assert found.mre.sel(quantity="ssb") == approx(0, abs=0.05)


def test_a_real_file_with_lengths_gives_a_scenario_that_runs(shared, command, tmp_path):
    made = command("new", "--from", shared / "data/openmse/old_cobia.csv")
    assert made.status == 0 and "assumes values of steepness" in made.err
    with pytest.warns(UserWarning, match="Not used"):
        result = mse.run_mse(tmp_path / "old_cobia.toml", nsim=3, overrides={"projection_years": 4})
    assert not result.status.any() and np.ptp(result[M].values) > 0
