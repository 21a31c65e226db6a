"""CPU time against the R tools on the same work. The two take turns on one core, and each time is a mean."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks import peers
from benchmarks.works import WORKS, cpu_seconds

_SHORTEST_TURN = 0.3
"""In seconds."""


@contextmanager
def _on_one_core() -> Iterator[None]:
    """Where the system can. The cores of a shared machine are not equally fast at the same time."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@_on_one_core()
def main(data_dir: Path | None) -> None:
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'R':>9}{'ratio':>8}  R's time was")
    for name, work in WORKS.items():
        if name in peers.WORKS and (data_dir is not None or not work.needs_data):
            times: list[float] = []
            our_turn = partial(_take_turn, name, data_dir, times)
            our_turn()
            peer, how = peers.peer_time(name, our_turn)
            while len(times) < work.repeats:
                our_turn()
            seconds = mean(times)
            print(f"{work.label:38}{seconds:9.3g}{peer:9.3g}{peer / seconds:7.0f}x  {how}", flush=True)


def _take_turn(name: str, data_dir: Path | None, times: list[float]) -> None:
    end = time.perf_counter() + _SHORTEST_TURN
    while time.perf_counter() < end:
        times.append(cpu_seconds(name, data_dir and str(data_dir)))
