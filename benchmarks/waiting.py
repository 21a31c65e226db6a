"""How long a user waits at the command line, in seconds on the clock."""

import os
import subprocess
import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

_FIRST_RUN = ("run", "bottomfish")
_SMALL_RUN = (*_FIRST_RUN, "--nsim", "10")
_LOADING = "import numba, mse.cli.app, mse.studies.run, mse.evaluation.verdict; numba.njit(lambda: 0)()"


def main() -> None:
    """An installation keeps Python's bytecode, so this does too."""
    with TemporaryDirectory() as empty_cache:
        folders = {"NUMBA_CACHE_DIR": empty_cache, "PYTHONPYCACHEPREFIX": f"{empty_cache}/python"}
        environment = os.environ | folders | {"PYTHONDONTWRITEBYTECODE": ""}

        def seconds(*arguments: str) -> float:
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "mse", *arguments], env=environment, capture_output=True, check=True
            )
            return time.perf_counter() - start

        subprocess.run([sys.executable, "-c", _LOADING], env=environment, check=True)
        for arguments, remark, repeats in (
            (("--help",), "", 5),
            (_FIRST_RUN, ", compiling", 1),
            (_FIRST_RUN, ", once compiled", 1),
            (_SMALL_RUN, "", 3),
            (("run", "generic-stock"), "", 3),
        ):
            taken = median(seconds(*arguments) for _ in range(repeats))
            print(f"{' '.join(('mse', *arguments)) + remark:48}{taken:6.2f} s", flush=True)
