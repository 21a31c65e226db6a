"""Abundance indices and the ages of surveyed fish (Huynh et al. 2022, A.9, A.10 and B.4-B.7)."""

from typing import Any

import numpy as np

from operating_models.build.curves import draw_curve
from operating_models.build.fishery import stacked
from operating_models.core.calendar import carried_on, in_years
from operating_models.core.types import Bools, Floats
from operating_models.observe.sampling import Composition, Monitoring, Source
from operating_models.settings.observation import Survey
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection
from operating_models.world.yardsticks import index_at_msy

_FROM_OBSERVATION = {
    "sd": "index_sd",
    "exponent": "index_exponent",
    "age_samples": "age_samples",
    "age_ess": "age_ess",
}


def survey_design(model: OperatingModel, name: str, settings: Survey) -> tuple[Floats, Floats, Bools]:
    """A survey's selectivity and weight (sim, year, age), and the years (year,) in which it is run."""
    key, calendar = f"surveys.{name}", model.calendar
    selectivity = np.ones((1, 1, model.shape[3]))
    if settings.selectivity is not None:
        curve = draw_curve(model.sampler, f"{key}.selectivity", settings.selectivity, model.traits)
        selectivity = curve.at_age(model.ages, model.biology.length)
    weight = model.biology.stock_weight if settings.units == "biomass" else np.ones((1, 1, 1))
    if settings.weight is not None:
        weight = model.sampler.array(f"{key}.weight", settings.weight)
    first = 0 if settings.first_year is None else calendar.position(settings.first_year, f"{key}.first_year")
    is_run = np.zeros(calendar.n_years, dtype=bool)
    is_run[first :: settings.every] = True
    is_run[[calendar.position(year, f"{key}.missing_years") for year in settings.missing_years]] = False
    return selectivity, weight, is_run


class _Survey:
    """index = q (sum over ages of numbers x selectivity x weight)^exponent x error.

    Without a stated q, the index before error averages 1 over the history.
    """

    def __init__(self, monitoring: Monitoring, name: str, settings: Survey) -> None:
        self._monitoring, self._key, self.settings = monitoring, f"surveys.{name}", settings
        self.selectivity, self.weight, self.is_run = survey_design(monitoring.model, name, settings)

    def parameter(self, name: str) -> tuple[str, Any]:
        """The key and value of a setting, which the observation settings supply if the survey does not."""
        together = ("age_samples", "age_ess") if name.startswith("age") else (name,)
        if self.settings.given(*together):
            return f"{self._key}.{name}", getattr(self.settings, name)
        shared = _FROM_OBSERVATION[name]
        return f"observation.{shared}", getattr(self._monitoring.settings, shared)

    def numbers(self, projection: Projection, years: slice) -> Floats:
        """(sim, year, age): the fish that the survey can see."""
        numbers = projection.numbers(years) * in_years(self.selectivity, years)
        return (
            numbers * np.exp(-self.settings.time * projection.track.z[:, years])
            if self.settings.time
            else numbers
        )

    def size(self, projection: Projection, years: slice) -> Floats:
        return (self.numbers(projection, years) * in_years(self.weight, years)).sum(axis=2)

    def response(self) -> tuple[Floats, Floats]:
        """q and the exponent, each (sim, 1)."""
        sampler = self._monitoring.model.sampler
        exponent = sampler.value(*self.parameter("exponent"))[:, np.newaxis]
        if self.settings.catchability is not None:
            q = sampler.value(f"{self._key}.catchability", self.settings.catchability)
            return q[:, np.newaxis], exponent
        unscaled = _power(self.size(self._monitoring.history, sampler.calendar.history), exponent)
        return 1.0 / unscaled.mean(axis=1, keepdims=True), exponent

    def errors(self) -> tuple[Floats, Floats]:
        """The multipliers and their log SD, each (sim, year), with NaN in years without a survey."""
        sampler, settings = self._monitoring.model.sampler, self.settings
        errors = sampler.errors(
            *self.parameter("sd"),
            sampler.value(f"{self._key}.autocorrelation", settings.autocorrelation or 0.0),
            process=self._key,
            known=sampler.known_years(f"{self._key}.errors", settings.errors),
        )
        if_run = np.where(self.is_run, 1.0, np.nan)
        return errors * if_run, sampler.value(*self.parameter("sd"))[:, np.newaxis] * if_run


def indices(monitoring: Monitoring) -> Source:
    surveys = [(survey, *survey.response(), *survey.errors()) for survey in _surveys(monitoring)]

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        values = [
            q * _power(survey.size(projection, years), exponent) * errors[:, years]
            for survey, q, exponent, errors, _ in surveys
        ]
        sds = stacked([sd[:, years] for *_, sd in surveys])
        return {"indices": stacked(values), "index": values[0], "index_sd": sds}

    return observe


def survey_at_age(monitoring: Monitoring) -> Source:
    sampler, first_year = monitoring.model.sampler, monitoring.settings.samples_from
    surveys = []
    for name, survey in zip(monitoring.surveys, _surveys(monitoring), strict=True):
        samples, ess = survey.parameter("age_samples"), survey.parameter("age_ess")
        surveys.append((survey, Composition(sampler, f"ages in {name}", samples, ess, first_year)))

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        samples = [
            sample(survey.numbers(projection, years) * survey.is_run[years, np.newaxis], years)
            for survey, sample in surveys
        ]
        counts, ess = zip(*samples, strict=True)
        return {"survey_at_age": stacked(counts), "survey_age_ess": stacked(ess)}

    return observe


def survey_weight(monitoring: Monitoring) -> Floats:
    """(sim, year, survey, age); any axis but the surveys' may have length 1."""
    return stacked([survey.weight for survey in _surveys(monitoring)])


def index_ref(monitoring: Monitoring) -> Floats:
    """(sim,): the first index at equilibrium under FMSY, with its bias."""
    survey, last = _surveys(monitoring)[0], monitoring.model.calendar.last_historical
    counted = carried_on(survey.selectivity * survey.weight, last + 1)[:, last]
    size = index_at_msy(monitoring.model, monitoring.yardsticks, counted, survey.settings.time)
    q, exponent = survey.response()
    return q[:, 0] * _power(size, exponent[:, 0]) * monitoring.value("index_ref_bias")


def _surveys(monitoring: Monitoring) -> list[_Survey]:
    return [_Survey(monitoring, name, settings) for name, settings in monitoring.surveys.items()]


def _power(size: Floats, exponent: Floats) -> Floats:
    return size if np.all(exponent == 1) else size**exponent
