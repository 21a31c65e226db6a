"""New data from the history of a conditioned operating model, sampled as the real data were."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from mse.conditioning.fitted import Fitted
from mse.conditioning.own_fit import OnOwnFit
from mse.conditioning.surveys import sample_field, sample_sizes
from mse.loop.world import World
from mse.scenarios.model import Scenario
from operating_models.core.random import Draws, lognormal_errors
from operating_models.core.types import Floats
from operating_models.interface.data import Data, fields_of, from_fields
from operating_models.parameters.sampler import Sampler
from operating_models.settings.observation import Survey
from operating_models.world.setup import Setup

_NO_SAMPLING = dict.fromkeys(("age_samples", "age_ess", "length_samples", "length_ess"))
_NEARLY_EXACT = 10_000
"""The size of a length sample that stands for an exact one, which a survey cannot take."""


class Resampled(OnOwnFit):
    """A world whose surveys and samples are exact, so that `sampled_history` can add their errors.

    Each year has the gaps, index SDs and sample sizes of the real data, unless the scenario states others.
    """

    def __init__(self, scenario: Scenario, fitted: Fitted) -> None:
        """The curve stays as it was fitted, so that the true reference points are those that a fit seeks."""
        stated = {"bias_correction": scenario.recruitment.bias_correction}
        recruitment = scenario.recruitment.model_copy(update=stated)
        super().__init__(scenario.model_copy(update={"recruitment": recruitment}), fitted)

    def build(self, draws: Draws) -> Setup:
        setup = super().build(draws)
        by_fleet: dict[str, Any] = {"age_samples_by_fleet": {}, "length_samples_by_fleet": {}}
        observation = setup.observation.model_copy(
            update=_NO_SAMPLING | by_fleet | {"true_over_reported_catch": None}
        )
        exact = _NO_SAMPLING | {"sd": 0.0, "errors": None, "missing_years": ()}
        surveys = {
            name: survey.model_copy(
                update=exact | {"length_samples": survey.length_samples and _NEARLY_EXACT}
            )
            for name, survey in setup.surveys.items()
        }
        return replace(setup, observation=observation, surveys=surveys, real={})

    def sampled_history(self, world: World) -> Data:
        """A batch of data. Catches are reported as the fit assumed: the true ones over its multipliers."""
        fitted, sampler = self._fitted, world.model.sampler
        fields = dict(fields_of(world.historical_data()))
        multipliers = fitted.model._by_gear("catch_multiplier", fitted.layout.fleets, fitted.data.year)
        catch = fields["catch_by_fleet"] / multipliers
        fields |= {"catch_by_fleet": catch, "catch": catch.sum(axis=2)}
        if fitted.layout.surveys:
            fields |= self._indices(sampler, fields["indices"])
        else:
            fields = {name: each for name, each in fields.items() if not name.startswith(("ind", "survey"))}
        for gear, kind in product(("catch", "survey"), ("age", "length")):
            if sample_field(gear, kind) in fields:
                fields |= self._samples(sampler, gear, kind, fields[sample_field(gear, kind)])
        return from_fields(fields, [{} for _ in world.sims], True)

    def _indices(self, sampler: Sampler, exact: Floats) -> dict[str, Floats]:
        """index = exact x exp(sd z - sd^2 / 2), by (sim, year, survey), where z is a standard AR(1)."""
        data, surveys = self._fitted.data, self._fitted.layout.surveys
        assumed = self._fitted.model._by_gear("index_sd", surveys, data.year)
        sd = np.tile(data.index_sd if "index_sd" in data else assumed, (sampler.n_sims, 1, 1))
        z = np.empty_like(sd)
        for position, name in enumerate(surveys):
            key, survey = f"surveys.{name}", self.surveys(self.stock, self.history)[name]
            if self._stated(name).given("sd"):
                sd[:, :, position] = sampler.value(f"{key}.sd", survey.sd)[:, np.newaxis]
            rho = sampler.value(f"{key}.autocorrelation", survey.autocorrelation)
            errors = lognormal_errors(
                sampler.draws, f"history of {key}", data.year.size, 1.0, rho, mean_one=False
            )
            z[:, :, position] = np.log(errors)
        sd = np.where(data.indices > 0, np.where(np.isnan(sd), assumed, sd), np.nan)
        indices = exact * np.exp(sd * z - 0.5 * sd**2)
        return {"indices": indices, "index": indices[:, :, 0], "index_sd": sd}

    def _samples(self, sampler: Sampler, gear: str, kind: str, exact: Floats) -> dict[str, Floats]:
        """Multinomial counts (sim, year, gear, class) by "age" or "length", in the "catch" or "survey"."""
        layout, real = self._fitted.layout, sample_sizes(self.stock, gear, kind)
        counts, sizes = np.empty(exact.shape), np.empty(exact.shape[:3])
        for at, name in enumerate(layout.fleets if gear == "catch" else layout.surveys):
            key, stated = self._stated_size(gear, kind, name)
            size = real[:, at] if stated is None else sampler.value(key, stated)[:, np.newaxis]
            weights = np.nan_to_num(exact[:, :, at])
            is_sampled = (real[:, at] > 0) & weights.any(axis=2)
            sizes[:, :, at] = np.where(is_sampled, np.maximum(np.round(size), size > 0), 0.0)
            process = f"history of the {gear} {kind}s of {name}"
            counts[:, :, at] = sampler.draws.multinomial(process, 0, weights, sizes[:, :, at])
        counts[sizes == 0] = np.nan
        return {sample_field(gear, kind): counts, f"{gear}_{kind}_ess": sizes}

    def _stated_size(self, gear: str, kind: str, name: str) -> tuple[str, Any]:
        """The key and value of the effective sample size that the scenario gives a gear, or None."""
        observation = self._scenario.observation.with_preset()
        if gear == "catch" and name in (by_fleet := getattr(observation, f"{kind}_samples_by_fleet")):
            return f"observation.{kind}_samples_by_fleet.{name}", by_fleet[name]
        table, settings = (
            ("observation", observation) if gear == "catch" else (f"surveys.{name}", self._stated(name))
        )
        key = f"{kind}_ess" if settings.given(f"{kind}_ess") else f"{kind}_samples"
        return f"{table}.{key}", getattr(settings, key)

    def _stated(self, name: str) -> Survey:
        return self._scenario.surveys.get(name, Survey())
