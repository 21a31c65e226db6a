"""Settings that could not change anything. Each is refused or, if it may be inherited, remarked on."""

import warnings
from collections.abc import Iterator

import numpy as np

from mse.scenarios.model import Scenario
from operating_models.core.errors import InputError
from operating_models.settings.stock import LifeHistory
from operating_models.world.axes import YEAR
from operating_models.world.setup import Setup

_OF_LENGTH_SAMPLES = ("length_samples", "length_ess", "length_samples_by_fleet", "length_bin_width")
_OF_SIZE_LIMITS = ("size_limit_ratio", "size_limit_sd")
_OF_GROWTH = ("linf", "k", "t0", "l50", "length_first_capture", "length_full_selection")


def check_effects(scenario: Scenario, setup: Setup) -> None:
    for key, reason in (*_without_lengths(scenario, setup), *_in_real_data(scenario, setup)):
        raise InputError(f"{key} would have no effect: {reason}.")
    for key, reason in (*_overruled(scenario), *_spans_without_change(scenario, setup)):
        warnings.warn(f"{key} has no effect: {reason}.", stacklevel=5)


def _without_lengths(scenario: Scenario, setup: Setup) -> Iterator[tuple[str, str]]:
    observation, model = scenario.observation, setup.model
    keys = [f"observation.{key}" for key in _OF_LENGTH_SAMPLES if getattr(observation, key)]
    keys += [f"implementation.{key}" for key in scenario.implementation.changed(*_OF_SIZE_LIMITS)]
    for key in keys if model.biology.lengths is None else ():
        yield key, "the stock has no lengths. Remove it"
    for trait in (trait for trait in _OF_GROWTH if trait not in model.traits):
        if observation.changed(f"{trait}_bias"):
            yield f"observation.{trait}_bias", f"the stock has no {trait}. Remove it"


def _in_real_data(scenario: Scenario, setup: Setup) -> Iterator[tuple[str, str]]:
    """Where the history's data are the real ones, no setting thins them out."""
    first = setup.model.calendar.years[setup.model.calendar.n_historical]
    reason = f"the data before {first} are the real ones. Give a later year, or change the data file"
    if "catch_at_age" in setup.real and (year := scenario.observation.samples_from) and year < first:
        yield "observation.samples_from", reason
    for name, survey in scenario.surveys.items() if "indices" in setup.real else ():
        if survey.first_year is not None and survey.first_year < first and survey.every == 1:
            yield f"surveys.{name}.first_year", reason
        if min(survey.missing_years, default=first) < first:
            yield f"surveys.{name}.missing_years", reason


def _overruled(scenario: Scenario) -> Iterator[tuple[str, str]]:
    stock, surveys = scenario.stock, scenario.surveys.values()
    if stock is None:
        return
    for key in (key for key in LifeHistory.model_fields if key in stock.model_fields_set and stock.groups):
        if all(key in group.model_fields_set for group in stock.groups.values()):
            yield f"stock.{key}", "every group states its own. Change theirs, and remove it"
    for name, fleet in scenario.fleets.items():
        if (
            fleet.selectivity_from
            and stock.groups
            and fleet.selectivity_by_group.keys() == stock.groups.keys()
        ):
            yield f"fleets.{name}.selectivity_from", "every group has its own curve, in all years"
    for key in ("sd", "exponent"):
        if (
            scenario.observation.changed(f"index_{key}")
            and surveys
            and all(each.given(key) for each in surveys)
        ):
            yield (
                f"observation.index_{key}",
                f"every survey states its own {key}. Change theirs, and remove it",
            )


def _spans_without_change(scenario: Scenario, setup: Setup) -> Iterator[tuple[str, str]]:
    biology, fishery = setup.model.biology, setup.model.fishery
    weights = [biology.stock_weight, biology.spawning_weight, fishery.caught_weight]
    for key, arrays in {
        "biology": [
            biology.m,
            biology.maturity,
            *weights,
            *([biology.lengths.mean] if biology.lengths else []),
        ],
        "selectivity": [fishery.selectivity, fishery.kept, fishery.discard_mortality],
    }.items():
        if scenario.future.given(key) and not any(np.ptp(each, axis=YEAR).any() for each in arrays):
            yield f"future.{key}", f"the {key} is the same in every year"
