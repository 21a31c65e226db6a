import os

import numpy as np
import pytest
import xarray as xr

import mse
from mse.execution import runner, workers
from mse.loop.study import prepare
from mse.studies import run


def says_where(data):
    return mse.Advice(tac=data.catch[-1], report={"process": os.getpid()})


@pytest.mark.parametrize(("worth_sharing", "leaves"), [(1e9, False), (0.0, True)])
def test_only_a_long_run_is_spread_over_the_cores_and_no_number_changes(monkeypatch, worth_sharing, leaves):
    study = prepare(mse.load_scenario("generic-stock", overrides={"projection_years": 5}), [says_where])
    alone = run.run_study(study, progress=False)
    monkeypatch.setattr(workers, "_SECONDS_WORTH_SHARING", worth_sharing)
    monkeypatch.setattr(runner, "SECONDS_PER_PIECE", 0.0)
    monkeypatch.setattr(run, "count_workers", lambda *_: 2)
    spread = run.run_study(study, progress=False, cores_if_long=True)
    assert np.any(spread.process.isel(year=0) != os.getpid()) == leaves
    xr.testing.assert_identical(spread.drop_vars("process"), alone.drop_vars("process"))


@pytest.mark.parametrize(("mp", "leaves"), [("AvC", False), (says_where, True)])
def test_a_short_sweep_starts_workers_only_for_a_plugin(monkeypatch, tmp_path, mp, leaves):
    started = []
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    monkeypatch.setattr(
        workers.Processes, "submit", lambda *given: started.append(1) or workers.Workers.submit(*given)
    )
    swept = mse.sweep("generic-stock", tmp_path, mps=[mp], nsim=3, overrides={"projection_years": 2})
    assert bool(started) == leaves and np.isfinite(swept.catch).all()
