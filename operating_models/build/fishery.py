"""The fleets' selectivity, retention and weights (SEDAR 49, 1.6)."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from operating_models.build.curves import DrawnCurve, draw_by_group, draw_curve, of_stock, with_groups
from operating_models.build.effort import fleet_f, stated_selectivity
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Real
from operating_models.parameters.sampler import Sampler
from operating_models.settings.fishery import Fleet
from operating_models.world.axes import FLEET, SEASON, by_age, by_sim, stacked
from operating_models.world.lengths import ByLength
from operating_models.world.parts import Biology, Fishery, LifeCycle

_ALL_KEPT = DrawnCurve("retention", "free", {"values": by_sim(1.0)})


def build_fishery(
    sampler: Sampler, fleets: Mapping[str, Fleet], cycle: LifeCycle, biology: Biology, n_areas: int
) -> Fishery:
    gears = [_Gear(sampler, f"fleets.{name}", fleet, cycle, biology) for name, fleet in fleets.items()]
    by_fleet = [gear.arrays() for gear in gears]
    for name, fleet in fleets.items():
        if (fleet.area or 1) > n_areas:
            raise InputError(f"fleets.{name}.area must be from 1 to {n_areas}, as [areas] divides the stock.")

    def at_length(length: Floats) -> tuple[Floats, Floats]:
        curves = zip(*(gear.at_length(length) for gear in gears), strict=True)
        selectivity, retention = (stacked(each, FLEET).squeeze(SEASON) for each in curves)
        return selectivity, retention

    def within_age(years: slice) -> ByLength:
        if not any(gear.sorts_lengths for gear in gears):
            return ByLength()
        curves = [gear.within_age(years) for gear in gears]

        def at(length: Floats) -> Floats:
            by_gear = np.moveaxis(length * np.ones((len(gears), 1, 1)), FLEET, 0)
            return stacked([curve.at(each) for curve, each in zip(curves, by_gear, strict=True)], FLEET)

        bends = zip(*(curve.bends for curve in curves), strict=True)
        return ByLength(at, tuple(stacked(each, FLEET) for each in bends))

    return Fishery(
        names=tuple(fleets),
        f=stacked(
            [fleet_f(sampler, f"fleets.{name}", fleet, cycle.seasons) for name, fleet in fleets.items()], -1
        ),
        **{name: stacked([each[name] for each in by_fleet], FLEET) for name in by_fleet[0]},
        areas=tuple(None if fleet.area is None else fleet.area - 1 for fleet in fleets.values()),
        at_length=at_length,
        within_age=within_age,
        regrown=lambda lengths: build_fishery(
            sampler, fleets, cycle, replace(biology, lengths=lengths), n_areas
        ),
        traits={} if biology.lengths is None else gears[0].selected_lengths(biology.lengths.mean),
    )


class _Gear:
    """A fleet's curves. Selectivity is in blocks, by the position of the year from which each holds."""

    def __init__(self, sampler: Sampler, key: str, fleet: Fleet, cycle: LifeCycle, biology: Biology) -> None:
        self._sampler, self._key, self._fleet, self._biology = sampler, key, fleet, biology
        self._n_groups, draw = len(cycle.groups), partial(draw_curve, sampler, traits=biology.traits)
        if fleet.selectivity is None:
            values = by_age(stated_selectivity(sampler, key, fleet))
            self._blocks = {0: DrawnCurve(f"{key}.{fleet.series}", "free", {"values": values})}
        else:
            self._blocks = {0: draw(f"{key}.selectivity", fleet.selectivity)}
        for year, curve in sorted(fleet.selectivity_from.items()):
            start = sampler.calendar.position(year, f"{key}.selectivity_from")
            if start == 0:
                raise InputError(
                    f"{key}.selectivity_from: {year} is the first year. Give that as `selectivity`."
                )
            if fleet.is_by_age and start < sampler.calendar.n_historical:
                raise InputError(
                    f"{key}.selectivity_from: in {year}, the F by age says what the selectivity is."
                )
            self._blocks[start] = draw(f"{key}.selectivity_from.{year}", curve)
        self._of_groups = draw_by_group(
            sampler, f"{key}.selectivity_by_group", fleet.selectivity_by_group, cycle.groups, biology.traits
        )
        self._retention = _ALL_KEPT if fleet.retention is None else draw(f"{key}.retention", fleet.retention)

    def arrays(self) -> dict[str, Floats]:
        """Its arrays of the stock, under their names in `Fishery`. A stated weight is that of the catch."""
        ages, lengths, fleet = self._sampler.ages, self._biology.lengths, self._fleet
        taken = {
            id(curve): curve.at_age(ages, lengths)
            for curve in (*self._blocks.values(), *self._of_groups.values())
        }
        weight = self._biology.stock_weight * self._selected(lambda curve: taken[id(curve)][1])
        if fleet.weight is not None:
            weight = self._parameter("weight")
        caught = self.within_age(slice(None)) if self.sorts_lengths else None
        retention, heavier = self._retention.at_age(ages, lengths, caught)
        discard_rate = self._parameter("discard_rate")
        return {
            "selectivity": self._selected(lambda curve: taken[id(curve)][0]),
            "caught_weight": weight,
            "kept": retention * (1.0 - discard_rate),
            "landed_weight": weight * heavier,
            "discard_mortality": self._parameter("discard_mortality"),
            "discard_rate": discard_rate,
        }

    def at_length(self, length: Floats) -> tuple[Floats, Floats]:
        return self._selected(lambda curve: curve.at_length(length)), self._retention.at_length(length)

    @property
    def sorts_lengths(self) -> bool:
        return any(curve.over_lengths for curve in (*self._blocks.values(), *self._of_groups.values()))

    def within_age(self, years: slice) -> ByLength:
        foot = self._selected(lambda curve: curve.within_age.bends[0], years)
        full = self._selected(lambda curve: curve.within_age.bends[1], years)
        return ByLength(
            lambda length: self._selected(lambda curve: curve.within_age.at(length), years), (foot, full)
        )

    def selected_lengths(self, length: Floats) -> dict[str, Floats]:
        """Where its landings start and are fully selected, at the end of the history.

        For a curve by age, these are the first group's mean lengths at the first ages with 5% and 95% of its
        maximum.
        """
        last = self._sampler.calendar.last_historical
        current = self._blocks[max(start for start in self._blocks if start <= last)]
        now = carried_on(length, last + 1)[:, last, 0, 0]

        def reaches(curve: DrawnCurve, parameter: str, level: float) -> Floats:
            if curve.by_length:
                return curve.parameters[parameter].reshape(-1)
            shares = carried_on(curve.at_age(self._sampler.ages, None)[0], last + 1)[:, last, 0, 0]
            return now[
                np.arange(len(now)), np.argmax(shares >= level * shares.max(axis=1, keepdims=True), axis=1)
            ]

        limits = [current] if self._retention is _ALL_KEPT else [current, self._retention]
        return {
            "length_first_capture": np.max([reaches(curve, "l5", 0.05) for curve in limits], axis=0),
            "length_full_selection": np.max([reaches(curve, "full", 0.95) for curve in limits], axis=0),
        }

    def _parameter(self, name: str) -> Floats:
        return of_stock(self._sampler, f"{self._key}.{name}", getattr(self._fleet, name))

    def _selected(self, evaluate: Callable[[DrawnCurve], Real], years: slice = slice(None)) -> Floats:
        """Something of the selectivity curve in force in each of some years. A group's own holds in all."""
        positions = by_age(np.arange(float(self._sampler.calendar.n_years))[np.newaxis, years, np.newaxis])
        result = evaluate(self._blocks[0])
        for start in list(self._blocks)[1:]:
            result = np.where(positions >= start, evaluate(self._blocks[start]), result)
        own = {group: evaluate(curve) for group, curve in self._of_groups.items()}
        return with_groups(result, own, self._n_groups)
