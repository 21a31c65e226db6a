"""From a world and the procedures' outcomes in it to a Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from mse.loop.closed_loop import Outcome
from mse.loop.world import World
from mse.results.failures import Failure, as_attribute
from mse.results.names import Source, named
from mse.results.variables import COORDINATES, Labels, blank
from mse.scenarios.model import Scenario
from operating_models.core.types import Floats
from operating_models.interface.fields import FIELDS
from operating_models.observe.observer import Record
from operating_models.world.axes import summed
from operating_models.world.projection import Projection

Series = dict[str, tuple[tuple[str, ...], Any]]
"""Arrays (sim, year, ...) by name, each with the names of its further dimensions."""


def recorded_fields(scenario: Scenario) -> set[str]:
    """The fields of `Data` that the result keeps."""
    in_detail = {"indices", "catch_at_age", "survey_at_age", "maturity"}
    return {"catch"} | (in_detail if "observations" in scenario.detail else set())


class Recording:
    """Collects the variables of some simulations. Each outcome must be added before the next is run."""

    def __init__(self, world: World, mps: Sequence[str]) -> None:
        self._world, self._mps = world, list(mps)
        self._labels = Labels(
            world.scenario.weight_unit,
            world.scenario.number_unit,
            world.scenario.ssb_unit or world.scenario.weight_unit,
            world.yardsticks.settings,
            world.model.ages,
        )
        self._variables: dict[Source, tuple[tuple[str, ...], Any, dict[str, Any]]] = {}
        self._failures: list[Failure] = []

    def add(self, mp: str, outcome: Outcome) -> None:
        years, targets = self._world.model.calendar.projection, self._world.yardsticks.targets
        series = self._series(outcome.projection, outcome.record, years)
        series |= {
            "ssb_ssbmsy": ((), _status(series["ssb"][1], targets.ssb[:, years], 0.0)),
            "f_fmsy": ((), _status(series["f"][1], targets.f[:, years], np.inf)),
            "tac": ((), outcome.tac[:, years]),
            "status": ((), outcome.status[:, years]),
        }
        for name, (dims, values) in series.items():
            self._put(Source(name), mp, ("year", *dims), values)
        for name, values in outcome.reports.items():
            self._put(Source(name, "reported"), mp, ("year",), values[:, years])
        n_asked = len(outcome.advised)
        rate = sum(outcome.advised) / n_asked if n_asked else blank(self._world.sims.shape, float)
        self._put(Source("advice_rate"), mp, (), rate)
        self._failures += outcome.failures

    def dataset(self, attrs: Mapping[str, Any]) -> xr.Dataset:
        variables = named(self._variables | self._shared())
        dims = {dim for each, *_ in variables.values() for dim in each}
        coordinates = {
            dim: (dim, values, {"long_name": COORDINATES[dim]})
            for dim, values in self._coordinates().items()
            if dim in dims
        }
        return xr.Dataset(variables | coordinates, attrs={**attrs, "failures": as_attribute(self._failures)})

    def _put(self, source: Source, mp: str, dims: tuple[str, ...], values: Any) -> None:
        if source not in self._variables:
            attrs = (self._labels.reported if source.role else self._labels.own)(source.text)
            shape = (len(values), len(self._mps), *values.shape[1:])
            new = blank if source.role else np.empty  # every procedure fills those that are not reported
            self._variables[source] = (("sim", "mp", *dims), new(shape, values.dtype), attrs)
        self._variables[source][1][:, self._mps.index(mp)] = values

    def _series(self, projection: Projection, record: Record, years: slice) -> Series:
        track, scenario = projection.track, self._world.scenario
        series: Series = {
            "ssb": ((), track.ssb[:, years]),
            "biomass": ((), projection.biomass(years)),
            "recruitment": ((), projection.recruits(years)),
            "f": ((), track.f[:, years]),
            "effort": ((), projection.effort(years)),
            "catch": ((), summed(track.landings[:, years], -1)),
            "removals": ((), summed(track.removals[:, years], -1)),
        }
        names = sorted(recorded_fields(scenario))
        observed = record.fields(years.stop, names)
        series |= {f"observed_{name}": (FIELDS[name].dims[1:], observed[name][:, years]) for name in names}
        if "age" in scenario.detail:
            series["numbers_at_age"] = ("age",), projection.numbers(years)
            series["f_at_age"] = ("age",), projection.f_at_age(years)
        if "fleet" in scenario.detail:
            series["catch_by_fleet"] = ("fleet",), track.landings[:, years]
            series["discards_by_fleet"] = ("fleet",), track.removals[:, years] - track.landings[:, years]
            series["f_by_fleet"] = ("fleet",), projection.f_by_fleet(years)
            series["spr"] = (), projection.spr(years)
        if {"age", "fleet"} <= {*scenario.detail}:
            series["catch_at_age"] = ("fleet", "age"), projection.catch_at_age(years)
        return series

    def _shared(self) -> dict[Source, tuple[tuple[str, ...], Any, dict[str, Any]]]:
        """What does not depend on the procedure: the history, reference points and sampled parameters."""
        world, calendar = self._world, self._world.model.calendar
        projection = world.new_projection()
        record = Record(world.observer, recorded_fields(world.scenario), projection)
        history = self._series(projection, record, calendar.history)
        history["dynamic_ssb0"] = (), world.yardsticks.dynamic_ssb0[:, calendar.history]
        own = {
            f"hist_{name}": (("sim", "hist_year", *dims), values) for name, (dims, values) in history.items()
        }
        own["dynamic_ssb0"] = ("sim", "year"), world.yardsticks.dynamic_ssb0[:, calendar.projection]
        targets = world.yardsticks.targets
        for name, values in {
            "yearly_fmsy": targets.f,
            "yearly_ssbmsy": targets.ssb,
            "ssb_limit": targets.ssb_limit,
            "yield_75": targets.yield_75,
        }.items():
            own[name] = ("sim", "year"), values[:, calendar.projection]
        own["depletion"] = ("sim",), history["ssb"][1][:, -1] / world.model.recruitment.ssb0
        if world.scenario._redraws:
            own["redraws"] = ("sim",), world.model.sampler.draws.attempts + np.zeros(world.sims.size)
        own |= {name: (("sim",), values) for name, values in world.yardsticks.by_sim.items()}
        return {
            Source(name): (dims, np.array(values), self._labels.own(name))
            for name, (dims, values) in own.items()
        } | {
            Source(key, "parameter"): (("sim",), np.array(values), self._labels.sampled(key))
            for key, values in sorted(world.model.sampler.sampled.items())
        }

    def _coordinates(self) -> dict[str, Any]:
        calendar, labels = self._world.model.calendar, self._world.observer.labels
        return {
            "sim": self._world.sims,
            "mp": np.array(self._mps),
            "year": calendar.years[calendar.projection],
            "hist_year": calendar.years[calendar.history],
            "age": labels["age"],
            "fleet": np.array(labels["fleet_names"]),
            "survey": np.array(labels["survey_names"]),
        }


def _status(values: Floats, target: Floats, failed: float) -> Floats:
    """Values over their target. Where no stock or no fishing is sustainable, the status is `failed`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(target > 0, values / target, failed)
