"""How time and memory grow with the size of a run, and what a second worker gains.

Each figure comes from a fresh process, once its code is compiled and loaded. Memory is that process's peak,
libraries included.
"""

import json
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

TEN_MPS = ["AvC", "CC1", "DCAC", "Fdem", "Fratio", "Islope1", "Itarget1", "Iratio", "GB_slope", "IT10"]
BASE = {"nsim": 500, "projection_years": 50, "history.years": 50, "stock.max_age": 19}
_FLEET = {"selectivity": {"kind": "double-normal", "l5": 30, "full": 50}, "effort": 0.1}
TEN_TIMES: dict[str, dict[str, Any]] = {
    "simulations": {"nsim": 5000},
    "years": {"projection_years": 500, "history.years": 500},
    "ages": {"stock.max_age": 190},
    "fleets": {f"fleets.other{number}": _FLEET for number in range(9)},
    "groups": {f"stock.groups.type{number}.share": 0.1 for number in range(10)},
    "seasons": {"stock.seasons": 10},
}
IMPORTED = {"nsim": 200, "projection_years": 30}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float


def growth(fit: Path | None) -> None:
    """`fit` is that of another program."""
    print("generic-stock, 10 data-limited MPs, 500 simulations, 50 + 50 years, 19 ages; one worker")
    print(f"{'':34}{'CPU s':>8}{'x base':>8}{'GB':>7}{'x base':>8}")
    stated = {"source": "generic-stock", "mps": TEN_MPS}
    base = _growth_row("base", "run", stated, BASE, None)
    for name, changes in TEN_TIMES.items():
        _growth_row(f"ten times the {name}", "run", stated, BASE | changes, base)
    base = _growth_row("base, as a sweep", "sweep", stated, BASE, None)
    _growth_row("ten times the simulations", "sweep", stated, BASE | TEN_TIMES["simulations"], base)
    if fit is not None:
        imported = {"source": str(fit), "mps": ["AvC", "Islope1", "curE", "FMSYref75"]}
        base = _growth_row(f"{fit.name}: 200 x 30 years, 4 MPs", "run", imported, IMPORTED, None)
        for name, key in (("simulations", "nsim"), ("projected years", "projection_years")):
            _growth_row(f"ten times the {name}", "run", imported, IMPORTED | {key: 10 * IMPORTED[key]}, base)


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


def _growth_row(
    name: str, kind: str, study: dict[str, Any], sizes: dict[str, Any], base: Cost | None
) -> Cost:
    [cost] = _measure(kind, study | {"overrides": sizes, "workers": 1})
    _, seconds, memory = (mine / theirs for mine, theirs in zip(cost, base or cost, strict=True))
    print(f"{name:34}{cost.cpu_seconds:8.1f}{seconds:8.1f}{cost.gigabytes:7.2f}{memory:8.1f}", flush=True)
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
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            where = {"out": folder} if kind == "sweep" else {}
            run = mse.sweep if kind == "sweep" else mse.run_mse
            mse.performance(run(source, progress=False, **where, **options | changes))

    work(nsim=1, workers=1)
    start, cpu_start = time.perf_counter(), time.process_time()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, time.process_time() - cpu_start, peak / 1e9)


if __name__ == "__main__":
    print(json.dumps(_cost_here(sys.argv[1], json.loads(sys.argv[2]))))
