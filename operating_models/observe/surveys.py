"""Abundance indices and the ages of surveyed fish (Huynh et al. 2022, A.9, A.10 and B.4-B.7)."""

from typing import Any

import numpy as np

from operating_models.build.future import by_gear
from operating_models.core.types import Floats
from operating_models.observe.ageing import age_reader
from operating_models.observe.biology import scaled
from operating_models.observe.sampling import Composition, Monitoring, Source
from operating_models.observe.survey_design import SurveyDesign
from operating_models.world.axes import GROUP, SEASON, stacked, summed
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection

_FROM_OBSERVATION = {
    "sd": "index_sd",
    "exponent": "index_exponent",
    "age_samples": "age_samples",
    "age_ess": "age_ess",
}


def designs(monitoring: Monitoring, model: OperatingModel | None = None) -> list[SurveyDesign]:
    """Of the true model, unless another is given."""
    return [SurveyDesign(model or monitoring.model, name, each) for name, each in monitoring.surveys.items()]


def indices(monitoring: Monitoring) -> Source:
    """index = q (the sum of numbers x selectivity x weight)^exponent x error."""
    changes = by_gear(monitoring.model.sampler, monitoring.future, "survey", list(monitoring.surveys))
    surveys, sds = [], []
    for survey, change in zip(designs(monitoring), changes, strict=True):
        (q, exponent), (errors, sd) = _response(monitoring, survey), _errors(monitoring, survey)
        surveys.append((survey, q, exponent, errors * change))
        sds.append(sd)

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        values = [
            q * _power(survey.size(projection, years), exponent) * errors[:, years]
            for survey, q, exponent, errors in surveys
        ]
        return {
            "indices": stacked(values),
            "index": values[0],
            "index_sd": stacked([sd[:, years] for sd in sds]),
        }

    return observe


def survey_at_age(monitoring: Monitoring) -> Source:
    sampler, first_year = monitoring.model.sampler, monitoring.settings.samples_from
    surveys, read = [], age_reader(monitoring.model, monitoring.settings)
    for survey in designs(monitoring):
        samples, ess = (_parameter(monitoring, survey, name) for name in ("age_samples", "age_ess"))
        surveys.append((survey, Composition(sampler, f"ages in {survey.name}", samples, ess, first_year)))

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        samples = [
            sample(
                read(summed(survey.fish(projection, years), SEASON, GROUP))
                * survey.is_run[years, np.newaxis],
                years,
            )
            for survey, sample in surveys
        ]
        counts, ess = zip(*samples, strict=True)
        return {"survey_at_age": stacked(counts), "survey_age_ess": stacked(ess)}

    return observe


def survey_weight(monitoring: Monitoring) -> Floats:
    """(sim, year, survey, age); any axis but the surveys' may have length 1."""
    return stacked(
        [
            scaled(survey.weight_by_age(), monitoring, "weight_bias")
            if survey.settings.units == "biomass"
            else survey.weight_by_age()
            for survey in designs(monitoring, monitoring.told("weight"))
        ]
    )


def index_ref(monitoring: Monitoring) -> Floats:
    """(sim,): the first index in an equilibrium at the target SSB, with its bias."""
    yardsticks, stated = monitoring.yardsticks, monitoring.before_future
    survey = designs(monitoring, stated.without_noise or stated)[0]
    size = survey.size_per_ssb(yardsticks.at_target) * yardsticks.by_sim["ssbmsy"]
    q, exponent = _response(monitoring, designs(monitoring)[0])
    return q[:, 0] * _power(size, exponent[:, 0]) * monitoring.value("index_ref_bias")


def _parameter(monitoring: Monitoring, survey: SurveyDesign, name: str) -> tuple[str, Any]:
    """The key and value of a setting, which the observation settings supply if the survey does not."""
    together = ("age_samples", "age_ess") if name.startswith("age") else (name,)
    if survey.settings.given(*together):
        return f"{survey.key}.{name}", getattr(survey.settings, name)
    shared = _FROM_OBSERVATION[name]
    return f"observation.{shared}", getattr(monitoring.settings, shared)


def _response(monitoring: Monitoring, survey: SurveyDesign) -> tuple[Floats, Floats]:
    """q and the exponent, each (sim, 1).

    Without a stated q, the exact index averages 1 in the history, or has the real one's geometric mean.
    """
    sampler = monitoring.model.sampler
    exponent = sampler.value(*_parameter(monitoring, survey, "exponent"))[:, np.newaxis]
    if survey.settings.catchability is not None:
        return sampler.value(f"{survey.key}.catchability", survey.settings.catchability)[
            :, np.newaxis
        ], exponent
    unscaled = _power(survey.size(monitoring.history, sampler.calendar.history), exponent)
    if "indices" in monitoring.real:
        real = monitoring.real["indices"][:, list(monitoring.surveys).index(survey.name)]
        if (real > 0).any():
            return np.exp(
                np.log(real[real > 0] / unscaled[:, real > 0]).mean(axis=1, keepdims=True)
            ), exponent
    return 1.0 / unscaled.mean(axis=1, keepdims=True), exponent


def _errors(monitoring: Monitoring, survey: SurveyDesign) -> tuple[Floats, Floats]:
    """The multipliers and their log SD, each (sim, year), with NaN in years without a survey."""
    sampler, settings, sd = monitoring.model.sampler, survey.settings, _parameter(monitoring, survey, "sd")
    errors = sampler.errors(
        *sd,
        sampler.value(f"{survey.key}.autocorrelation", settings.autocorrelation or 0.0),
        process=survey.key,
        known=sampler.known_years(f"{survey.key}.errors", settings.errors),
    )
    if_run = np.where(survey.is_run, 1.0, np.nan)
    return errors * if_run, sampler.value(*sd)[:, np.newaxis] * if_run


def _power(size: Floats, exponent: Floats) -> Floats:
    return size**exponent if np.count_nonzero(exponent != 1) else size
