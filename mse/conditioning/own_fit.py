"""A fit of our own SRA, as the description of a fitted stock."""

from functools import partial

import numpy as np
import xarray as xr

from management_procedures.estimators.sra.arrays import Predicted
from mse.conditioning.conditioned import Conditioned
from mse.conditioning.fitted import Fitted
from mse.io.formats.fits.description import Arrays, described
from mse.io.formats.fits.variables import OBSERVED, TRAITS, VARIABLES
from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.interface.data import fields_of


class OnOwnFit(Conditioned):
    def __init__(self, scenario: Scenario, fitted: Fitted) -> None:
        assert scenario.conditioning is not None
        if not fitted.fit.converged:
            raise InputError(
                f"The assessment {fitted.model.name} did not converge, so it cannot be an operating model. "
                "Look at it with `mse assess`, and fix or simplify what the data cannot tell."
            )
        self._fitted = fitted
        if (
            np.ptp(_in_last_year(fitted, "catch_multiplier")) > 0
            and not scenario.observation.true_over_reported_catch
        ):
            raise InputError(
                "The fleets end with different catch multipliers. State observation.true_over_reported_catch."
            )
        drawn = (
            partial(_drawn, fitted, fitted.covariance_root()) if scenario.conditioning.draw_history else None
        )
        super().__init__(scenario, description_of(fitted), drawn)
        self.warn_of_extrapolation()


def _drawn(fitted: Fitted, root: Floats, draws: Draws) -> xr.Dataset:
    """Histories from the normal approximation to the uncertainty of the estimates."""
    normals = draws.normal("conditioning.draw_history", len(root))
    offsets = [np.einsum("i,ij->j", each, root) for each in normals]
    return description_of(fitted, fitted.fit.parameters + np.array(offsets))


def description_of(fitted: Fitted, parameters: Floats | None = None) -> xr.Dataset:
    """With a simulation for each row of `parameters`; by default, for the estimates alone."""
    parameters = fitted.fit.parameters[np.newaxis].copy() if parameters is None else parameters
    data, structure, layout, fitter = fitted.data, fitted.structure, fitted.layout, fitted.fitter()
    models = [fitter.predicted(fitted.observed, each) for each in parameters]
    model = Predicted(*(np.array(arrays) for arrays in zip(*models, strict=True)))
    selectivity, n_fleets = (
        model.selectivity[:, structure.curve_of[:, : structure.n_fleets + structure.n_surveys]],
        structure.n_fleets,
    )
    of_fleets, r0 = selectivity[:, :, :n_fleets], np.exp(parameters[:, structure.log_r0])
    arrays: Arrays = {
        "year": ("year", data.year),
        "age": ("age", layout.ages.labels),
        "fleet": ("fleet", list(layout.fleets)),
        "first_numbers": ("sim age", model.numbers[:, 0]),
        "recruits": ("sim year", model.numbers[:, :-1, 0]),
        "m": ("year age", fitted.observed.m),
        "stock_weight": ("year age", data.stock_weight if "stock_weight" in data else data.spawning_weight),
        "maturity": ("year age", data.maturity),
        "fecundity": ("year age", data.maturity * data.spawning_weight),
        "m_before_spawning": ("", structure.time[-1]),
        "f_before_spawning": ("", structure.time[-1]),
        "f": ("sim year fleet", model.f.max(axis=3)),
        "selectivity": ("sim year fleet age", of_fleets / of_fleets.max(axis=3, keepdims=True)),
        "catch_weight": ("year fleet age", data.catch_weight),
        "r0": ("sim", r0),
        "ssb0": ("sim", r0 * fitted.phi0),
        "steepness": ("", fitted.steepness),
        "ssb": ("sim year", model.total[:, :, -1]),
    }
    if layout.surveys:
        gears, q = (
            slice(n_fleets, n_fleets + structure.n_surveys),
            np.exp(parameters[:, : structure.n_surveys]),
        )
        arrays |= {
            "survey": ("survey", list(layout.surveys)),
            "survey_selectivity": ("sim year survey age", selectivity[:, :, gears]),
            "survey_weight": ("year survey age", data.survey_weight),
            "survey_time": ("survey", structure.time[gears]),
            "fitted_indices": ("sim year survey", q[:, np.newaxis] * model.total[:, :, gears]),
        }
    return described(
        arrays | _observed(fitted),
        program="SRA",
        name=fitted.model.name,
        plus_group=int(structure.plus_group),
        curve=fitted.model.curve,
        starts_in_equilibrium=int(structure.starts_in_equilibrium),
    )


def _in_last_year(fitted: Fitted, setting: str) -> Floats:
    """(fleet,)"""
    return fitted.model._by_gear(setting, fitted.layout.fleets, fitted.data.year[-1:])[0]


def _observed(fitted: Fitted) -> Arrays:
    """The data. In the future, catches are reported as the model assumed for its last year."""
    fields = {"catch_at_age": np.full(fitted.data.catch_weight.shape, np.nan)} | dict(fields_of(fitted.data))
    fields |= {
        "true_over_reported_catch": _in_last_year(fitted, "catch_multiplier")[0],
        "catch_sd": _in_last_year(fitted, "catch_sd").mean(),
    }
    names = [
        *(name for name in OBSERVED if "length" not in name),
        *TRAITS,
        "true_over_reported_catch",
        "catch_sd",
    ]
    return {
        name: (" ".join(VARIABLES[name].dims) if name in OBSERVED else "", fields[name])
        for name in names
        if name in fields and np.size(fields[name])
    }
