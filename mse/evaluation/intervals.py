"""95% intervals for the error that comes from a limited number of simulations."""

from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.metrics import is_probability
from mse.evaluation.undefined import allowing_gaps
from operating_models.core.types import Floats

_TAIL = 0.025
_FEWEST_DIFFERING = 6


def unseen(nsim: Any) -> Any:
    """The 95% upper bound of the chance of something that none of `nsim` simulations showed: about 3 / n."""
    return 1 - (2 * _TAIL) ** (1 / nsim)


def interval(by_sim: xr.DataArray) -> tuple[Floats, Floats]:
    """Around the mean of the scores, over their other dimensions: Student's, but for a probability."""
    from scipy.special import stdtrit

    mean, n, variance = by_sim.mean("sim"), by_sim.count("sim").values, by_sim.var("sim").values
    is_event = by_sim.attrs["units"] == "1" and bool(by_sim.fillna(0).isin([0, 1]).all())
    if is_event or is_probability(mean.assign_attrs(by_sim.attrs)):
        return _of_probability(mean.values, variance, n)
    reach = stdtrit(n - 1, 1 - _TAIL) * np.sqrt(variance / (n - 1))
    return mean.values - reach, mean.values + reach


def told_apart(scores: Floats) -> Any:
    """(mp, mp, ...) from (mp, ..., sim): `told_from`, for each pair."""
    return np.array([told_from(own, scores) for own in scores])


def told_from(own: Floats, scores: Floats) -> Any:
    """(mp, ...) from (mp, ..., sim): 1 if Student's 95% interval of the differences from `own` leaves out 0.

    It is 0 if not, and NaN where they have no interval. They must also differ in six simulations: in fewer,
    all differences have one sign by chance more than once in twenty times.
    """
    from scipy.special import stdtrit

    with allowing_gaps():
        gaps = np.where(np.isclose(own, scores, rtol=1e-9, atol=0), 0.0, own - scores)
        n = (~np.isnan(gaps)).sum(axis=-1)
        reach = stdtrit(n - 1, 1 - _TAIL) * np.sqrt(np.nanvar(gaps, axis=-1) / (n - 1))
        is_enough = (abs(gaps) > 0).sum(axis=-1) >= _FEWEST_DIFFERING
        return np.where(np.isnan(reach), np.nan, (abs(np.nanmean(gaps, axis=-1)) > reach) & is_enough)


def _of_probability(p: Floats, variance: Floats, n: Any) -> tuple[Floats, Floats]:
    """Clopper and Pearson's, for the number of trials that would give the same standard error.

    It is widened to allow that a share `unseen(n)` of all simulations go the other way.
    """
    from scipy.special import betaincinv

    trials = np.where(variance > 1e-20, n * p * (1 - p) / variance, np.nan)
    low = betaincinv(trials * p, trials * (1 - p) + 1, _TAIL)
    high = betaincinv(trials * p + 1, trials * (1 - p), 1 - _TAIL)
    return np.fmin(low, p * (1 - unseen(n))), np.fmax(high, p + (1 - p) * unseen(n))
