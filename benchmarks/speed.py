"""CPU time on one core, against the R tools on the same work. Ours is the median of some runs."""

from pathlib import Path
from statistics import median

from benchmarks import peers
from benchmarks.works import WORKS, cpu_seconds


def main(data_dir: Path | None) -> None:
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'R':>9}{'ratio':>8}  R's time was")
    for name, work in WORKS.items():
        if name in peers.WORKS and (data_dir is not None or not work.needs_data):
            seconds = median(cpu_seconds(name, data_dir and str(data_dir)) for _ in range(work.repeats))
            peer, how = peers.peer_time(name)
            print(f"{work.label:38}{seconds:9.3g}{peer:9.3g}{peer / seconds:7.0f}x  {how}", flush=True)
