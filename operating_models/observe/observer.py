"""Gathers observations into `Data`, generating only the fields that are wanted."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from operating_models.core.types import Floats
from operating_models.interface.data import read_only
from operating_models.interface.fields import ASSESSED, FIELDS, OBSERVATIONS
from operating_models.observe import biology, fishery, lengths, stock, surveys
from operating_models.observe.assessment import Assessor
from operating_models.observe.sampling import Monitoring, Source
from operating_models.settings.observation import Survey
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection
from operating_models.world.setup import Setup

_OF_LENGTHS: dict[tuple[str, ...], Callable[..., Source]] = {
    ("catch_at_length", "mean_length", "mean_length_above_lc", "n_above_lc", "lc"): lengths.catch_at_length,
    ("catch_at_length_by_fleet", "catch_length_ess"): lengths.catch_at_length_by_fleet,
    ("survey_at_length", "survey_length_ess"): lengths.survey_at_length,
}
_INDICES = ("index", "indices", "index_sd")
_CATCH_AT_AGE = ("catch_at_age", "catch_age_ess")
_SERIES = {name for name, field in FIELDS.items() if field.dims[:1] == ("year",)}
_TRAITS = (
    *("m", "linf", "k", "t0", "weight_a", "weight_b", "l50", "l95"),
    *("length_first_capture", "length_full_selection", "length_cv", "steepness", "recruitment_sd"),
)
_SOURCES: dict[tuple[str, ...], Callable[[Monitoring], Source]] = {
    ("catch", "catch_by_fleet"): fishery.catch,
    ("effort",): fishery.effort,
    _CATCH_AT_AGE: fishery.catch_at_age,
    _INDICES: surveys.indices,
    ("survey_at_age", "survey_age_ess"): surveys.survey_at_age,
    ("abundance",): stock.abundance,
    ("depletion",): stock.depletion,
    ("recruitment",): stock.recruitment,
}
_KNOWN: dict[str, Callable[[Monitoring], Floats]] = {
    **{trait: partial(stock.biased, trait=trait) for trait in _TRAITS},
    **biology.KNOWN,
    "survey_weight": surveys.survey_weight,
    "index_ref": surveys.index_ref,
}


def unobservable(model: OperatingModel, surveys: Mapping[str, Survey]) -> set[str]:
    """The fields of `Data` that this model and its surveys cannot supply."""
    missing = set(_TRAITS) - model.traits.keys()
    if model.biology.lengths is None:
        missing |= {"length_bins"}.union(*_OF_LENGTHS)
    if not any(survey.in_year for survey in surveys.values()):
        missing.add("in_year_indices")
    return missing


def reads_deaths_by_age(setup: Setup, wants: Collection[str]) -> bool:
    """Whether these fields need a track that is kept `by_age`."""
    if any(survey.time for survey in setup.surveys.values()) or setup.observation.reported_share_by_age:
        return True
    return not {*_CATCH_AT_AGE, *ASSESSED}.union(*_OF_LENGTHS).isdisjoint(wants)


class Observer:
    """Observes the history once, for all procedures. `length_bins` are the edges of the length classes."""

    def __init__(self, monitoring: Monitoring, wants: Collection[str], length_bins: Floats | None) -> None:
        model, real = monitoring.model, monitoring.real
        self.model = model
        wanted = (OBSERVATIONS.keys() & {*wants, "catch"}) - unobservable(model, monitoring.surveys)
        wanted |= {"indices"} if "in_year_indices" in wanted else set()
        makers = dict(_SOURCES)
        if length_bins is not None:
            makers |= {fields: partial(make, edges=length_bins) for fields, make in _OF_LENGTHS.items()}
        self.labels = read_only(_labels(monitoring, length_bins))
        self.is_in_year = np.array([survey.in_year for survey in monitoring.surveys.values()])
        """(survey,): whether it is known before that year's advice."""
        times = self.labels["survey_time"][self.is_in_year]
        self.season_of_advice = model.cycle.seasons.first_after(times.max(initial=0.0))
        self.known = {
            name: _spread(model, name, make(monitoring)) for name, make in _KNOWN.items() if name in wanted
        }
        self.sources = {
            fields: make(monitoring) for fields, make in makers.items() if wanted.intersection(fields)
        }
        self.assessor = None if ASSESSED.keys().isdisjoint(wants) else Assessor(monitoring)
        self.history: dict[str, Floats] = {}
        for source in self.sources.values():
            self.history |= source(monitoring.history, model.calendar.history)
        for name in self.history.keys() & real.keys() & _SERIES:
            self.history[name] = np.broadcast_to(real[name], self.history[name].shape)


class Record:
    """One procedure's observations, growing as its projection runs."""

    def __init__(self, observer: Observer, wants: Collection[str], projection: Projection) -> None:
        self._observer, self._wants, self._projection = observer, set(wants), projection
        calendar = observer.model.calendar
        self._sources = {
            fields: each for fields, each in observer.sources.items() if self._wants.intersection(fields)
        }
        self._n_observed = dict.fromkeys(self._sources, calendar.n_historical)
        self._series = {}
        for name in (name for fields in self._sources for name in fields if name in self._wants):
            history = observer.history[name]
            self._series[name] = np.full((len(history), calendar.n_years, *history.shape[2:]), np.nan)
            self._series[name][:, calendar.history] = history

    def fields(self, n_years: int, names: Collection[str]) -> dict[str, Any]:
        """The labels, and those of `names` that exist, as known after the first `n_years` years."""
        self._observe(n_years, names)
        found = self._observer.labels | {"year": self._observer.labels["year"][:n_years]}
        for name in names:
            is_series = name in _SERIES
            if name in self._series:
                found[name] = self._series[name][:, slice(n_years) if is_series else n_years - 1]
            elif name in self._observer.known:
                found[name] = (
                    self._observer.known[name][:, :n_years] if is_series else self._observer.known[name]
                )
        return found

    def in_year_indices(self, year: int) -> Floats:
        """(sim, survey), from a year that has been run as far as its surveys."""
        indices = self._observer.sources[_INDICES](self._projection, slice(year, year + 1))["indices"][:, 0]
        return np.where(self._observer.is_in_year, indices, np.nan)

    def _observe(self, n_years: int, names: Collection[str]) -> None:
        for fields, source in self._sources.items():
            years = slice(self._n_observed[fields], n_years)
            if years.start < years.stop and not {*fields}.isdisjoint(names):
                observed = source(self._projection, years)
                for name in self._wants.intersection(fields):
                    self._series[name][:, years] = observed[name]
                self._n_observed[fields] = n_years


def _labels(monitoring: Monitoring, length_bins: Floats | None) -> dict[str, Any]:
    model = monitoring.model
    labels = {
        "year": model.calendar.years,
        "last_historical_year": model.calendar.years[model.calendar.last_historical],
        "age": model.ages.labels,
        "max_age": np.int64(model.ages.oldest),
        "plus_group": model.cycle.plus_group,
        "spawning_time": np.float64(model.cycle.spawning_time),
        "fleet_names": model.fishery.names,
        "survey_names": tuple(monitoring.surveys),
        "survey_time": np.array([survey.time for survey in monitoring.surveys.values()]),
        "n_areas": np.int64(model.sizes.areas),
    }
    return labels if length_bins is None else labels | {"length_bins": length_bins}


def _spread(model: OperatingModel, name: str, array: Floats) -> Floats:
    """A view with every axis of the field at its full length."""
    sizes = {"year": model.sizes.years, "age": model.sizes.ages, "fleet": model.sizes.fleets}
    shape = [sizes.get(dim, size) for dim, size in zip(FIELDS[name].dims, array.shape[1:], strict=True)]
    return np.broadcast_to(array, (model.sizes.sims, *shape))
