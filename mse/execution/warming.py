"""Compiling the SRA in a second process while this one compiles the operating model. They share the cache.

If that process fails, this one compiles the SRA when it comes to it.
"""

import atexit
import gc
import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.kernels.newton import minimise
from management_procedures.framework.model_based import model_based
from operating_models.core.cache import AWAITED, is_yet_to_be_kept
from operating_models.interface.data import Data

if TYPE_CHECKING:  # the second process can do without xarray
    from mse.scenarios.model import Scenario


def compile_ahead(scenario: "Scenario", mps: Iterable[str]) -> None:
    """A scenario that is conditioned on a fit of ours needs the SRA first, and would gain nothing."""
    has_sra = any(str(name).startswith(("SRA", *scenario.assessments)) for name in mps)
    if has_sra and scenario.conditioning is None and is_yet_to_be_kept(minimise):
        from loky import cpu_count

        if cpu_count() > 1:
            with suppress(OSError):
                _start()


def _start() -> None:
    paths = filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")])
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment)
    atexit.register(process.wait)
    atexit.register(process.kill)  # the later comes first
    AWAITED[minimise.__module__.rpartition(".")[0]] = process.wait


def assess_something() -> None:
    """Any data will do."""
    by_age, by_fleet = np.ones((4, 3)), np.ones((4, 1, 3))
    biology: dict[str, Any] = dict.fromkeys(("m_at_age", "maturity", "spawning_weight"), by_age)
    fishery: dict[str, Any] = {"catch": np.ones(4), "catch_weight": by_fleet, "catch_at_age": by_fleet}
    model_based(SRA(steepness=0.8, recruitment_sd=0.5))(Data(year=np.arange(4), **biology, **fishery))


if __name__ == "__main__":
    gc.disable()
    assess_something()
    os._exit(0)  # the run is waiting, and Python would first free a million objects
