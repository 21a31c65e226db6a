"""A fit of our own SRA, as the description of a fitted stock."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from mse.conditioning.fitted import Fitted, FittedHistory
from mse.io.formats.fits.description import Arrays, described
from mse.io.formats.fits.variables import OBSERVED, TRAITS, VARIABLES
from mse.scenarios.model import Scenario
from operating_models.core.types import Floats
from operating_models.equations.growth import length_at_age
from operating_models.interface.data import fields_of

_ALWAYS_BY_SIM = ("first_numbers", "recruits", "f", "ssb", "r0", "ssb0", "fitted_indices")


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
        curve_is_median=int(not fitted.model.bias_correction) if "recruitment_sd" in arrays else None,
        starts_in_equilibrium=int(fitted.model.start == "equilibrium"),
    )


def of_history(scenario: Scenario, fitted: Fitted, history: FittedHistory) -> Arrays:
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
        "ssb0": ("", stock.ssb0),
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
    if _keeps_its_recruitment_sd(scenario, fitted):
        arrays["recruitment_sd"] = "", np.median(inputs.recruitment_sd)
    if fitted.model._fits_lengths:
        at_length = history.selectivity_at_length[:, inputs.fleets]
        arrays |= {
            "mean_length": ("age", length_at_age(fitted.layout.ages.in_years, data.linf, data.k, data.t0)),
            "length_cv": ("", fitted.model.length_cv or data.length_cv),
            "selectivity_at_length": ("year fleet length", at_length / at_length.max(axis=2, keepdims=True)),
        }
    return arrays


def _keeps_its_recruitment_sd(scenario: Scenario, fitted: Fitted) -> bool:
    """For the future. Without ages, the fitted deviations are far smoother than recruitment was."""
    assert scenario.conditioning is not None
    has_only_lengths = fitted.model._fits_lengths and not fitted.observed.sample_size.any()
    return has_only_lengths or scenario.conditioning.life_history.recruitment_sd is not None


def in_last_year(fitted: Fitted, setting: str) -> Floats:
    """(fleet,)"""
    return fitted.model._by_gear(setting, fitted.layout.fleets, fitted.data.year[-1:])[0]


def _observed(fitted: Fitted) -> Arrays:
    """The data, with their lengths if those were fitted. Future catches are reported as in the last year."""
    fields = {"catch_at_age": np.full(fitted.data.catch_weight.shape, np.nan)} | dict(fields_of(fitted.data))
    fields |= {
        "true_over_reported_catch": in_last_year(fitted, "catch_multiplier")[0],
        "catch_sd": in_last_year(fitted, "catch_sd").mean(),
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
