"""Each fleet's history of F or effort, and its catchability after that (SEDAR 49, 1.7)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.seasons import Seasons
from operating_models.core.types import Floats, Real
from operating_models.parameters.forms import is_array
from operating_models.parameters.sampler import Sampler
from operating_models.settings.fishery import Fleet
from operating_models.world.axes import AGE, YEAR


def fleet_f(sampler: Sampler, key: str, fleet: Fleet, seasons: Seasons) -> Floats:
    """(sim, year, season), per year: the noisy history, then its end times the change in catchability."""
    calendar, series = sampler.calendar, getattr(fleet, fleet.series)
    if isinstance(series, dict) and series.keys() & {"at", "years"}:
        trend = _through_knots(sampler, f"{key}.{fleet.series}", series)
    else:
        trend = _as_stated(sampler, key, fleet).max(axis=AGE)
    noisy = sampler
    if fleet.shared_noise:
        noisy = replace(sampler, draws=Draws(sampler.draws.seed, np.zeros_like(sampler.draws.sims)))
    f = carried_on(trend, calendar.n_years) * noisy.errors(f"{key}.noise_sd", fleet.noise_sd)
    f[:, calendar.projection] = f[:, [calendar.last_historical]] * _catchability(sampler, key, fleet)
    return f[..., np.newaxis] * _by_season(key, fleet, seasons)


def _catchability(sampler: Sampler, key: str, fleet: Fleet) -> Real:
    """(sim, projected year), over that of the last historical year."""
    if not fleet.changed("catchability_trend", "catchability_sd"):
        return 1.0
    calendar = sampler.calendar
    creep = 1.0 + sampler.value(f"{key}.catchability_trend", fleet.catchability_trend)[:, np.newaxis]
    noise = sampler.yearly_noise(f"{key}.catchability_sd", fleet.catchability_sd)
    return creep ** (1 + np.arange(calendar.n_projected)) * noise[:, calendar.projection]


def stated_selectivity(sampler: Sampler, key: str, fleet: Fleet) -> Floats:
    """(sim, year, age): a stated F by age over its maximum. A year without fishing keeps the last."""
    f = _as_stated(sampler, key, fleet)
    is_fished = f.max(axis=AGE) > 0
    if not is_fished.any(axis=YEAR).all():
        raise InputError(
            f"{key}.{fleet.series} is zero at every age and in every year, so it has no selectivity."
        )
    last_fished = np.maximum.accumulate(is_fished * np.arange(is_fished[0].size), axis=YEAR)
    last_fished = np.maximum(last_fished, is_fished.argmax(axis=YEAR, keepdims=True))
    f = np.take_along_axis(f, last_fished[..., np.newaxis], axis=YEAR)
    return f / f.max(axis=AGE, keepdims=True)


def _by_season(key: str, fleet: Fleet, seasons: Seasons) -> Floats:
    """(season,): the rate in each season over the year's F."""
    if fleet.seasons is None:
        return np.ones(1)
    if len(fleet.seasons) != seasons.size:
        raise InputError(
            f"{key}.seasons has {len(fleet.seasons)} shares, but stock.seasons is {seasons.size}."
        )
    return np.array(fleet.seasons) / sum(fleet.seasons) / seasons.durations


def _as_stated(sampler: Sampler, key: str, fleet: Fleet) -> Floats:
    """(sim, year or 1, age or 1). The procedures decide the future, so an array must end with the history."""
    key, series = f"{key}.{fleet.series}", getattr(fleet, fleet.series)
    if is_array(series) and "year" in series["by"]:
        n_given = np.shape(series["values"])[series["by"].index("year")]
        n_years = sampler.calendar.n_historical
        if n_given != n_years:
            raise InputError(f"{key}: {n_given} years are given, but the history has {n_years}.")
    return sampler.array(key, series)


def _through_knots(sampler: Sampler, key: str, knots: Mapping[str, list[float]]) -> Floats:
    """(sim, historical year). In 50 years, knots at 0, 0.3, 0.6 and 1 fall in years 1, 16, 31 and 50."""
    n_years = sampler.calendar.n_historical
    if "at" in knots:
        places = np.minimum(np.array(knots["at"]) * n_years, n_years - 1)
    else:
        first = sampler.calendar.first_year
        places = np.array(knots["years"]) - first
        # One knot beyond either end still shapes the line. A second one would not.
        if (places[1:] <= 0).any() or (places[:-1] >= max(n_years - 1, 1)).any():
            raise InputError(
                f"{key}: its years lie outside the history, {first} to {first + n_years - 1}. "
                "Change them, or history.last_year."
            )
    low = np.array(knots["low"])
    values = low + sampler.draws.uniform(key, low.size) * (np.array(knots.get("high", low)) - low)
    between = np.interp(np.arange(n_years), places, np.arange(low.size))
    before = between.astype(int)
    after = np.minimum(before + 1, low.size - 1)
    return values[:, before] + (between - before) * (values[:, after] - values[:, before])
