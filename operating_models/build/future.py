"""Changing the future of any operating model: stated, conditioned or imported."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from operating_models.build.recruitment import DEVIATIONS
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError, suggestion
from operating_models.core.random import lognormal_errors
from operating_models.core.types import Floats, Ints
from operating_models.parameters.forms import is_by_year
from operating_models.parameters.sampler import Sampler
from operating_models.settings.future import Future, Span, is_by_name
from operating_models.world.axes import YEAR, stacked
from operating_models.world.model import OperatingModel
from operating_models.world.parts import GEAR, WEIGHTS, Fishery, StockRecruit

Change = Callable[[Floats], Floats]
"""Of an array (sim, year, ...)."""


def with_future(model: OperatingModel, future: Future, noise: bool = True) -> OperatingModel:
    """Without `noise`, a span that would be resampled gives its mean."""
    if not future.given(*Future.model_fields):
        return model
    sampler, biology = model.sampler, model.biology
    by_year = {name: multipliers(sampler, future, name) for name in ("m", "weight", "recruitment")}
    from_span = _span(sampler, "biology", future.biology, noise)

    def weighed(weight: Floats) -> Floats:
        return _times(from_span(weight), by_year["weight"])

    biology = replace(
        biology,
        m=_times(from_span(biology.m), by_year["m"]),
        maturity=from_span(biology.maturity),
        stock_weight=weighed(biology.stock_weight),
        spawning_weight=weighed(biology.spawning_weight),
        lengths=None if biology.lengths is None else biology.lengths.changed(from_span),
        m_before=None if biology.m_before is None else from_span(biology.m_before),
        f_before=None if biology.f_before is None else from_span(biology.f_before),
    )
    fishery = model.fishery.changed(weighed, WEIGHTS)
    if future.biology and fishery.regrown and biology.lengths:
        regrown = fishery.regrown(biology.lengths)
        fishery = replace(fishery, selectivity=regrown.selectivity, kept=regrown.kept)
    fishery = _with_gear(fishery, _span(sampler, "selectivity", future.selectivity, noise))
    catchability = stacked(by_gear(sampler, future, "catchability", fishery.names))
    fishery = replace(fishery, f=fishery.f * catchability[:, :, np.newaxis])
    recruitment = _deviations(sampler, model.recruitment, future.recruitment, noise)
    recruitment = replace(recruitment, regime=recruitment.regime * by_year["recruitment"])
    return replace(model, biology=biology, fishery=fishery, recruitment=recruitment, future_weight=weighed)


def _with_gear(fishery: Fishery, change: Change) -> Fishery:
    """The curves by length change with those by age, as they shape the samples of lengths."""
    fishery, curves = fishery.changed(change, GEAR), fishery.at_length
    if curves is None:
        return fishery

    def at_length(length: Floats) -> tuple[Floats, Floats]:
        selectivity, retention = curves(length)
        return change(selectivity), change(retention)

    return replace(fishery, at_length=at_length)


def multipliers(sampler: Sampler, future: Future, name: str) -> Floats:
    """(sim, year) from the setting `<name>_multiplier`, or (1, 1) without it."""
    return _by_year(sampler, f"future.{name}_multiplier", getattr(future, f"{name}_multiplier"))


def by_gear(sampler: Sampler, future: Future, name: str, gears: Sequence[str]) -> list[Floats]:
    """The same for each fleet or survey, where the setting may name some of them."""
    key, setting = f"future.{name}_multiplier", getattr(future, f"{name}_multiplier")
    if not is_by_name(setting):
        return [_by_year(sampler, key, setting)] * len(gears)
    for gear in (gear for gear in setting if gear not in gears):
        raise InputError(
            f"{key}: {gear!r} is neither a year nor a name in this scenario. {suggestion(gear, gears)}"
        )
    return [_by_year(sampler, f"{key}.{gear}", setting.get(gear)) for gear in gears]


def _by_year(sampler: Sampler, key: str, schedule: Any) -> Floats:
    if schedule is None:
        return np.ones((1, 1))
    calendar = sampler.calendar
    years = calendar.years[calendar.projection]
    steps = (
        {int(year): (f"{key}.{year}", schedule[year]) for year in schedule}
        if is_by_year(schedule)
        else {years[0]: (key, schedule)}
    )
    values = np.ones((sampler.n_sims, calendar.n_years))
    for year in sorted(steps):
        if year not in years:
            raise InputError(
                f"{key}: {year} is not one of the projection's years, {years[0]} to {years[-1]}."
            )
        values[:, year - calendar.first_year :] = sampler.value(*steps[year])[:, np.newaxis]
    return values if (values != values[0]).any() else values[:1]


def _times(array: Floats, multiplier: Floats) -> Floats:
    return array * multiplier.reshape(multiplier.shape + (1,) * (array.ndim - 2))


def _positions(sampler: Sampler, name: str, span: Span) -> Ints:
    calendar = sampler.calendar
    years = calendar.years[calendar.history]
    if span.years[0] < years[0] or span.years[1] > years[-1]:
        raise InputError(f"future.{name}.years must lie in the history, {years[0]} to {years[-1]}.")
    return np.arange(span.years[0], span.years[1] + 1) - calendar.first_year


def _span(sampler: Sampler, name: str, span: Span | None, noise: bool) -> Change:
    """All arrays that go through one change take a future year from the same historical one."""
    if span is None:
        return lambda array: array
    calendar, positions = sampler.calendar, _positions(sampler, name, span)
    draws = sampler.draws.uniform(f"future.{name}", calendar.n_years)[:, calendar.projection]
    drawn = positions[(draws * positions.size).astype(int)]

    def change(array: Floats) -> Floats:
        if array.shape[YEAR] == 1:
            return array
        if span.method == "resample" and noise:
            array = np.repeat(array, sampler.n_sims // len(array), axis=0)
            array[:, calendar.projection] = array[np.arange(sampler.n_sims)[:, np.newaxis], drawn]
        else:
            array = array.copy()
            array[:, calendar.projection] = array[:, positions].cumsum(axis=YEAR)[:, -1:] / positions.size
        return array

    return change


def _deviations(sampler: Sampler, recruitment: StockRecruit, span: Span | None, noise: bool) -> StockRecruit:
    """The span's mean becomes the regime, so that the yearly deviations still average 1 around it."""
    if span is None:
        return recruitment
    calendar = sampler.calendar
    past = carried_on(recruitment.multipliers, calendar.n_years)
    mean = _span(sampler, "recruitment", span, noise=False)(past)
    regime = np.where(np.arange(calendar.n_years) < calendar.n_historical, 1.0, mean)
    if span.method == "resample":
        deviations = _span(sampler, "recruitment", span, noise)(past) / regime
    else:
        deviations = lognormal_errors(
            sampler.draws,
            DEVIATIONS,
            calendar.n_years,
            recruitment.traits["recruitment_sd"],
            recruitment.autocorrelation,
            known=past[:, calendar.history] / mean[:, -1:],
            cut=recruitment.cut,
        )
        deviations[:, calendar.history] = past[:, calendar.history]
    return replace(recruitment, multipliers=deviations, regime=recruitment.regime * regime)
