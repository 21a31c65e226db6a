"""New data from the history of a conditioned operating model, sampled as the real data were."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse.conditioning.own_fit import OnOwnFit
from mse.conditioning.surveys import sample_sizes
from mse.loop.world import World
from operating_models.core.random import Draws, lognormal_errors
from operating_models.core.types import Floats
from operating_models.interface.data import Data, fields_of, from_fields
from operating_models.parameters.sampler import Sampler
from operating_models.settings.observation import Survey
from operating_models.world.setup import Setup

_NO_SAMPLING = {"age_samples": None, "age_ess": None}


class Resampled(OnOwnFit):
    """A world whose surveys and age samples are exact, so that `sampled_history` can add their errors.

    Each year has the gaps, index SDs and sample sizes of the real data, unless the scenario states others.
    """

    def build(self, draws: Draws) -> Setup:
        setup = super().build(draws)
        observation = setup.observation.model_copy(
            update=_NO_SAMPLING | {"age_samples_by_fleet": {}, "true_over_reported_catch": None}
        )
        surveys = {
            name: survey.model_copy(update=_NO_SAMPLING | {"sd": 0.0, "errors": None, "missing_years": ()})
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
        fields |= self._indices(sampler, fields["indices"])
        for kind in ("catch", "survey"):
            fields |= self._ages(sampler, kind, fields[f"{kind}_at_age"])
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

    def _ages(self, sampler: Sampler, kind: str, exact: Floats) -> dict[str, Floats]:
        """Multinomial counts (sim, year, gear, age) of the effective size, for "catch" or "survey"."""
        layout, real = self._fitted.layout, sample_sizes(self.stock, kind, "age")
        counts, sizes = np.empty(exact.shape), np.empty(exact.shape[:3])
        for gear, name in enumerate(layout.fleets if kind == "catch" else layout.surveys):
            key, stated = self._stated_size(kind, name)
            size = real[:, gear] if stated is None else sampler.value(key, stated)[:, np.newaxis]
            weights = np.nan_to_num(exact[:, :, gear])
            is_sampled = (real[:, gear] > 0) & weights.any(axis=2)
            sizes[:, :, gear] = np.where(is_sampled, np.maximum(np.round(size), size > 0), 0.0)
            process = f"history of the {kind} ages of {name}"
            counts[:, :, gear] = sampler.draws.multinomial(process, 0, weights, sizes[:, :, gear])
        counts[sizes == 0] = np.nan
        return {f"{kind}_at_age": counts, f"{kind}_age_ess": sizes}

    def _stated_size(self, kind: str, name: str) -> tuple[str, Any]:
        """The key and value of the effective sample size that the scenario gives a gear, or None."""
        observation = self._scenario.observation.with_preset()
        if kind == "catch" and name in observation.age_samples_by_fleet:
            return f"observation.age_samples_by_fleet.{name}", observation.age_samples_by_fleet[name]
        table, settings = (
            ("observation", observation) if kind == "catch" else (f"surveys.{name}", self._stated(name))
        )
        key = "age_ess" if settings.given("age_ess") else "age_samples"
        return f"{table}.{key}", getattr(settings, key)

    def _stated(self, name: str) -> Survey:
        return self._scenario.surveys.get(name, Survey())
