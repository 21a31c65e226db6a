"""How time and memory grow with the size of a run, and what a second worker gains.

Each figure comes from a fresh process, once its code is compiled and loaded. Memory is that process's peak,
libraries included.
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

TEN_MPS = ["AvC", "CC1", "DCAC", "Fdem", "Fratio", "Islope1", "Itarget1", "Iratio", "GB_slope", "IT10"]
BASE = {"nsim": 1000, "projection_years": 50, "history.years": 50, "stock.max_age": 19}
TEN_TIMES = {
    "simulations": {"nsim": 10_000},
    "years": {"projection_years": 500, "history.years": 500},
    "ages": {"stock.max_age": 190},
}


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def growth() -> None:
    print("generic-stock, 10 data-limited MPs, 1,000 simulations, 50 + 50 years, 19 ages; one worker")
    print(f"{'':34}{'seconds':>8}{'x base':>8}{'GB':>7}{'x base':>8}")
    base = _growth_row("base", "run", {}, None)
    for name, changes in TEN_TIMES.items():
        _growth_row(f"ten times the {name}", "run", changes, base)
    base = _growth_row("base, as a sweep", "sweep", {}, None)
    _growth_row("ten times the simulations", "sweep", TEN_TIMES["simulations"], base)


def two_workers(data_dir: Path | None, nsim: int = 100) -> None:
    """Two independent processes, each with half the simulations, show what this machine can gain at best."""
    if data_dir is None:
        return
    study = {"source": "cod", "data_dir": str(data_dir), "nsim": nsim, "workers": 1}
    [one] = _measure("sweep", study)
    [two] = _measure("sweep", study | {"workers": 2})
    half = study | {"nsim": nsim // 2}
    independent = max(cost.seconds for cost in _measure("sweep", half, half))
    print(f"The cod sweep, {nsim} simulations")
    print(f"{'':34}{'seconds':>8}{'gain':>8}")
    rows = {"one worker": one.seconds, "two workers": two.seconds, "two independent processes": independent}
    for name, seconds in rows.items():
        print(f"{name:34}{seconds:8.1f}{one.seconds / seconds:8.2f}")


def _growth_row(name: str, kind: str, changes: dict[str, int], base: Cost | None) -> Cost:
    options = {"source": "generic-stock", "mps": TEN_MPS, "overrides": BASE | changes, "workers": 1}
    [cost] = _measure(kind, options)
    seconds, memory = (mine / theirs for mine, theirs in zip(cost, base or cost, strict=True))
    print(f"{name:34}{cost.seconds:8.1f}{seconds:8.1f}{cost.gigabytes:7.2f}{memory:8.1f}", flush=True)
    return cost


def _measure(kind: str, *options: dict[str, Any]) -> list[Cost]:
    """One process for each set of options, all at the same time."""
    commands = ([sys.executable, "-m", __name__, kind, json.dumps(each)] for each in options)
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    outputs = [process.communicate()[0] for process in processes]
    if any(process.returncode for process in processes):
        raise RuntimeError("A measurement failed; its error is above.")
    return [Cost(*json.loads(output)) for output in outputs]


def _cost_here(kind: str, options: dict[str, Any]) -> Cost:
    """The run and its performance table."""
    import mse

    source = options.pop("source")

    def work(**changes: Any) -> None:
        with TemporaryDirectory() as folder:
            where = {"out": folder} if kind == "sweep" else {}
            run = mse.sweep if kind == "sweep" else mse.run_mse
            mse.performance(run(source, progress=False, **where, **options | changes))

    work(nsim=1, workers=1)
    start = time.perf_counter()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, peak / 1e9)


if __name__ == "__main__":
    print(json.dumps(_cost_here(sys.argv[1], json.loads(sys.argv[2]))))
