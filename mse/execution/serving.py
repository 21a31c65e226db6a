"""What happens in a worker: starting its process, and running a piece there."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle
import psutil
import xarray as xr

from mse.execution.fingerprints import engine
from mse.execution.pulse import beating
from mse.loop.study import Study, simulate
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

Timed = tuple[xr.Dataset, float]
"""A piece, and the seconds that it took."""
Advance = Callable[[int], None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def one_process() -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),))


def _serve(parent: int) -> None:
    """Print to standard error, leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    with suppress(OSError):  # a program with a window may have neither stream
        os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def run_packed(
    packed: bytes,
    sims: Ints,
    stop_at_failure: bool,
    versions: dict[str, str] | None,
    pulse: Path | None = None,
) -> Timed:
    """`versions` are those without which the numbers might differ from the sender's."""
    for name, version in (versions or {}).items():
        if engine()[name] != version:
            raise InputError(
                f"A worker has {name} {engine()[name]}, and this machine {version}. Install the same on both."
            )
    try:
        study = cloudpickle.loads(packed)
    except ImportError as error:
        raise InputError(f"A worker lacks what a procedure imports ({error}). Install it there.") from None
    with beating(pulse) as advance:
        return timed(study, sims, stop_at_failure, advance)


def timed(study: Study, sims: Ints, stop_at_failure: bool, advance: Advance | None = None) -> Timed:
    start = time.perf_counter()
    return simulate(study, sims, stop_at_failure, advance), time.perf_counter() - start
