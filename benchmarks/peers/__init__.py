"""The CPU time of the R tools on each benchmark's work: measured if R can load them, or else recorded.

The project does not install these tools. They come in two generations that share package names, so each
needs its own R library. Three environment variables say where things are:

MSE_PEER_PAPER_LIBRARY     an R library with MSEtool 2.0, DLMtool 5.4 and mfSCA, for cod and pollock
MSE_PEER_NE_RETRO          a copy of the repository quang-huynh/NE_retro, for its saved fits
MSE_PEER_OPENMSE_LIBRARY   an R library with MSEtool 3.7, DLMtool 6.0 and SAMtool 1.9, for the generic stock

A library that is not named is looked for where R looks by itself. DLMtool 5.4 was written for R 3.6: on
R 4.2 its closed loop stops where it compares the class of a matrix, unless it has been corrected.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

_PAPER, _OPENMSE, _FITS = "MSE_PEER_PAPER_LIBRARY", "MSE_PEER_OPENMSE_LIBRARY", "MSE_PEER_NE_RETRO"
_PEER_IS_MISSING = 3  # the exit status that common.R uses


class Work(NamedTuple):
    """`recorded` is in CPU seconds on one core of an AMD EPYC (Zen 5), with R 4.2.2 and C++ at -O2."""

    command: tuple[str, ...]
    library: str
    recorded: float


WORKS = {
    # For one simulation.
    "cod-loop": Work(("cod_loop.R",), _PAPER, 69.7),
    # For a fit and 7 peels.
    "cod-peels": Work(("fit_and_peels.R", "GoM_cod", "SRA_cod_M02.rds"), _PAPER, 1.06),
    "pollock-peels": Work(("fit_and_peels.R", "pollock", "SRA_pollock_base.rds"), _PAPER, 3.33),
    # For 100 simulations.
    "generic-simple": Work(("generic_simple.R",), _OPENMSE, 111.0),
    "generic-assessed": Work(("generic_assessed.R",), _OPENMSE, 578.0),
}


def peer_time(work: str, our_turn: Callable[[], object]) -> tuple[float, Literal["measured", "recorded"]]:
    """CPU seconds on one core for a key of `WORKS`. A peer that loads and then fails is an error.

    R is paused now and then for `our_turn`, so that both sides meet the same changes in the machine's speed.
    """
    rscript = shutil.which("Rscript")
    if rscript is None:
        return _recorded(work, "Rscript is not on the PATH")
    with subprocess.Popen(
        [rscript, "--vanilla", *WORKS[work].command],
        cwd=Path(__file__).parent,
        env=_environment(WORKS[work].library),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        output, errors = _in_turns(run, our_turn)
    if run.returncode == _PEER_IS_MISSING:
        return _recorded(work, errors.strip().splitlines()[-1])
    if run.returncode or "cpu_seconds" not in output:
        raise RuntimeError(f"The peer failed on {work}:\n{output}\n{errors}")
    return float(output.rpartition("cpu_seconds")[2]), "measured"


def _in_turns(run: subprocess.Popen[str], our_turn: Callable[[], object]) -> tuple[str, str]:
    """What the peer wrote. Its turn is three times as long as ours, and a second at least."""
    seconds = 1.0
    while True:
        with suppress(subprocess.TimeoutExpired):
            return run.communicate(timeout=seconds)
        start = time.perf_counter()
        run.send_signal(signal.SIGSTOP)
        try:
            our_turn()
        finally:
            run.send_signal(signal.SIGCONT)
        seconds = max(3.0 * (time.perf_counter() - start), 1.0)


def _recorded(work: str, reason: str) -> tuple[float, Literal["recorded"]]:
    print(f"{work}: {reason}, so the peer's time is a recorded one.", file=sys.stderr)
    return WORKS[work].recorded, "recorded"


def _environment(library: str) -> dict[str, str]:
    """One thread, and absolute paths because the scripts run in their own folder."""
    sources = {"R_LIBS": library, _FITS: _FITS}
    paths = {name: str(Path(path).resolve()) for name, key in sources.items() if (path := os.getenv(key))}
    return os.environ | paths | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
