"""Selectivity, retention and the history of effort (SEDAR 49, 1.6 and 1.7)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from operating_models.build.curves import DrawnCurve, draw_curve
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.parameters.forms import is_array
from operating_models.parameters.sampler import Sampler
from operating_models.settings.fishery import Fleet
from operating_models.world.model import Biology, Fishery

_ALL_KEPT = DrawnCurve("retention", "free", {"values": np.ones((1, 1, 1))})


@dataclass(frozen=True)
class _Gear:
    """A fleet's selectivity, by the position of the year from which it holds, and its retention."""

    blocks: dict[int, DrawnCurve]
    retention: DrawnCurve

    def selectivity(self, n_years: int, evaluate: Callable[[DrawnCurve], Floats]) -> Floats:
        result = evaluate(self.blocks[0])
        for start in sorted(self.blocks)[1:]:
            result = np.where(
                np.arange(n_years)[:, np.newaxis] >= start, evaluate(self.blocks[start]), result
            )
        return result


def build_fishery(sampler: Sampler, fleets: Mapping[str, Fleet], biology: Biology) -> Fishery:
    keyed = {f"fleets.{name}": fleet for name, fleet in fleets.items()}
    gears = [_draw_gear(sampler, key, fleet, biology) for key, fleet in keyed.items()]

    def curves(evaluate: Callable[[DrawnCurve], Floats]) -> tuple[Floats, Floats]:
        selectivity = stacked([gear.selectivity(sampler.calendar.n_years, evaluate) for gear in gears])
        return selectivity, stacked([evaluate(gear.retention) for gear in gears])

    def by_fleet(name: str, default: Any = None) -> Floats:
        values = {f"{key}.{name}": getattr(fleet, name) for key, fleet in keyed.items()}
        return stacked(
            [default if value is None else sampler.array(key, value) for key, value in values.items()]
        )

    selectivity, retention = curves(lambda curve: curve.at_age(sampler.ages, biology.length))
    return Fishery(
        names=tuple(fleets),
        f=stacked([_fleet_f(sampler, key, fleet) for key, fleet in keyed.items()]),
        selectivity=selectivity,
        catch_weight=by_fleet("weight", biology.stock_weight),
        retention=retention,
        discard_rate=by_fleet("discard_rate"),
        discard_mortality=by_fleet("discard_mortality"),
        at_length=lambda length: curves(lambda curve: curve.at_length(length)),
        traits={} if biology.length is None else _selected_lengths(sampler, gears[0], biology.length),
    )


def stacked(arrays: Sequence[Floats]) -> Floats:
    """Arrays (sim, year, ...) of the fleets or surveys, joined along a third axis."""
    return np.stack(np.broadcast_arrays(*arrays), axis=2)


def _draw_gear(sampler: Sampler, key: str, fleet: Fleet, biology: Biology) -> _Gear:
    blocks = {0: draw_curve(sampler, f"{key}.selectivity", fleet.selectivity, biology.traits)}
    for year, curve in fleet.selectivity_from.items():
        start = sampler.calendar.position(year, f"{key}.selectivity_from")
        if start == 0:
            raise InputError(f"{key}.selectivity_from: {year} is the first year. Give that as `selectivity`.")
        blocks[start] = draw_curve(sampler, f"{key}.selectivity_from.{year}", curve, biology.traits)
    if fleet.retention is None:
        return _Gear(blocks, _ALL_KEPT)
    return _Gear(blocks, draw_curve(sampler, f"{key}.retention", fleet.retention, biology.traits))


def _selected_lengths(sampler: Sampler, gear: _Gear, length: Floats) -> dict[str, Floats]:
    """Where a fleet's landings start and are fully selected, at the end of the history.

    For a curve by age, these are the mean lengths of the first ages at 5% and 95% of its maximum.
    """
    last = sampler.calendar.last_historical
    current = gear.blocks[max(start for start in gear.blocks if start <= last)]
    now = carried_on(length, last + 1)[:, last]

    def reaches(curve: DrawnCurve, parameter: str, level: float) -> Floats:
        if curve.by_length:
            return curve.parameters[parameter][:, 0, 0]
        by_age = carried_on(curve.at_age(sampler.ages, None), last + 1)[:, last]
        return now[
            np.arange(len(now)), np.argmax(by_age >= level * by_age.max(axis=1, keepdims=True), axis=1)
        ]

    limits = [current] if gear.retention is _ALL_KEPT else [current, gear.retention]
    return {
        "length_first_capture": np.max([reaches(curve, "l5", 0.05) for curve in limits], axis=0),
        "length_full_selection": np.max([reaches(curve, "full", 0.95) for curve in limits], axis=0),
    }


def _fleet_f(sampler: Sampler, key: str, fleet: Fleet) -> Floats:
    """(sim, year): the noisy history, then the last year's value times the change in catchability."""
    calendar = sampler.calendar
    name = "effort" if fleet.f is None else "f"
    series = getattr(fleet, name)
    if isinstance(series, dict) and series.keys() & {"at", "years"}:
        trend = _through_knots(sampler, f"{key}.{name}", series)
    else:
        trend = _as_stated(sampler, f"{key}.{name}", series)
    noisy = sampler
    if fleet.shared_noise:
        noisy = replace(sampler, draws=Draws(sampler.draws.seed, np.zeros_like(sampler.draws.sims)))
    history = (carried_on(trend, calendar.n_years) * noisy.errors(f"{key}.noise_sd", fleet.noise_sd))[
        :, calendar.history
    ]
    creep = 1.0 + sampler.value(f"{key}.catchability_trend", fleet.catchability_trend)[:, np.newaxis]
    catchability = creep ** np.arange(1, calendar.n_projected + 1)
    catchability *= sampler.errors(f"{key}.catchability_sd", fleet.catchability_sd)[:, calendar.projection]
    return np.hstack([history, history[:, -1:] * catchability])


def _as_stated(sampler: Sampler, key: str, series: Any) -> Floats:
    """(sim, year or 1). The procedures decide the future, so an array must end with the history."""
    if is_array(series) and "year" in series["by"]:
        n_given, n_years = (
            np.shape(series["values"])[series["by"].index("year")],
            sampler.calendar.n_historical,
        )
        if n_given != n_years:
            raise InputError(f"{key}: {n_given} years are given, but the history has {n_years}.")
    return sampler.array(key, series)[:, :, 0]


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
