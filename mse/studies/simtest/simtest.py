"""Simulation testing: how well the SRA recovers a known stock (Li et al. 2021; Brodziak et al.)."""

import json
import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.fit import apical_f
from management_procedures.estimators.sra.forecast import Forecast
from mse.conditioning.fitted import fit_once
from mse.execution.progress import progress_bar
from mse.loop.checks import check_sampling, check_scenario
from mse.loop.world import World, build_world, check_worlds
from mse.results.provenance import described, provenance
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.models import Models, check_model
from mse.scenarios.stated import Stated
from mse.studies.run import with_size_and_seed
from mse.studies.simtest.resampling import Resampled
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.interface.data import Data, one_simulation
from operating_models.world.setup import Blueprint

QUANTITIES = {
    "ssb": "SSB",
    "recruitment": "Recruits",
    "f": "F",
    "ssb_ssbmsy": "SSB/SSBMSY",
    "f_fmsy": "F/FMSY",
}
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
    `converged`, and the `truth` and `estimate` behind them.
    """
    loaded = load_scenario(scenario, data_dir, with_size_and_seed(dict(overrides or {}), nsim, seed))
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
        truths, estimates = [], []
        with progress_bar(scenario.name, scenario.nsim, progress) as advance:
            for sims in self._chunks:
                world = build_world(scenario, self._blueprint, sims, {*model.needs, *model.wants})
                data = self._observe(world)
                truths.append(true_history(world))
                for row in range(sims.size):
                    estimates.append(estimated_history(model, one_simulation(data, row)))
                    advance(1)
        result = scored(np.concatenate(truths), np.array(estimates), calendar.years[calendar.history])
        if failed := int((~result.converged).sum()):
            warnings.warn(
                f"{scenario.name}: {failed} of {scenario.nsim} fits did not converge, and are left out.",
                stacklevel=3,
            )
        settings = {"kind": "simtest", "model": model.name, "settings": json.dumps(described(model))}
        return result.assign_attrs(self._attrs | settings)


def true_history(world: World) -> Floats:
    """(sim, quantity, year). Reference points are those of the last historical year."""
    years, points = world.model.calendar.history, world.yardsticks.by_sim
    ssb, f = world.track.ssb[:, years], world.track.f[:, years]
    recruits = world.new_projection().recruits(years)
    return _with_ratios(ssb, recruits, f, points["ssbmsy"][:, np.newaxis], points["fmsy"][:, np.newaxis])


def estimated_history(model: SRA, data: Data) -> Floats:
    """(quantity, year), from a cold start; NaN unless the fit converges."""
    fitted = fit_once(model, data, peels=0)
    fit = fitted.fit
    if not fit.converged:
        return np.full((len(QUANTITIES), fit.n_years), np.nan)
    fmsy, ssbmsy, _ = Forecast(fitted.structure, fitted.observed, fit).at_msy()
    return _with_ratios(fit.ssb, fit.numbers[:-1, 0], apical_f(fit.f), ssbmsy, fmsy)


def scored(truth: Floats, estimate: Floats, years: Any) -> xr.Dataset:
    """The errors RE = estimate / truth - 1 of arrays (sim, quantity, year), where the truth is above zero.

    MARE is the median of |RE| and MRE that of RE, over simulations and years together. MAD is the median
    absolute deviation, between years, of each year's own MARE.
    """
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        error = np.where(truth > 0, estimate / truth - 1.0, np.nan)
        mare, mre = (np.nanmedian(each, axis=(0, 2)) for each in (np.abs(error), error))
        yearly = np.nanmedian(np.abs(error), axis=0)
        mad = np.nanmedian(np.abs(yearly - np.nanmedian(yearly, axis=1, keepdims=True)), axis=1)
        mad_mare = mad / mare
    every = ("sim", "quantity", "year")
    variables = {
        "mare": ("quantity", mare, "median absolute relative error", "1"),
        "mre": ("quantity", mre, "median relative error", "1"),
        "mad_mare": ("quantity", mad_mare, "median absolute deviation of the yearly MAREs, over MARE", "1"),
        "converged": ("sim", np.isfinite(estimate[:, 0, 0]), "whether the fit converged", "1"),
        "truth": (every, truth, "value in the operating model", "as the quantity"),
        "estimate": (every, estimate, "value in the assessment", "as the quantity"),
    }
    return xr.Dataset(
        {
            name: (dims, values, {"long_name": meaning, "units": units})
            for name, (dims, values, meaning, units) in variables.items()
        },
        {"sim": np.arange(len(truth)), "quantity": list(QUANTITIES), "year": years},
    )


def _with_ratios(ssb: Floats, recruits: Floats, f: Floats, ssbmsy: Any, fmsy: Any) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.stack([ssb, recruits, f, ssb / ssbmsy, f / fmsy], axis=-2)
