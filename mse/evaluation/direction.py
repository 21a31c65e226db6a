"""Which way is better, for a metric that does not say."""

import warnings
from contextlib import suppress

import numpy as np
import xarray as xr

from mse.evaluation.metrics import Better, Metric
from mse.evaluation.objective import Objective

_STOCK = dict.fromkeys(("ssb", "biomass", "recruitment", "ssb_ssbmsy", "spr"), True)
_FISHING = dict.fromkeys(("f", "f_fmsy", "f_by_fleet"), False)
_CATCH = dict.fromkeys(("catch", "observed_catch", "tac", "catch_by_fleet"), True)
"""Variables, each with whether more of it is good."""


def evident_way(objective: Objective) -> Better | None:
    """For an objective that does not say what passes: more fish and catch are better, and less change."""
    is_good = (_STOCK | _CATCH).get(str(objective.variable))
    if objective.change:
        is_good = False
    if is_good is None or len(objective.given("above", "below")) == 2:
        return None
    return "higher" if is_good == (objective.below is None) else "lower"


def better_way(metric: Metric, result: xr.Dataset) -> Better:
    """The way in which the metric moves as the stock grows and F falls, or else as the catch grows.

    It is scored with those variables at zero and at infinity, and its real values must lie between. Failing
    that it is taken for a risk, with a warning.
    """
    for is_good in (_STOCK | _FISHING, _CATCH):
        with suppress(Exception):  # the function may not cope with such values
            bad, good = (metric.function(_at_extreme(result, is_good, end)) for end in (False, True))
            real = metric.function(result)
            if _rises(bad, real, good) or _rises(good, real, bad):
                return "higher" if (good > bad).any() else "lower"
    warnings.warn(
        f"The worst year of {metric.name} is taken to be its highest. Give it better='lower' to confirm "
        "that, or better='higher'.",
        stacklevel=2,
    )
    return "lower"


def _at_extreme(result: xr.Dataset, is_good: dict[str, bool], is_best: bool) -> xr.Dataset:
    ends = {name: np.inf if good == is_best else 0.0 for name, good in is_good.items() if name in result}
    return result.assign({name: xr.full_like(result[name], end, float) for name, end in ends.items()})


def _rises(low: xr.DataArray, middle: xr.DataArray, high: xr.DataArray) -> bool:
    return bool((high > low).any() and not ((middle < low) | (middle > high)).any())
