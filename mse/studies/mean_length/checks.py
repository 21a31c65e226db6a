"""What to tell a user whose data cannot support a mean-length fit, or whose fit is doubtful."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from management_procedures.estimators.mean_length.fit import ALL_AGES, Effort, Fit, Index, years_needed
from management_procedures.estimators.mean_length.search import HIGHEST_RATE, LOWEST_RATE
from mse.io.formats.mean_length import LengthSeries
from mse.io.words import counted
from mse.studies.mean_length.settings import Stock
from operating_models.core.errors import InputError
from operating_models.core.types import Bools

_FIX_M = "Give m to fix M."


def require_years(series: LengthSeries, sampled: Bools, name: str, n_parameters: int, what: str) -> None:
    if sampled.sum() < years_needed(n_parameters):
        raise InputError(
            f"Too few years: estimating {what} takes {years_needed(n_parameters)} with a {name}, and "
            f"{series.source} has {sampled.sum()}. Add years{', or estimate less' * (n_parameters > 1)}."
        )


def check_index(series: LengthSeries, index: Index) -> None:
    zero = index.cpue == 0
    if zero.any() and (index.lognormal or not np.any(index.cpue > 0)):
        raise InputError(
            f"{series.source}: cpue is zero in {series.year[zero][0]}. Leave it blank if it is missing. "
            "A true zero among catch rates above zero needs the normal cpue_error."
        )


def check_effort(series: LengthSeries, effort: Effort) -> None:
    missing = series.year[np.isnan(effort.effort)]
    if missing.size:
        raise InputError(f"{series.source} has no effort for {missing[0]}. MLeffort needs it for every year.")
    if not effort.effort.any():
        raise InputError(f"{series.source}: effort is zero in every year, so q cannot be estimated.")


def require_separable(fit: Fit, series: LengthSeries) -> None:
    """Refuse a fit whose information matrix is singular."""
    if fit.separable:
        return
    if fit.m_se is not None:
        fault = f"separate q from M. That takes a change in effort, and mean lengths after it. {_FIX_M}"
    elif fit.q is not None:
        fault = "estimate q, because mean length does not respond to this effort. Try the model ML."
    elif fit.change_points.size:
        count = counted(fit.change_points.size, "change point")
        fault = f"separate the Zs and years of {count}. Ask for fewer, or leave their number to AIC."
    else:
        fault = "estimate Z. Check linf, k and lc."
    raise InputError(f"{series.source}: the data cannot {fault}")


def doubts(fit: Fit, status: dict[str, Any]) -> Iterator[str]:
    """Warnings about the estimates, and about the F and SPR in `status`."""
    remedy = "Try fewer change points." if fit.change_points.size else "Check the life history and lc."
    if not fit.converged:
        yield f"The fit did not converge. {remedy}"
    if fit.at_limit:
        yield (
            f"A mortality rate ran to the end of its range, {LOWEST_RATE} to {HIGHEST_RATE:g} per year, "
            f"so it and the standard errors are not to be trusted. {remedy}"
        )
    if fit.q and fit.q_se and fit.m and fit.m_se and (fit.q_se > fit.q or fit.m_se > fit.m):
        yield f"The data barely separate q from M: a standard error exceeds its estimate. {_FIX_M}"
    elif np.any(fit.z_se > fit.z):
        yield f"The data barely separate the parameters: a Z is smaller than its standard error. {remedy}"
    elif np.any(abs(np.diff(fit.z)) < np.hypot(fit.z_se[1:], fit.z_se[:-1])) and fit.change_points.size:
        yield f"The data barely separate the stanzas: Z changes by less than its standard error. {remedy}"
    if fit.z[-1] < status.get("m", 0.0):
        yield f"The last Z ({fit.z[-1]:.3g}) is below M, so F is given as zero. Check m and the growth curve."
    if math.isnan(status.get("f_spr", 0.0)):
        yield "No F brings SPR down to its target, because so much spawning comes before fish reach lc."


def effort_doubts(effort: Effort) -> Iterator[str]:
    """The last year's effort comes after the last mean length, so it gives no contrast."""
    if effort.m is None and np.ptp(effort.effort[:-1]) == 0:
        yield (
            "Effort does not vary, so only the assumed equilibrium_effort "
            f"({effort.equilibrium_effort:g}) separates q from M. {_FIX_M}"
        )


def unused(stock: Stock, settings: dict[str, Any]) -> Iterator[str]:
    """A warning about settings that were changed to no effect."""
    defaults = {"t0": 0.0, "max_age": ALL_AGES, "spr_target": 0.3}
    if settings.get("cpue_units") != "weight":
        defaults["b"] = 3.0
    changed = [name for name, default in defaults.items() if getattr(stock, name) != default]
    if changed and stock.l50 is None:
        yield f"Not used: {', '.join(changed)}. In this fit that serves only SPR, which needs l50."
