import errno
import importlib
import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import psutil
import pytest

import mse
from mse.execution import fingerprints, memory
from tests.small_studies import SMALL, SMALL_TOML, Plugin, assert_same, command, wait_for

ROOT = Path(__file__).resolve().parents[3]
ALL = list(range(9))
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(memory, "MOST_SIMS_AT_ONCE", 3)


@pytest.fixture
def plugin(tmp_path):
    return Plugin(tmp_path)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


def resume(plugin, store, mps=None, scenario=SMALL, **options):
    """The simulations that a stored run gave the plugin. Its result must be that of a plain serial run."""
    mps = mps or ["AvC", plugin.mp]
    plugin.computed()
    result = mse.run_mse(scenario, mps, store=store, **options)
    computed = plugin.computed()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(memory, "MOST_SIMS_AT_ONCE", 250)
        assert_same(result, mse.run_mse(scenario, mps, **options))
    return computed


def pieces(store):
    return sorted(store.rglob("*.npz"))


def test_a_file_that_a_procedure_reads_when_called_counts(plugin, store, tmp_path):
    cap, scratch = tmp_path / "cap.csv", tmp_path / "scratch.txt"

    def capped(data):
        scratch.write_text(str(data.catch[-1]))
        return float(np.loadtxt(cap)) + 0 * len(scratch.read_text())

    def tac():
        result = mse.run_mse(SMALL, [capped, plugin.mp], nsim=4, store=store)
        return np.unique(result.tac.sel(mp="capped")).tolist()

    cap.write_text("1")
    assert tac() == [1] and plugin.computed()
    before = [(each, each.stat().st_mtime_ns) for each in pieces(store)]
    scratch.write_text("other")
    assert tac() == [1] and [(each, each.stat().st_mtime_ns) for each in pieces(store)] == before
    cap.write_text("2")
    assert tac() == [2] and not plugin.computed()


def test_only_what_is_new_is_computed(plugin, store, capsys):
    assert resume(plugin, store, nsim=5) == [0, 1, 2, 3, 4]
    assert resume(plugin, store, nsim=5) == []
    assert "10 of 10 projections are stored already" in capsys.readouterr().err
    assert resume(plugin, store) == [5, 6, 7, 8]
    assert resume(plugin, store, ["Fdem", plugin.mp, "AvC"]) == []
    assert resume(plugin, store, nsim=2) == []
    assert resume(plugin, store, sims=[2, 3, 8]) == []
    assert resume(plugin, store, scenario=SMALL | {"name": "renamed", "metrics": ["P50"]}) == []


def test_the_folder_opens_as_the_run(store):
    scenario = SMALL | {"detail": ["age", "fleet", "observations"], "nsim": 4}
    mse.run_mse(scenario, "AvC", store=store)
    assert_same(mse.load(store), mse.run_mse(scenario, "AvC"))


def test_a_changed_scenario_plugin_or_engine_is_never_reused(plugin, store, monkeypatch):
    assert resume(plugin, store, nsim=1) == [0]
    assert resume(plugin, store, nsim=1, seed=2) == [0]
    assert resume(plugin, store, nsim=1, overrides={"stock.m": 0.2}) == [0]
    assert resume(plugin, store, [f"{plugin.mp}(scale=2, name='logged')"], nsim=1) == [0]
    assert resume(plugin, store, nsim=1) == []
    for old, new in (("SHARE = 0.5", "SHARE = 0.6"), ("catch[-1]", "catch[-2]")):
        plugin.file.write_text(plugin.file.read_text().replace(old, new))
        assert resume(plugin, store, nsim=1) == [0]
    plugin.file.write_text("def another(data):\n    return 1.0\n" + plugin.file.read_text())
    assert resume(plugin, store, nsim=1) == []
    upgraded = fingerprints.engine() | {"mse": "99"}
    monkeypatch.setattr(fingerprints, "engine", lambda: upgraded)
    assert resume(plugin, store, nsim=1) == [0]


NOTEBOOK = """
import functools, re, threading, numba, numpy as np, pandas as pd
CONSTANT, TABLE, NAMES, LOCK = 11, np.array([12.0]), {"a", "b13"}, threading.Lock()
FRAME = pd.DataFrame({"x": [14.0]}), re.compile("26")
def helper(x=15): return x + CONSTANT + helper(16)
@functools.cache
def remembered(): return 17
@numba.njit
def compiled(): return 18
class Base:
    level = 19
    @property
    def twice(self): return 20
    @staticmethod
    def thrice(): return 21
class Rule(Base):
    def __init__(self, gain): self.gain = gain
    def __call__(self, data): return 22
def make(enclosed):
    rule, part = Rule(23), functools.partial(max, 24)
    def mp(data):
        return [helper() for _ in TABLE], NAMES, LOCK, FRAME, remembered, compiled, rule, part, enclosed
    return mp
mp = make(25)
"""


def in_notebook(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprints.fingerprint(mse.get_mp(namespace["mp"]))


def test_a_change_to_anything_that_a_plugin_refers_to_is_seen():
    original = in_notebook(NOTEBOOK)
    assert in_notebook("UNUSED = 1\n" + NOTEBOOK) == original
    for number in range(11, 27):
        assert in_notebook(NOTEBOOK.replace(str(number), "99")) != original, number


@pytest.mark.parametrize(
    "body",
    [
        "import beside\ndef mp(data): return beside.level()",
        "def mp(data): import beside; return beside.level()",
    ],
)
def test_a_change_to_a_module_that_a_plugin_imports_is_seen(body, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for level in (1, 1, 22):
        (tmp_path / "beside.py").write_text(f"def level(): return {level}")
        found.append(in_notebook(body))
        del sys.modules["beside"]
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize(
    "changed", ["site-packages/offered/rules.py", "levels.csv", "site-packages/offered/a.csv"]
)
def test_a_change_to_what_an_installed_plugin_imports_or_reads_is_seen(changed, tmp_path, monkeypatch):
    package = tmp_path / "site-packages/offered"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(
        f"import pathlib\nLEVEL = float(pathlib.Path({str(tmp_path / 'levels.csv')!r}).read_text())\n"
        "def mp(data):\n    from offered import rules\n    return LEVEL"
    )
    for file in (package / "rules.py", package / "a.csv", tmp_path / "levels.csv"):
        file.write_text("1")
    monkeypatch.syspath_prepend(package.parent)
    found = []
    for level in ("1", "1", "22"):
        (tmp_path / changed).write_text(level)
        found.append(fingerprints.fingerprint(mse.get_mp(importlib.import_module("offered").mp)))
        del sys.modules["offered"], sys.modules["offered.rules"]
        fingerprints._version.cache_clear()
    assert found[0] == found[1] != found[2]


def test_built_in_procedures_keep_their_keys_when_they_are_run():
    names = ["Fdem", "DBSRA", "SP", "rfb", "Islope1"]
    before = [fingerprints.fingerprint(mse.get_mp(name)) for name in names]
    with warnings.catch_warnings(action="ignore"):
        mse.run_mse(SMALL, names, nsim=1)
    assert [fingerprints.fingerprint(mse.get_mp(name)) for name in names] == before
    assert len(set(before)) == len(names)


def failing(data):
    return mse.Advice(tac=np.nan if data.sim > 0 else 1.0, report={"mine": 1.0})


@pytest.mark.filterwarnings("ignore:failing gave no usable advice")
def test_failures_and_reported_numbers_follow_their_procedure(plugin, store, monkeypatch):
    monkeypatch.setattr(memory, "MOST_SIMS_AT_ONCE", 250)
    resume(plugin, store, [failing, plugin.mp], nsim=25)
    assert resume(plugin, store, [failing, plugin.mp], nsim=15) == []
    assert len(mse.failures(mse.load(store))) == 20
    assert resume(plugin, store, [plugin.mp], nsim=15) == []
    with pytest.raises(mse.ProcedureError):
        mse.run_mse(SMALL, failing, store=store, on_failure="raise")


@pytest.mark.filterwarnings("ignore:outside")
def test_what_a_procedure_raised_is_run_again_and_the_others_are_kept(plugin, store, tmp_path):
    program = tmp_path / "program"

    def outside(data):
        return float(program.read_text()) if data.sim in (2, 5) else 1.0

    assert resume(plugin, store, [outside, plugin.mp]) == ALL
    assert resume(plugin, store, [outside, plugin.mp]) == []
    assert {each.sim for each in mse.failures(mse.load(store))} == {2, 5}
    program.write_text("3")
    assert resume(plugin, store, [outside, plugin.mp]) == []
    assert mse.load(store).tac[:, 0, 0].values.tolist() == [1, 1, 3, 1, 1, 3, 1, 1, 1]
    assert mse.failures(mse.load(store)) == []


def truncate(path):
    path.write_bytes(path.read_bytes()[:-300])


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"ssb.npy") + 200] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("damage", [truncate, flip_a_bit, lambda path: path.write_bytes(b"")])
def test_a_damaged_piece_is_never_read_and_is_run_again(damage, plugin, store):
    resume(plugin, store, nsim=4)
    damage(pieces(store)[0])
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((UserWarning, mse.InputError), match="damaged"),
    ):
        mse.load(store).load()
    with pytest.warns(UserWarning, match="damaged. Its simulations are run again"):
        assert resume(plugin, store, nsim=4) == [0]


def test_a_damaged_description_is_restored(plugin, store):
    resume(plugin, store, nsim=2)
    truncate(store / "study.json")
    with pytest.raises(mse.InputError, match="Run the study again"):
        mse.load(store)
    assert resume(plugin, store, nsim=2) == []


def test_a_failed_write_keeps_what_was_stored(plugin, store, monkeypatch):
    write = np.lib.format.write_array

    def until_full(stream, array, **options):
        if len(pieces(store)) == 2 and array.ndim == 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(stream, array, **options)

    with monkeypatch.context() as patch, pytest.raises(mse.InputError, match=r"No space left.*run again"):
        patch.setattr(np.lib.format, "write_array", until_full)
        mse.run_mse(SMALL, ["AvC", plugin.mp], store=store)
    assert len(list(store.glob("pieces/*/*"))) == 2
    with pytest.warns(UserWarning, match="unfinished: 10 projections are NaN"):
        assert mse.load(store).ssb.notnull().all(["mp", "year"]).values.tolist() == [True] * 4 + [False] * 5
    assert resume(plugin, store) == [4, 5, 6, 7, 8]


@pytest.fixture
def held_run(plugin, store, tmp_path):
    """Starts `mse run --store` in its own process group, and returns once it waits in simulation 7."""
    started = []

    def start(workers):
        (tmp_path / "small.toml").write_text(SMALL_TOML)
        plugin.hold.touch()
        program = (
            f"import signal, sys; sys.path.insert(0, {str(ROOT)!r});"
            "import mse.execution.memory, mse.cli.app;"
            "signal.signal(signal.SIGINT, signal.default_int_handler);"
            "mse.execution.memory.MOST_SIMS_AT_ONCE = 3; mse.cli.app.main()"
        )
        arguments = ["run", "small.toml", "--mp", "AvC", "--mp", plugin.mp, "--store", store]
        process = subprocess.Popen(
            [sys.executable, "-c", program, *arguments, "--workers", str(workers)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        plugin.held()
        wait_for(lambda: len(list(store.rglob("000000[01]-*.npz"))) == 2)
        return process

    yield start
    plugin.hold.unlink(missing_ok=True)
    for process in started:
        process.kill()
        process.communicate()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
def test_ctrl_c_keeps_the_finished_pieces_and_a_second_run_must_wait(held_run, plugin, store):
    process = held_run(workers=1)
    with pytest.raises(mse.InputError, match="Another run is writing"):
        mse.run_mse(SMALL, "Fdem", store=store)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate()
    assert process.returncode == 130 and "the same command resumes" in errors and "Traceback" not in errors
    plugin.hold.unlink()
    assert resume(plugin, store) == [7, 8]


@posix_only
def test_a_killed_run_opens_no_port_leaves_no_worker_and_resumes(held_run, plugin, store):
    process = held_run(workers=2)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    assert plugin.held() in [each.pid for each in family[1:]]
    assert [each.net_connections("inet") for each in family] == [[]] * len(family)
    process.kill()
    wait_for(lambda: all(map(has_ended, family)))
    plugin.hold.unlink()
    computed = resume(plugin, store)
    assert 7 in computed and 0 not in computed and len(computed) <= 7


def test_ctrl_c_that_a_plugin_swallows_still_stops_the_run(store):
    def swallows(data):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return np.nan

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mse.run_mse(SMALL, swallows, store=store)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert pieces(store) == []


def test_a_local_worker_that_dies_costs_only_its_piece(tmp_path):
    marker, parent = tmp_path / "die", os.getpid()

    def dies_once(data):
        if data.sim == 2 and os.getpid() != parent and marker.exists():
            marker.unlink()
            os._exit(1)
        return data.catch[-1]

    marker.touch()
    with pytest.warns(UserWarning, match="A worker was lost"):
        result = mse.run_mse(SMALL, dies_once, nsim=4, workers=2)
    assert_same(result, mse.run_mse(SMALL, dies_once, nsim=4))


def test_folders_that_cannot_be_used_are_refused_and_left_alone(tmp_path, store):
    (tmp_path / "study.json").write_text('{"mine": 1}')
    for folder, words in ((tmp_path, "of another kind"), (tmp_path / "study.json", "Cannot make the folder")):
        with pytest.raises(mse.InputError, match=words):
            mse.run_mse(SMALL, "AvC", store=folder)
    assert [each.read_text() for each in tmp_path.iterdir()] == ['{"mine": 1}']
    with pytest.raises(mse.InputError, match="not the folder of a sweep"):
        mse.load(tmp_path)
    store.mkdir()
    (store / "study.json").write_text(json.dumps({"format": 2, "entries": []}))
    for use in (mse.load, lambda folder: mse.run_mse(SMALL, "AvC", store=folder)):
        with pytest.raises(mse.InputError, match="has format 2"):
            use(store)


def test_a_run_too_large_is_refused_with_its_size_and_a_remedy(plugin, store, monkeypatch, capsys):
    monkeypatch.setattr(memory, "free_bytes", lambda: 8e9)
    code, _, errors = command(capsys, "run", "generic-stock", "--nsim", 5_000_000, "--mp", plugin.mp)
    assert code == 2 and "GB of memory, and 8.0 GB is free" in errors and "mse sweep SCENARIO" in errors
    with pytest.raises(mse.InputError, match="Use fewer workers"):
        mse.run_mse("generic-stock", plugin.mp, workers=64)
    monkeypatch.setattr(memory.shutil, "disk_usage", lambda folder: type("Usage", (), {"free": 1e5}))
    with pytest.raises(mse.InputError, match=r"0\.1 MB is free\. Choose another disk"):
        mse.sweep("generic-stock", store, mps=plugin.mp)
    assert plugin.computed() == []


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (["--years", "2030:2039"], "within 51 to 90"),
        (["--report", "report.pdf"], "must end in .html"),
        (["--report", "nowhere/report.html"], "there is no folder"),
        (["--workers", "0"], "workers must be"),
    ],
)
def test_options_are_checked_before_the_run(option, words, plugin, store, capsys):
    for start in (["run", "generic-stock"], ["sweep", "sedar49", "--out", store]):
        code, _, errors = command(capsys, *start, "--mp", plugin.mp, *option)
        assert code == 2 and words in errors
    assert plugin.computed() == [] and not store.exists()
