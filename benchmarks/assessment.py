"""python -m benchmarks.assessment OTHER DATA: the SRA's speed here, against that in another checkout.

The models use only settings that the first release had. Two processes take turns, and the least time counts.
"""

import os
import subprocess
import sys
from pathlib import Path

_TURNS = 7
_WORKER = """
import sys, time, warnings
import mse

warnings.simplefilter("ignore")
folder = sys.argv[1]
cod = mse.read_data(f"{folder}/GOM_COD_2019_UPDATE_M02.dat")
peeled = mse.model_based(mse.SRA(steepness=0.9, peels=7))

def loop(scenario, mp, nsim):
    mse.run_mse(scenario, [mp], nsim=nsim, data_dir=folder, workers=1, progress=False)

for line in sys.stdin:
    start = time.process_time()
    exec(line)
    print(time.process_time() - start, flush=True)
"""
_WORKS = {
    "cod, 20 cold fits with 7 peels each": "[peeled(cod.replace()) for _ in range(20)]",
    "cod-mc with M02_ra, 10 simulations": "loop('cod-mc', 'M02_ra', 10)",
    "pollock-ss with Base_ra, 2 simulations": "loop('pollock-ss', 'Base_ra', 2)",
    "generic-stock with SRA_75MSY, 40 simulations": "loop('generic-stock', 'SRA_75MSY', 40)",
}


def _worker(checkout: Path, data: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", _WORKER, str(data.resolve())],
        cwd=checkout,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _seconds(worker: subprocess.Popen[str], work: str) -> float:
    assert worker.stdin and worker.stdout
    print(work, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main(other: Path, data: Path) -> None:
    print(f"{'CPU seconds on one core':46}{'here':>7}{'other':>7}{'ratio':>7}")
    with _worker(Path(__file__).parents[1], data) as ours, _worker(other, data) as theirs:
        for label, work in _WORKS.items():
            turns = [(_seconds(ours, work), _seconds(theirs, work)) for _ in range(_TURNS)]
            here, there = map(min, zip(*turns, strict=True))
            print(f"{label:46}{here:7.2f}{there:7.2f}{here / there:7.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
