"""The operating model of a fitted stock, and the replay of its history."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.conditioning.stock import FittedStock, biology, fishery, life_cycle
from mse.conditioning.surveys import survey_scales
from mse.io.formats.fits.description import ratio
from operating_models.core.calendar import Calendar, carried_on
from operating_models.core.random import Draws
from operating_models.core.types import Floats, Ints
from operating_models.equations.stock_recruit import Curves, expected_by_year, stock_recruit_curves
from operating_models.parameters.sampler import Sampler
from operating_models.world.history import NO_CAP, Past
from operating_models.world.model import OperatingModel
from operating_models.world.parts import LifeCycle, Space, Start, StockRecruit
from operating_models.world.projection import Projection

_RECENT_YEARS = 10


@dataclass(frozen=True)
class History:
    """What our model makes of a fit's first numbers, recruits and mortality. Arrays are (sim, year, ...)."""

    ssb: Floats
    landings: Floats
    """By fleet, as are the next two."""
    removals: Floats
    fish_landed: Floats
    catchability: Floats
    """(sim, survey)"""
    fitted_indices: Floats
    drift: Floats
    """By survey: log of the fit's own prediction of an index over ours."""

    @classmethod
    def of(cls, stock: FittedStock) -> Self:
        calendar = Calendar(stock.first_year, stock.n_historical, 1)
        sampler = Sampler(Draws(0, np.arange(stock.sizes["sim"])), calendar, stock.ages)
        model = model_of(stock, sampler)
        past, years = Past(model, NO_CAP, by_age=True), calendar.history
        past.run()
        track, projection = past.track, Projection(model, past.track)
        ssb, landings, removals = (each[:, years] for each in (track.ssb, track.landings, track.removals))
        fish_landed = projection.catch_at_age(years).sum(axis=3)
        return cls(ssb, landings, removals, fish_landed, *survey_scales(stock, projection))

    def in_rows(self, rows: Ints) -> Self:
        return replace(self, **{name: array[rows] for name, array in vars(self).items()})


def model_of(stock: FittedStock, sampler: Sampler) -> OperatingModel:
    """With the fit's recruits, whatever the SSB. `with_curve` gives it a future."""
    cycle, n_years, ones = life_cycle(stock), sampler.calendar.n_years, np.ones(sampler.n_sims)
    curves = stock_recruit_curves("constant", ones, ones)
    recruitment = StockRecruit(curves, ones, ones, carried_on(year_classes(stock, cycle), n_years), {})
    parts = biology(stock, sampler.n_sims, n_years), fishery(stock, n_years), recruitment
    n_areas = stock.sizes["area"]
    space = Space(
        recruit_share=_shares(stock, cycle, n_years),
        movement=stock["movement"]
        if "movement" in stock
        else np.eye(n_areas).reshape(1, 1, n_areas, -1, 1, 1),
        size=np.full((1, n_areas), 1 / n_areas),
        targeting=0.0,
    )
    start = Start(_first_numbers(stock, cycle), 1.0)
    model = OperatingModel(sampler, cycle, *parts, space, start, start)
    return _at_the_last_effort(model) if "reference_year" in stock.attrs else model


def with_curve(model: OperatingModel, recruitment: StockRecruit, ssb_before: Floats) -> OperatingModel:
    start = replace(model.start, ssb_before=ssb_before)
    return replace(model, recruitment=recruitment, start=start, unfished_start=start)


def shortest_lag(cycle: LifeCycle) -> int:
    return min(each.lag for each in cycle.settlements)


def expected_classes(curves: Curves, ssb: Floats, lag: int) -> Floats:
    """(sim, year): the curve's recruits. Those spawned before the history come from the first year's SSB."""
    parents = ssb[:, np.maximum(np.arange(ssb.shape[1]) - lag, 0)]
    return expected_by_year(curves, parents * np.ones((len(curves.kind), 1)))


def year_classes(stock: FittedStock, cycle: LifeCycle) -> Floats:
    """(sim, year): the recruits of one spawning, under the year in which the first of them settle."""
    is_first = np.array([each.lag == shortest_lag(cycle) for each in cycle.settlements])
    settled, usual = (
        array[..., is_first].sum(axis=(-2, -1)) for array in (stock.past("recruits"), _usual_shares(stock))
    )
    classes = settled / usual[:, np.newaxis]
    return np.maximum(classes, 1e-12 * classes.max(axis=1, keepdims=True))


def _usual_shares(stock: FittedStock) -> Floats:
    """(sim, area, group). Unless stated, they are those of the last years' recruits."""
    shape = (1, stock.sizes["area"], stock.sizes["group"])
    if "recruit_share" in stock:
        return stock["recruit_share"] * np.ones(shape)
    recent = stock.past("recruits")[:, -_RECENT_YEARS:].sum(axis=1)
    return ratio(recent, recent.sum(axis=(1, 2), keepdims=True), 1 / recent[0].size)


def _shares(stock: FittedStock, cycle: LifeCycle, n_years: int) -> Floats:
    """(sim, year, area, group): each year's recruits over their year class."""
    usual = _usual_shares(stock)[:, np.newaxis]
    if usual[0].size == 1:
        return usual if "recruit_share" in stock else np.ones((1, 1, 1, 1))
    later = np.array([each.lag for each in cycle.settlements]) - shortest_lag(cycle)
    spawned = np.maximum(np.arange(stock.n_historical)[:, np.newaxis] - later, 0)
    past = stock.past("recruits") / year_classes(stock, cycle)[:, spawned][:, :, np.newaxis]
    shares = np.repeat(usual * np.ones((len(past), 1, 1, 1)), n_years, axis=1)
    shares[:, : stock.n_historical] = past
    return shares


def _first_numbers(stock: FittedStock, cycle: LifeCycle) -> Floats:
    """Recruits are there on 1 January only if they settle that day from an earlier year's spawning."""
    numbers = stock["first_numbers"] * np.ones((stock.sizes["sim"], 1, 1, 1))
    for group, each in enumerate(cycle.settlements):
        is_there = each.season == 0 and each.lag > 0
        numbers[:, :, group, : each.age] = 0.0
        numbers[:, :, group, each.age] = stock.past("recruits")[:, 0, :, group] * is_there
    return numbers


def _at_the_last_effort(model: OperatingModel) -> OperatingModel:
    """The F behind a fit's reference points gives only the mix of fleets. Its level is the last year's."""
    calendar, apical = model.calendar, model.apical_f
    scale = np.ones(apical.shape)
    last = apical[:, calendar.last_historical, np.newaxis]
    scale[:, calendar.projection] = ratio(np.where(last > 0, last, 1e-9), apical[:, calendar.projection], 1.0)
    return replace(
        model, fishery=replace(model.fishery, f=model.fishery.f * scale[..., np.newaxis, np.newaxis])
    )
