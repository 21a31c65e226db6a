"""CPU time on one core, against the R tools on the same work.

Ours is the median of some runs before R's and as many after it, as the machine's speed may drift.
"""

from pathlib import Path
from statistics import median

from benchmarks import peers
from benchmarks.works import WORKS, cpu_seconds


def main(data_dir: Path | None) -> None:
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'R':>9}{'ratio':>8}  R's time was")
    for name, work in WORKS.items():
        if name in peers.WORKS and (data_dir is not None or not work.needs_data):
            before, (peer, how), after = _ours(name, data_dir), peers.peer_time(name), _ours(name, data_dir)
            seconds = median(before + after)
            print(f"{work.label:38}{seconds:9.3g}{peer:9.3g}{peer / seconds:7.0f}x  {how}", flush=True)


def _ours(name: str, data_dir: Path | None) -> list[float]:
    return [cpu_seconds(name, data_dir and str(data_dir)) for _ in range(WORKS[name].repeats)]
