"""CPU time beside that of another checkout. The two take turns.

The times are the quickest. The ratio is the median over the turns, as the machine's speed may vary.
"""

import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import median

from benchmarks import works


def main(checkout: Path, data_dir: Path | None, names: Iterable[str] = works.WORKS) -> None:
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'other':>9}{'ratio':>8}")
    with _timer(Path(__file__).parents[1], data_dir) as ours, _timer(checkout, data_dir) as theirs:
        for name, work in ((name, works.WORKS[name]) for name in names):
            if data_dir is not None or not work.needs_data:
                turns = [(_seconds(ours, name), _seconds(theirs, name)) for _ in range(work.repeats)]
                here, there = map(min, zip(*turns, strict=True))
                ratio = median(other / own for own, other in turns)
                print(f"{work.label:38}{here:9.3g}{there:9.3g}{ratio:7.2f}x", flush=True)


def _timer(checkout: Path, data_dir: Path | None) -> subprocess.Popen[str]:
    paths = os.pathsep.join(filter(None, [str(checkout.resolve()), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", works.__file__, str(data_dir or "")]
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=os.environ | {"PYTHONPATH": paths}
    )


def _seconds(timer: subprocess.Popen[str], name: str) -> float:
    assert timer.stdin and timer.stdout
    print(name, file=timer.stdin, flush=True)
    if not (answer := timer.stdout.readline()):
        raise RuntimeError("A measurement failed; its error is above.")
    return float(answer)
