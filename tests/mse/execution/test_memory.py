"""The memory that a run is expected to need, and what is free for it."""

import os
import subprocess
import sys
import tracemalloc

import pytest

import mse
from mse.execution import limits, memory
from mse.loop.study import prepare

LENGTHS = {"stock.max_age": 60, "stock.linf_sd": 0.02, "projection_years": 10}


@pytest.mark.parametrize(
    ("mp", "changes"),
    [("AvC", {}), ("LstepCC1", LENGTHS), ("AvC", {"detail": ["age", "fleet", "observations"]})],
)
def test_the_estimate_is_above_the_real_size_but_near_it(mp, changes):
    scenario = mse.load_scenario("generic-stock", overrides=changes | {"nsim": 10_000})
    study = prepare(scenario, mp)
    needed = memory.needed_bytes(study, 20, workers=1)
    mse.run_mse(scenario, mp, nsim=1)
    tracemalloc.start()
    result = mse.run_mse(scenario, mp, nsim=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 <= needed / peak < 2
    assert 1 <= memory.result_bytes(study, 20) / result.nbytes < 2


def test_only_a_large_run_has_a_pilot_and_its_pieces_are_cut_to_fit():
    small = prepare(mse.load_scenario("generic-stock"))
    assert memory.sims_at_once(small) == memory.MOST_SIMS_AT_ONCE and not small.footprints
    large = prepare(mse.load_scenario("generic-stock", overrides=LENGTHS | {"nsim": 1000}), "LstepCC1")
    assert memory.needed_bytes(large, 1000, workers=1) < 3e8 and large.footprints


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (
            "0::/job/step",
            {"job/memory.max": 9000, "job/memory.stat": "anon 2000", "job/step/memory.max": "max"},
        ),
        ("0::/", {"memory.max": 7000}),
        (
            "4:memory:/job",
            {"memory/job/memory.limit_in_bytes": 8000, "memory/job/memory.stat": "total_rss 1000"},
        ),
    ],
)
def test_the_limit_of_a_job_or_container_counts_less_what_it_uses(line, files, tmp_path, monkeypatch):
    for name, content in (files | {"own": f"1:cpu:/other\n{line}\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    assert limits.free_bytes() == 7000


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit on the address space")
def test_a_run_beyond_the_limit_of_its_process_is_refused():
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2);"
        "from mse.cli.app import main; main(['run', 'generic-stock', '--nsim', '100000'])"
    )
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", program], env=alone, capture_output=True, text=True)
    assert done.returncode == 2 and "GB of memory, and 1." in done.stderr
