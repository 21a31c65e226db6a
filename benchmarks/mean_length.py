"""CPU seconds that the mean-length estimators take, after compilation."""

import time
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


def loop() -> float:
    """100 simulations of the generic stock under the procedure ML."""
    mse.run_mse("generic-stock", mps=["ML"], nsim=1, workers=1)
    start = time.process_time()
    mse.run_mse("generic-stock", mps=["ML"], nsim=100, workers=1)
    return time.process_time() - start
