"""`mse.reference_points` against ICES's eqsim, on a made-up stock of the size of its example, saithe."""

from functools import partial
from typing import Any

import numpy as np

import mse
from benchmarks.works import timed

_EQSIM_SECONDS = 90.0
"""Recorded for msy 0.1.19: one scan of 40 values of F, 1,000 runs and 200 years, on one core."""


def _stock() -> dict[str, Any]:
    """Eight ages, ten years of biology and selectivity to resample, and two curves fitted to 44 pairs."""
    random, span = np.random.default_rng(1), {"years": [1, 10], "method": "resample"}

    def yearly(values: list[float]) -> dict[str, Any]:
        return {"by": ["year", "age"], "values": (values * random.lognormal(0, 0.1, (10, 8))).tolist()}

    ssb = random.uniform(1e5, 5e5, 44)
    pairs = {"ssb": ssb.tolist(), "recruits": random.lognormal(np.log(1.3e5), 0.5, 44).tolist()}
    weight = [0.9, 1.1, 1.4, 1.9, 2.6, 3.4, 4.3, 6.0]
    maturity = {"kind": "logistic", "a50": 4.7, "a95": 6}
    return {
        "history": {"years": 10, "start": "equilibrium"},
        "stock": {"first_age": 3, "max_age": 10, "m": 0.2, "weight": yearly(weight), "maturity": maturity},
        "recruitment": {"cut": 3, "fit": pairs | {"curves": ["ricker", "segmented"]}},
        "fleets": {"all": {"f": yearly([0.12, 0.3, 0.35, 0.35, 0.33, 0.3, 0.3, 0.3])}},
        "future": {"biology": span, "selectivity": span},
        "reference_points": {"ssb_limit": 1e5, "f_ages": [3, 6]},
    }


def main() -> None:
    """eqsim needs a scan for each trigger. Ours has its step in F, and stops once the points are passed."""
    find = partial(mse.reference_points, _stock(), f_cv=0.24, f_phi=0.42, f_step=1.2 / 39, progress=False)
    print(f"{'CPU seconds on one core':38}{'ours':>9}{'R':>9}{'ratio':>8}  values of F")
    for label, trigger in (("one scan, without a trigger", 0), ("two scans, without and with one", 2e5)):
        counts = find(trigger=trigger).risk.count("f").values
        seconds, peer = timed(partial(find, trigger=trigger)), _EQSIM_SECONDS * counts.size
        work = f"{counts.sum()} for its {40 * counts.size}"
        print(f"{label:38}{seconds:9.3g}{peer:9.3g}{peer / seconds:7.0f}x  {work}")
