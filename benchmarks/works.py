"""The works that are timed.

As a script, it times each that is named on its input, with the `mse` of whichever checkout is on the path.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import mse

Job = Callable[[], object]


class Work(NamedTuple):
    label: str
    make: Callable[[str | None], Job]
    """From the folder of the cod and pollock files."""
    repeats: int
    needs_data: bool = False
    parts: int = 1
    """Its time is given for one of so many."""


def _loop(scenario: str, mps: list[str] | None, nsim: int = 100, **overrides: Any) -> Callable[[Any], Job]:
    """From reading the scenario to the finished result."""

    def make(data_dir: str | None) -> Job:
        options = {"data_dir": data_dir, "overrides": overrides, "progress": False}
        mse.run_mse(scenario, mps, nsim=1, **options)
        return lambda: mse.run_mse(scenario, mps, nsim=nsim, **options)

    return make


def _fit_and_peels(scenario: str, model: str) -> Callable[[Any], Job]:
    """From data in memory to Mohn's rho and the TAC. Each call first forgets the solutions before it."""

    def make(data_dir: str | None) -> Job:
        home = "mse.studies.assess" if find_spec("mse.studies") else "mse._assess"  # as it was at first
        subject = import_module(f"{home}.subject").subject_of(scenario, model, data_dir)
        procedure = mse.model_based(subject.model).replace(peels=7)

        def job() -> object:
            subject.data.state.clear()
            return procedure(subject.data)

        job()
        return job

    return make


_DRIFTING = {"areas": {"fractions": [0.3], "staying": 0.8}, "stock.m_sd": 0.1, "stock.k_trend": 0.001}
WORKS = {
    "generic-simple": Work("generic-stock, five simple MPs", _loop("generic-stock", None), 15),
    "generic-assessed": Work("generic-stock with SRA_75MSY", _loop("generic-stock", ["SRA_75MSY"]), 3),
    "cod-loop": Work("cod-mc with M02_ra, per simulation", _loop("cod-mc", ["M02_ra"]), 2, True, 100),
    "cod-peels": Work("cod M02, a cold fit and 7 peels", _fit_and_peels("cod-mc", "M02"), 41, True),
    "pollock-peels": Work("pollock Base, the same", _fit_and_peels("pollock-ss", "Base"), 21, True),
    "pollock-loop": Work("pollock-ss, six MPs, per simulation", _loop("pollock-ss", None, 4), 2, True, 4),
    "bottomfish": Work("bottomfish, AvC and curE", _loop("bottomfish", ["AvC", "curE"]), 15),
    "lengths": Work(
        "generic-stock, LstepCC1, matlenlim", _loop("generic-stock", ["LstepCC1", "matlenlim"]), 9
    ),
    "areas": Work("generic-stock, two areas and a trend", _loop("generic-stock", None, **_DRIFTING), 7),
}


def cpu_seconds(name: str, data_dir: str | None) -> float:
    """Of one run. Compilation is not counted."""
    with warnings.catch_warnings(action="ignore"):
        return timed(_job(name, data_dir)) / WORKS[name].parts


def timed(job: Job) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


@cache
def _job(name: str, data_dir: str | None) -> Job:
    return WORKS[name].make(data_dir)


if __name__ == "__main__":
    for line in sys.stdin:
        print(cpu_seconds(line.strip(), sys.argv[1] or None), flush=True)
