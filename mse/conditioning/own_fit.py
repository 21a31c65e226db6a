"""A fit of our own SRA, as the description of a fitted stock."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from mse.conditioning.conditioned import Conditioned
from mse.conditioning.fitted import Fitted, History
from mse.conditioning.recruitment import FAR_BEYOND, FLATTER_CURVE
from mse.conditioning.surveys import ASSUMED_SD
from mse.io.formats.fits.description import Arrays, described
from mse.io.formats.fits.variables import OBSERVED, TRAITS, VARIABLES
from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.equations.growth import length_at_age
from operating_models.interface.data import fields_of

_ALWAYS_BY_SIM = ("first_numbers", "recruits", "f", "ssb", "r0", "ssb0", "fitted_indices")


def _remedy(fitted: Fitted) -> str:
    if fitted.fit.stock.r0 * fitted.fit.stock.phi0 > FAR_BEYOND**3 * fitted.fit.ssb.max():
        return f"At this steepness SSB0 is an extrapolation, which the data do not bound. {FLATTER_CURVE}"
    return "Look at it with `mse assess`, and fix or simplify what the data cannot tell."


class OnOwnFit(Conditioned):
    def __init__(self, scenario: Scenario, fitted: Fitted) -> None:
        assert scenario.conditioning is not None
        if not fitted.fit.converged:
            raise InputError(
                f"The assessment {fitted.model.name} did not converge, so it cannot be an operating model. "
                + _remedy(fitted)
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
            partial(_drawn, fitted, len(fitted.covariance_root))
            if scenario.conditioning.draw_history
            else None
        )
        super().__init__(scenario, description_of(fitted, [_of_history(fitted, fitted.best)]), drawn)
        self.warn_of_extrapolation()
        if not fitted.layout.surveys and not scenario.surveys:
            warnings.warn(
                f"{scenario.name}: the data have no index. Procedures that use one get one of total "
                f"biomass, simulated for the history too, with an SD of {ASSUMED_SD}: see [surveys.index].",
                stacklevel=2,
            )


def _drawn(fitted: Fitted, n_directions: int, draws: Draws) -> xr.Dataset:
    """Histories from the normal approximation to the uncertainty of the estimates."""
    normals = draws.normal("conditioning.draw_history", n_directions)
    return description_of(fitted, [_of_history(fitted, fitted.drawn(each)) for each in normals])


def description_of(fitted: Fitted, histories: Sequence[Arrays]) -> xr.Dataset:
    """With a simulation for each of the `histories`. What they all share has no such axis."""
    layout, structure = fitted.layout, fitted.structure
    arrays: Arrays = {
        "year": ("year", fitted.data.year),
        "age": ("age", layout.ages.labels),
        "fleet": ("fleet", list(layout.fleets)),
        "m_before_spawning": ("", structure.time[-1]),
        "f_before_spawning": ("", structure.time[-1]),
    }
    if layout.surveys:
        arrays["survey"] = "survey", list(layout.surveys)
        arrays["survey_time"] = "survey", np.nan_to_num(structure.time[fitted.inputs.surveys], nan=0.5)
    for name, (dims, first) in histories[0].items():
        each = np.array([history[name][1] for history in histories])
        arrays[name] = (
            (f"sim {dims}", each) if name in _ALWAYS_BY_SIM or (each != first).any() else (dims, first)
        )
    return described(
        arrays | _observed(fitted),
        program="SRA",
        name=fitted.model.name,
        plus_group=int(structure.plus_group),
        curve=fitted.model.curve,
        starts_in_equilibrium=int(fitted.model.start == "equilibrium"),
    )


def _of_history(fitted: Fitted, history: History) -> Arrays:
    """All that can differ between simulations. Fish that a fleet's data leave out are not in its catch."""
    data, stock, inputs = fitted.data, history.stock, fitted.inputs
    of_fleets, counted = history.selectivity[:, inputs.fleets], fitted.counted
    arrays: Arrays = {
        "first_numbers": ("age", history.numbers[0]),
        "recruits": ("year", history.numbers[:, 0]),
        "m": ("year age", history.m),
        "stock_weight": ("year age", data.stock_weight if "stock_weight" in data else data.spawning_weight),
        "maturity": ("year age", data.maturity),
        "fecundity": ("year age", fitted.observed.weight[:, -1, inputs.hidden :]),
        "f": ("year fleet", history.f.max(axis=2)),
        "selectivity": ("year fleet age", of_fleets / of_fleets.max(axis=2, keepdims=True)),
        "catch_weight": ("year fleet age", fitted.catch_weight * counted[:, inputs.fleets]),
        "r0": ("", stock.r0),
        "ssb0": ("", stock.r0 * stock.phi0),
        "steepness": ("", stock.steepness),
        "ssb": ("year", history.ssb),
        **{name: ("", getattr(data, name)) for name in TRAITS if name in data},
    }
    if fitted.layout.surveys:
        arrays |= {
            "survey_selectivity": ("year survey age", (history.selectivity * counted)[:, inputs.surveys]),
            "survey_weight": ("year survey age", data.survey_weight),
            "fitted_indices": ("year survey", history.total[:, inputs.surveys]),
        }
    if fitted.model._fits_lengths:
        at_length = history.selectivity_at_length[:, inputs.fleets]
        arrays |= {
            "mean_length": ("age", length_at_age(fitted.layout.ages.in_years, data.linf, data.k, data.t0)),
            "length_cv": ("", fitted.model.length_cv or data.length_cv),
            "selectivity_at_length": ("year fleet length", at_length / at_length.max(axis=2, keepdims=True)),
        }
    return arrays


def _in_last_year(fitted: Fitted, setting: str) -> Floats:
    """(fleet,)"""
    return fitted.model._by_gear(setting, fitted.layout.fleets, fitted.data.year[-1:])[0]


def _observed(fitted: Fitted) -> Arrays:
    """The data, with their lengths if those were fitted. Future catches are reported as in the last year."""
    fields = {"catch_at_age": np.full(fitted.data.catch_weight.shape, np.nan)} | dict(fields_of(fitted.data))
    fields |= {
        "true_over_reported_catch": _in_last_year(fitted, "catch_multiplier")[0],
        "catch_sd": _in_last_year(fitted, "catch_sd").mean(),
    }
    names = [*OBSERVED, "length_bins", "true_over_reported_catch", "catch_sd"]
    if fitted.model._fits_lengths:
        by_fleet = zip(
            ("catch_at_length_by_fleet", "catch_length_ess"), fitted.inputs.catch_lengths(), strict=True
        )
        fields |= {name: each[0] for name, each in by_fleet if each is not None}
    else:
        names = [name for name in names if "length" not in name]
    return {
        name: (" ".join(VARIABLES[name].dims), fields[name])
        for name in names
        if name in fields and np.size(fields[name])
    }
