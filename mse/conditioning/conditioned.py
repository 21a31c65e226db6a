"""Conditioning: a fitted stock, our own or an imported one, becomes a world (Huynh et al. 2022, B)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from mse.conditioning.history import History, model_of, with_curve
from mse.conditioning.observed import length_bins, median, observation_of, real_data
from mse.conditioning.recruitment import continued_recruitment, knows_msy, warn_of_extrapolation
from mse.conditioning.stock import FittedStock, in_every_case
from mse.conditioning.surveys import assumed_surveys, log_errors, survey_of
from mse.scenarios.model import Scenario
from operating_models.build.start import equilibrium_start
from operating_models.core.calendar import Calendar, carried_on
from operating_models.core.errors import InputError, suggestion
from operating_models.core.random import Draws
from operating_models.parameters.sampler import Sampler
from operating_models.settings.observation import Survey
from operating_models.world.axes import by_age
from operating_models.world.model import OperatingModel
from operating_models.world.setup import Setup


class Conditioned:
    """The history is the fit's. Biology, selectivity and the fleets' shares of F stay as they were described.

    `drawn` gives a description with a simulation for each of some draws, in place of the fit's own.
    """

    def __init__(
        self, scenario: Scenario, description: xr.Dataset, drawn: Callable[[Draws], xr.Dataset] | None = None
    ) -> None:
        self._scenario, self._drawn = scenario, drawn
        self.stock = stock = FittedStock.of(description)
        self.calendar = Calendar(stock.first_year, stock.n_historical, scenario.projection_years)
        self.history = History.of(stock)
        surveys = stock.labels["survey"]
        for name in (name for name in scenario.surveys if surveys and name not in surveys):
            raise InputError(f"surveys: the data have no {name!r}. {suggestion(name, surveys)}")

    def warn_of_extrapolation(self) -> None:
        warn_of_extrapolation(self._pilot(), median(self.history.ssb), self._scenario)

    def _pilot(self) -> OperatingModel:
        """The first few simulations, which are enough for what the user is told."""
        return self.build(Draws(self._scenario.seed, np.arange(min(self._scenario.nsim, 9)))).model

    def build(self, draws: Draws) -> Setup:
        scenario, sampler = self._scenario, Sampler(draws, self.calendar, self.stock.ages)
        best = self.stock.for_sims(draws.sims), self.history.in_rows(self.stock.rows(draws.sims))
        stock, history = best
        if self._drawn is not None:
            stock = FittedStock.of(self._drawn(draws))
            history = History.of(stock)
        stock = _with_discard_mortality(stock, scenario)
        model = model_of(stock, sampler)
        recruitment = continued_recruitment(model, scenario.recruitment, (stock, history), best)
        recruitment = replace(recruitment, knows_msy=knows_msy(self.stock, scenario.recruitment))
        model = with_curve(model, recruitment, history.ssb[:, 0])
        if stock.attrs.get("starts_in_equilibrium"):
            model = replace(model, unfished_start=equilibrium_start(model))
        model = _with_survival_errors(_with_benchmarks(model, stock), stock)
        return Setup(
            model,
            observation_of(self.stock, self.history, scenario.observation),
            self.surveys(stock, history),
            length_bins(self.stock, scenario.observation.length_bin_width),
            real_data(self.stock, self.history),
        )

    def surveys(self, stock: FittedStock, history: History) -> dict[str, Survey]:
        scenario = self._scenario
        if not stock.labels["survey"]:
            return assumed_surveys(scenario)
        errors, residuals = (log_errors(stock, each.fitted_indices) for each in (history, self.history))
        fitted = history.catchability, errors, median(residuals)
        return {
            name: survey_of(scenario, stock, name, self.calendar, fitted) for name in stock.labels["survey"]
        }


def _with_discard_mortality(stock: FittedStock, scenario: Scenario) -> FittedStock:
    """The stated one holds for fleets that discard nothing in the fit, so the history stays as it is."""
    if scenario.conditioning is None or (stated := scenario.conditioning.discard_mortality) is None:
        return stock
    keeps_all = in_every_case(stock["kept"] == 1)
    if not keeps_all.any():
        raise InputError(
            "conditioning.discard_mortality would have no effect: the fit has every fleet's own. Remove it."
        )
    dying = np.where(keeps_all, stated, stock["discard_mortality"])
    return replace(stock, arrays=stock.arrays | {"discard_mortality": dying})


def _with_benchmarks(model: OperatingModel, stock: FittedStock) -> OperatingModel:
    """Where the fit has a year for its reference points, ours take that year for the history's last."""
    if "reference_year" not in stock.attrs:
        return model
    last, source = model.calendar.last_historical, int(stock.attrs["reference_year"]) - stock.first_year
    steady = model_of(stock.in_year(last, source), model.sampler)
    shares = carried_on(model.space.recruit_share, model.sizes.years)
    shares[:, last] = shares[:, -1]
    space = replace(model.space, recruit_share=shares)
    return replace(
        model, without_noise=replace(model, biology=steady.biology, fishery=steady.fishery, space=space)
    )


def _with_survival_errors(model: OperatingModel, stock: FittedStock) -> OperatingModel:
    """A state-space model's process error goes on: independent by year and age, lognormal, averaging 1."""
    sd, sizes, future = stock["survival_sd"][:, np.newaxis], model.sizes, model.calendar.projection
    if not sd.any():
        return model
    normals = model.sampler.draws.normal("survival", sizes.years * sizes.ages).reshape(
        sizes.sims, sizes.years, -1
    )
    survival = carried_on(model.biology.survival, sizes.years) * np.ones((sizes.sims, 1, 1, 1, sizes.ages))
    survival[:, future] = by_age(np.exp(sd * normals[:, future] - sd**2 / 2))
    return replace(model, biology=replace(model.biology, survival=survival))
