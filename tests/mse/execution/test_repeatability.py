"""A simulation's numbers depend on the scenario, the seed and its own number, and on nothing else."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mse
from management_procedures.library.registry import built_in
from mse.evaluation.performance import scores
from tests.base_case import BUSY, by, run
from tests.small_studies import assert_same

pytestmark = pytest.mark.filterwarnings("ignore:.*(did not converge|no usable advice)")

MPS = [name for name, mp in built_in().items() if "in_year_indices" not in mp.needs]


@pytest.fixture(scope="module")
def everything():
    return run(MPS, base=BUSY)


def assert_part_of(part, result):
    xr.testing.assert_equal(part, result[list(part.data_vars)].sel(sim=part.sim, mp=part.mp))


def test_every_built_in_procedure_runs_with_several_fleets_and_areas_and_poor_data(everything):
    assert not (everything.status & 1).any(), mse.failures(everything)
    assert np.isfinite(everything.ssb).all() and np.isfinite(everything.catch).all()
    assert ((everything.status.isel(year=[0, 2]) & 2) == 0).any(["sim", "year"]).all()


def test_workers_change_nothing(everything):
    assert_same(run(MPS, base=BUSY, workers=2), everything)


def test_three_workers_give_the_same_lengths_when_linf_varies():
    one, three = (run(["LstepCC1", "rfb"], base=BUSY, nsim=7, workers=workers) for workers in (1, 3))
    assert_same(three, one)


@pytest.mark.parametrize("size", [1, 3])
def test_the_size_of_the_pieces_changes_nothing(everything, monkeypatch, size):
    monkeypatch.setattr("mse.execution.memory.MOST_SIMS_AT_ONCE", size)
    assert_same(run(MPS, base=BUSY), everything)


@pytest.mark.parametrize("options", [{"nsim": 2}, {"nsim": 1000, "sims": [4, 1]}])
def test_other_simulations_and_the_order_of_procedures_change_nothing(everything, options):
    assert_part_of(run(MPS[::-1], base=BUSY, **options), everything)


def test_a_procedure_alone_does_as_it_does_among_others(everything):
    for mp in MPS:
        assert_part_of(run(mp, base=BUSY, sims=[3]), everything)


def test_a_conditioned_scenario_is_as_repeatable(shared):
    def cod(mps, **options):
        return run(mps, {"projection_years": 4}, "cod-mc", data_dir=shared / "data" / "asap", **options)

    assert_part_of(cod(["AvC", "M02_ra"], nsim=9, sims=[2]), cod(["M02_ra", "AvC"], nsim=3))


def test_changing_one_simulation_leaves_the_others_as_they_were():
    mps = ["LstepCC1", "Ltarget1", "Fdem", "DBSRA", "FMSYref"]
    first, second = (run(mps, {"stock.m": by("sim", [0.1, 0.2, m])}, BUSY, nsim=3) for m in (0.4, 0.3))
    xr.testing.assert_equal(first.sel(sim=[0, 1]), second.sel(sim=[0, 1]))
    metrics = ["P100", "PNOF", "Yield", "AAVY", "Catch"]
    xr.testing.assert_equal(*(scores(each, metrics).sel(sim=[0, 1]) for each in (first, second)))
    assert first.fmsy[2] != second.fmsy[2]


def test_no_two_seeds_share_a_series():
    changes = {"recruitment.sd": 0.5}
    series = [run("NFref", changes, nsim=8, seed=seed, workers=seed).hist_recruitment for seed in (1, 2)]
    assert np.unique(np.array(series)[:, :, 1:]).size == 2 * 8 * 29


@pytest.mark.parametrize(
    ("mps", "changes"),
    [
        (["Islope1", "AvC"], {}),
        (["AvC"], {"interval": 3, "data_lag": 1}),
        (["AvC"], {"stock.m": 0.25}),
        (["AvC"], {"stock.m": [0.2, 0.2], "observation.catch_sd": 0.3, "projection_years": 25}),
    ],
)
def test_recruitment_and_index_errors_are_the_same_whatever_else_changes(mps, changes):
    def errors(mps, changes):
        noisy = {
            "stock.m": [0.1, 0.3],
            "recruitment": {"steepness": 1, "sd": [0.3, 0.6], "autocorrelation": 0.5},
            "surveys.trawl": {"catchability": 1, "sd": [0.1, 0.3]},
            "detail": ["observations"],
        }
        result = run(mps, noisy | changes).isel(year=slice(20), survey=0)
        return np.array([result.recruitment, result.observed_indices / result.biomass]).transpose(2, 0, 1, 3)

    expected, other = errors(["AvC", "Islope1"], {})
    assert np.log(expected).std(axis=2).min() > 0.05
    for each in (other, *errors(mps, changes)):
        assert_allclose(each, expected, rtol=1e-8)


def test_the_labels_of_the_years_change_nothing(everything):
    assert_array_equal(run(MPS, {"history.last_year": None}, BUSY, sims=[0]).catch, everything.catch[:1])


def test_the_units_of_the_index_change_nothing():
    mps = [name for name, mp in built_in().items() if {"index", "indices"} & mp.needs]
    changes = {"projection_years": 6, "observation.preset": "precise-unbiased"}
    small, large = (
        run(mps, changes | {"surveys.survey1.catchability": q}, "bottomfish", nsim=1) for q in (1e-6, 1e-3)
    )
    assert_allclose(large.tac, small.tac, rtol=1e-4)
