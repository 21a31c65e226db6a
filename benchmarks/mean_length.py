"""CPU seconds that the mean-length estimators take, after compilation.

python -m benchmarks.mean_length DIR, where DIR holds goosefish.csv, a data set of the R package MLZ.
"""

import argparse
import time
import warnings
from pathlib import Path
from statistics import median

import mse


def goosefish(data_dir: str | Path) -> float:
    """ML with two change points on goosefish.csv in `data_dir`, reading and search included."""

    def seconds() -> float:
        start = time.process_time()
        mse.fit_ml(Path(data_dir, "goosefish.csv"), linf=126, k=0.108, lc=30, change_points=2)
        return time.process_time() - start

    seconds()
    return median(seconds() for _ in range(5))


def loop(mp: str = "ML") -> float:
    """100 simulations of the generic stock under a procedure."""
    with warnings.catch_warnings(action="ignore"):  # about TACs that the stock cannot yield
        mse.run_mse("generic-stock", mps=[mp], nsim=1, workers=1)
        start = time.process_time()
        mse.run_mse("generic-stock", mps=[mp], nsim=100, workers=1)
        return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the mean-length estimators.")
    parser.add_argument("folder", type=Path, help="the folder that holds goosefish.csv")
    folder = parser.parse_args().folder
    print(f"Goosefish, two change points, with the search: {1000 * goosefish(folder):.0f} ms (target 50)")
    print(f"generic-stock with ML, 100 simulations: {loop():.1f} CPU seconds (target 20)")
    print(f"generic-stock with LBSPR: {loop('LBSPR') / loop('LstepCC1'):.1f} times as long as with LstepCC1")


if __name__ == "__main__":
    main()
