import importlib
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mse
from mse.execution import memory
from mse.execution import workers as workers_module
from tests.small_studies import SMALL, Plugin, assert_same, command

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    """Two worker processes on loopback. They start before any test's folder is on the path."""
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(memory, "MOST_SIMS_AT_ONCE", 3)


def test_plugins_reach_workers_that_cannot_see_their_files(client, tmp_path, monkeypatch):
    (tmp_path / "own_rules.py").write_text("SHARE = 0.7\ndef imported(data): return SHARE * data.catch[-1]")
    monkeypatch.syspath_prepend(tmp_path)
    own_rules = importlib.import_module("own_rules")
    (tmp_path / "own_rules.py").unlink()
    notebook = {"__name__": "__main__", "own_rules": own_rules}
    exec("def in_a_cell(data): return 0.5 * own_rules.imported(data)", notebook)
    mps = ["Fdem", own_rules.imported, notebook["in_a_cell"]]
    assert_same(mse.run_mse(SMALL, mps, client=client), mse.run_mse(SMALL, mps))
    del sys.modules["own_rules"]


def test_the_command_gives_the_same_sweep_on_a_cluster(client, tmp_path, capsys):
    (tmp_path / "s.toml").write_text('scenario = "generic-stock"\nnsim = 4\nfactors.stock.m = [0.1, 0.2]')
    start = ["sweep", tmp_path / "s.toml", "--mp", "Islope1", "--out"]
    there = command(capsys, *start, tmp_path / "there", "--scheduler", client.scheduler.address)
    here = command(capsys, *start, tmp_path / "here", "--workers", 1)
    assert there[:2] == here[:2] and here[0] == 0
    assert_same(mse.load(tmp_path / "there"), mse.load(tmp_path / "here"))


def test_failures_come_back_from_the_workers(client):
    def raises(data):
        raise ValueError("no")

    with pytest.raises(mse.ProcedureError, match="ValueError: no"):
        mse.run_mse(SMALL, raises, nsim=1, client=client, on_failure="raise")


def test_workers_with_other_versions_are_refused(client, monkeypatch):
    other = workers_module.engine() | {"numpy": "1.0"}
    monkeypatch.setattr(workers_module, "engine", lambda: other)
    with pytest.raises(mse.InputError, match=r"A worker has numpy .*, and this machine 1\.0"):
        mse.run_mse(SMALL, "AvC", nsim=1, client=client)


def test_a_lost_worker_changes_nothing(client, tmp_path):
    plugin = Plugin(tmp_path)
    plugin.hold.touch()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(mse.run_mse, SMALL, ["AvC", plugin.mp], client=client, store=tmp_path / "out")
        try:
            [worker] = [each for each in psutil.Process().children(True) if each.pid == plugin.held()]
            worker.kill()
        finally:
            plugin.hold.unlink()
        result = running.result()
    assert plugin.computed().count(7) == 2
    assert_same(result, mse.run_mse(SMALL, ["AvC", plugin.mp]))


def test_a_scheduler_that_does_not_answer_gets_one_message(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(workers_module, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        code, _, errors = command(capsys, "sweep", "sedar49", "--out", tmp_path, "--scheduler", address)
    assert code == 2 and f"No Dask scheduler answers at {address}" in errors


def test_workers_and_a_cluster_exclude_each_other(client):
    with pytest.raises(mse.InputError, match="not both"):
        mse.run_mse(SMALL, client=client, workers=2)
