"""How long a user waits at the command line, in seconds on the clock."""

import os
import subprocess
import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

_SMALL_RUN = ("run", "bottomfish", "--nsim", "10")


def main() -> None:
    with TemporaryDirectory() as empty_cache:

        def seconds(*arguments: str) -> float:
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": empty_cache}
            subprocess.run(
                [sys.executable, "-m", "mse", *arguments], env=environment, capture_output=True, check=True
            )
            return time.perf_counter() - start

        small_run = " ".join(("mse", *_SMALL_RUN))
        print(f"{'mse --help':48}{median(seconds('--help') for _ in range(5)):6.2f} s")
        print(f"{small_run + ', compiling':48}{seconds(*_SMALL_RUN):6.1f} s", flush=True)
        print(f"{small_run + ', once compiled':48}{median(seconds(*_SMALL_RUN) for _ in range(5)):6.2f} s")
