"""Short-term forecasts: from the last data year, through the intermediate years, to the year of advice."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from management_procedures.framework.estimate import Estimate, Forecast
from operating_models.core.types import Floats, Real
from operating_models.interface.data import Data

_HIGHEST_F = 3.0
"""That of an intermediate year whose TAC the estimated stock could not give."""
_FIRST_F, _TOLERANCE, _MOST_STEPS = 1e-3, 1e-10, 50


def forecast_estimate(forecast: Forecast, data: Data, *, f: Floats, **status: Any) -> Estimate:
    """An estimate whose intermediate years are fished at `f`, that of the last data year."""
    stock = forecast
    for _ in _intermediate_years(data):
        stock = stock.following(f)
    return Estimate(f=f, forecast=forecast, **_outlook(stock), **status)


def after_tacs(estimate: Estimate, data: Data) -> Estimate:
    """The estimate, had each intermediate year's catch been its TAC."""
    if not _intermediate_years(data):
        return estimate
    stock: Forecast = estimate._required("forecast", 'intermediate = "tac"')
    for tac in _intermediate_tacs(data):
        stock = stock.following(f_where(stock.catch, tac, _HIGHEST_F))
    return replace(estimate, **_outlook(stock))


def f_where(rising: Callable[[Floats], Floats], wanted: Floats, highest: Real) -> Floats:
    """The F (sim,) from 0 to `highest` at which a quantity comes nearest to `wanted`.

    Catch, and the SSB that is lost, rise ever more slowly with F, so secants close in on it from below.
    """
    before, f = np.zeros(wanted.shape), np.full(wanted.shape, _FIRST_F)
    gap_before, is_open = wanted - rising(before), np.ones(wanted.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        gap = wanted - rising(f)
        slope = np.maximum((gap_before - gap) / np.where(is_open, f - before, 1.0), 1e-100)
        before, gap_before, f = f, gap, np.where(is_open, np.clip(f + gap / slope, 0.0, highest), f)
        is_open &= np.abs(f - before) > _TOLERANCE * f
        if not is_open.any():
            break
    return f


def _outlook(stock: Forecast) -> dict[str, Any]:
    return {
        "catch_at": stock.catch,
        "ssb_at": stock.ssb,
        "escapement_at": lambda f: stock.following(f).ssb(f),
    }


def _intermediate_years(data: Data) -> range:
    return range(int(data.year[-1]) + 1, int(data.advice_year))


def _intermediate_tacs(data: Data) -> Iterable[Floats]:
    """A year's TAC was the previous one at the first advice after it, which `data.state` remembers."""
    years, key = _intermediate_years(data), "previous TAC by year of advice"
    if len(years) == 1:
        return [data.previous_tac]
    for state, tac in zip(data.state, data.previous_tac.tolist(), strict=True):
        recent = {year: each for year, each in state.get(key, {}).items() if year > years.start}
        state[key] = recent | {years.stop: tac}
    return np.array(
        [[next(tac for at, tac in state[key].items() if at > year) for state in data.state] for year in years]
    )
