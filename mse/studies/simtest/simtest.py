"""Simulation testing: how well the SRA recovers a known stock (Li et al. 2021; Brodziak et al.)."""

import json
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.priors import is_estimated
from mse.conditioning.fitted import Fitted, fit_once
from mse.execution.progress import progress_bar
from mse.loop.checks import check_sampling, check_scenario
from mse.loop.world import World, build_world, check_worlds
from mse.results.provenance import described, provenance
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models, check_model
from mse.scenarios.stated import Stated
from mse.scenarios.tables import with_size_and_seed
from mse.studies.assess.uncertainty import intervals, log_errors
from mse.studies.simtest.resampling import Resampled
from mse.studies.simtest.scores import PARAMETERS, QUANTITIES, scored, scored_parameters
from operating_models.core.calendar import carried_on
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.interface.data import Data, one_simulation
from operating_models.settings.reference_points import ReferencePoints
from operating_models.world.setup import Blueprint

_SIMS_AT_ONCE = 100


def simtest(
    scenario: ScenarioLike,
    model: SRA | str | None = None,
    *,
    nsim: int | None = None,
    seed: int | None = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate the data of a scenario's history, fit the SRA to each set, and measure its errors.

    `model` may name one of the scenario's assessments. The default is the fit that conditions it, or else its
    `SRA`. The result has `mare`, `mre` and `mad_mare` by quantity, as fractions, over the fits that
    `converged`, and the `truth` and `estimate` behind them. `coverage` is the share of 95% intervals that
    hold the truth. An estimated M or steepness has the same measures, under names that start with
    `parameter_`.
    """
    loaded = load_scenario(scenario, data_dir, with_size_and_seed(overrides, nsim, seed))
    return SimulationTest(loaded, model).run(progress)


class SimulationTest:
    """Making one refuses what cannot be run."""

    def __init__(self, scenario: Scenario, model: SRA | str | None) -> None:
        check_model(model)
        check_scenario(scenario)
        self._scenario, models = scenario, Models(scenario)
        self.model = models.chosen(model)
        self._blueprint: Blueprint
        self._observe: Callable[[World], Data]
        if scenario.conditioning is None:
            self._blueprint, self._observe = Stated(scenario), World.historical_data
        else:
            resampled = Resampled(scenario, fit_once(models.conditioning_model(), models.data, peels=0))
            self._blueprint, self._observe = resampled, resampled.sampled_history
        self._chunks = np.split(np.arange(scenario.nsim), range(_SIMS_AT_ONCE, scenario.nsim, _SIMS_AT_ONCE))
        check_sampling(scenario, self._blueprint.build(Draws(scenario.seed, self._chunks[0])))
        check_worlds(scenario, self._blueprint, self._chunks)
        self._attrs = provenance(scenario.to_dict(), (), models.input_hashes)

    def run(self, progress: bool | None = None) -> xr.Dataset:
        scenario, model, calendar = self._scenario, self.model, self._blueprint.calendar
        names = [name for name in PARAMETERS if is_estimated(getattr(model, name))]
        truths, true_parameters, estimates, parameters = [], [], [], []
        with progress_bar(scenario.name, scenario.nsim, progress) as advance:
            for sims in self._chunks:
                world = build_world(scenario, self._blueprint, sims, {*model.needs, *model.wants})
                data, basis = self._observe(world), world.yardsticks.settings
                truths.append(true_history(world))
                true_parameters.append(_true_parameters(world, names))
                for row in range(sims.size):
                    fitted = fit_once(model, one_simulation(data, row), peels=0)
                    estimates.append(estimated_history(fitted, basis))
                    parameters.append(_estimated_parameters(fitted, names))
                    advance(1)
        estimate, errors = np.array(estimates).swapaxes(0, 1)
        result = scored(np.concatenate(truths), estimate, calendar.years[calendar.history], errors)
        if names:
            result = result.assign(
                scored_parameters(np.concatenate(true_parameters), np.array(parameters), names)
            )
        if failed := int((~result.converged).sum()):
            warnings.warn(
                f"{scenario.name}: {failed} of {scenario.nsim} fits did not converge, and are left out.",
                stacklevel=3,
            )
        settings = {"kind": "simtest", "model": model.name, "settings": json.dumps(described(model))}
        settings |= {"ssb_reference": basis.ssb_name, "f_reference": basis.f_name}
        return result.assign_attrs(self._attrs | settings)


def true_history(world: World) -> Floats:
    """(sim, quantity, year). Reference points are those of the last historical year."""
    years, points = world.model.calendar.history, world.yardsticks.by_sim
    ssb, f = world.track.ssb[:, years], world.track.f[:, years]
    recruits = world.new_projection().recruits(years)
    return _with_ratios(ssb, recruits, f, points["ssbmsy"][:, np.newaxis], points["fmsy"][:, np.newaxis])


def estimated_history(fitted: Fitted, basis: ReferencePoints) -> Floats:
    """(2, quantity, year): the estimates, and the standard errors of their logs. NaN unless it converged."""
    fit, found = fitted.fit, np.full((2, len(QUANTITIES), fitted.fit.n_years), np.nan)
    if fit.converged:
        forecast = fitted.forecast()
        targets = forecast.targets(partial(basis.decided, spr=basis.spr))
        f = forecast.measured(fit.f.sum(axis=1), basis)
        found[0] = _with_ratios(fit.ssb, fit.numbers[:-1, 0], f, targets.ssb, targets.f)
        found[1, :3] = log_errors(fitted, basis)
    return found


def _true_parameters(world: World, names: list[str]) -> Floats:
    """(sim, parameter). M is that of the oldest fish in the last year."""
    model, n_years = world.model, world.model.calendar.n_historical
    m = carried_on(model.biology.m, n_years)[:, -1, ..., -1]
    truth = {"m": m.reshape(len(m), -1).mean(axis=1), "steepness": model.traits.get("steepness", np.nan)}
    return np.array([truth[name] * np.ones(world.sims.size) for name in names]).reshape(-1, world.sims.size).T


def _estimated_parameters(fitted: Fitted, names: list[str]) -> Floats:
    """(parameter, 3): the estimate, and the ends of its 95% interval."""
    if not (fitted.fit.converged and names):
        return np.full((len(names), 3), np.nan)
    found, ends = {"m": fitted.best.m[-1, -1], "steepness": fitted.fit.stock.steepness}, intervals(fitted)
    return np.array([(found[name], *ends[name]) for name in names])


def _with_ratios(ssb: Floats, recruits: Floats, f: Floats, ssbmsy: Any, fmsy: Any) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.stack([ssb, recruits, f, ssb / ssbmsy, f / fmsy], axis=-2)
