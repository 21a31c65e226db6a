"""CPU time on one core, against the R tools on the same work. Compilation is not counted."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import mse
from benchmarks.peers import peer_time
from mse.studies.assess.subject import subject_of

_SIMPLE_MPS = ["Fdem", "AvC", "Islope1", "Itarget1", "FMSYref75"]
_COD_SIMULATIONS = 100


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return median(times)


def _loop(scenario: str, mps: list[str], repeats: int, data_dir: Path | None = None) -> float:
    """100 simulations, from reading the scenario to the finished result."""
    mse.run_mse(scenario, mps, nsim=1, data_dir=data_dir, progress=False)
    return cpu_seconds(
        lambda: mse.run_mse(scenario, mps, nsim=100, data_dir=data_dir, progress=False), repeats
    )


def _fit_and_peels(scenario: str, model: str, data_dir: Path | None) -> float:
    """From data in memory to Mohn's rho and the TAC. Each call gets data with no earlier solution in them."""
    subject = subject_of(scenario, model, data_dir)
    procedure = mse.model_based(subject.model).replace(peels=7)
    return cpu_seconds(lambda: procedure(subject.data.replace()), 101)


_WORKS: dict[str, tuple[str, Callable[[Path | None], float]]] = {
    "cod-loop": (
        "cod-mc with M02_ra, per simulation",
        lambda data: _loop("cod-mc", ["M02_ra"], 1, data) / _COD_SIMULATIONS,
    ),
    "cod-peels": ("cod M02, a cold fit and 7 peels", lambda data: _fit_and_peels("cod-mc", "M02", data)),
    "pollock-peels": (
        "pollock Base, a cold fit and 7 peels",
        lambda data: _fit_and_peels("pollock-ss", "Base", data),
    ),
    "generic-simple": ("generic-stock, five simple MPs", lambda _: _loop("generic-stock", _SIMPLE_MPS, 11)),
    "generic-assessed": ("generic-stock with SRA_75MSY", lambda _: _loop("generic-stock", ["SRA_75MSY"], 3)),
}


def main(data_dir: Path | None) -> None:
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'R':>9}{'ratio':>8}  R's time was")
    for work, (label, ours) in _WORKS.items():
        if data_dir is not None or work.startswith("generic"):
            seconds, (peer, how) = ours(data_dir), peer_time(work)
            print(f"{label:38}{seconds:9.3g}{peer:9.3g}{peer / seconds:7.0f}x  {how}", flush=True)
