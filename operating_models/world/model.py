"""The operating model: the arrays that parameter ranges, fixed equations and a fitted model all build."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from operating_models.core.ages import Ages
from operating_models.core.calendar import Calendar
from operating_models.core.types import Floats, Real
from operating_models.parameters.sampler import Sampler
from operating_models.world.arrays import World
from operating_models.world.axes import (
    AGE,
    AREA,
    FLEET,
    GROUP,
    SEASON,
    YEAR,
    Sizes,
    by_season,
    for_each,
    for_kernels,
    full,
    in_season,
    summed,
)
from operating_models.world.parts import Biology, Fishery, LifeCycle, Space, Start, StockRecruit
from operating_models.world.structure import ROAMING, Structure
from operating_models.world.workspace import new_search, new_work, new_year


@dataclass(frozen=True)
class OperatingModel:
    """The true world of some simulations."""

    sampler: Sampler
    cycle: LifeCycle
    biology: Biology
    fishery: Fishery
    recruitment: StockRecruit
    space: Space
    start: Start
    unfished_start: Start
    """What there would have been without fishing."""
    depletion: Floats | None = None
    """(sim,). If stated, `Fishery.f` is only relative, and is scaled to reach it."""
    without_noise: "OperatingModel | None" = None
    """The same model without yearly noise in biology and catchability, if it has any."""
    f_ages: tuple[int, int] | None = None
    """The first and last age over which F is averaged. Without them it is apical."""
    future_weight: Callable[[Floats], Floats] = lambda weight: weight
    """Changes any other array of weights as the stock's own have been changed for the future."""
    _made: list[tuple[tuple[Any, ...], dict[str, Any]]] = field(default_factory=list, repr=False)
    """`_of_fish_and_fleets`, with the parts that it came from. Models made by `replace` share the list."""

    @property
    def calendar(self) -> Calendar:
        return self.sampler.calendar

    @property
    def ages(self) -> Ages:
        return self.sampler.ages

    @cached_property
    def sizes(self) -> Sizes:
        _, _, n_areas, n_groups = self.space.recruit_share.shape
        return Sizes(
            sims=self.sampler.n_sims,
            years=self.calendar.n_years,
            seasons=self.cycle.seasons.size,
            areas=n_areas,
            fleets=len(self.fishery.names),
            groups=n_groups,
            ages=self.ages.size,
            cohorts=n_groups * self.ages.size,
        )

    @property
    def traits(self) -> dict[str, Floats]:
        return self.biology.traits | self.fishery.traits | self.recruitment.traits

    @cached_property
    def apical_f(self) -> Floats:
        """(sim, year): the level at which the fleets have `Fishery.f`."""
        return full(self._apical(self.fishery.f), (self.sizes.sims, self.sizes.years))

    @cached_property
    def catchability(self) -> Floats:
        """(~sim, ~year), over that of the last historical year. It is 1 until then."""
        last = self.calendar.last_historical
        future = self.apical_f[:, last:]
        if (future == future[:, :1]).all():
            return np.ones((1, 1))
        catchability = np.ones(self.apical_f.shape)
        np.divide(future, future[:, :1], out=catchability[:, last:], where=future[:, :1] > 0)
        return catchability

    @cached_property
    def group_shares(self) -> Floats:
        """(sim, 1, 1, group, age): each group's share of the unfished stock's fish of an age."""
        numbers = summed(self.unfished_start.numbers, AREA) + 1e-200
        return (numbers / numbers.sum(axis=GROUP, keepdims=True))[:, np.newaxis, np.newaxis]

    @cached_property
    def weight_on_1_january(self) -> Floats:
        """(~sim, ~year, cohort)"""
        return self.by_cohort(in_season(self.biology.stock_weight, 0))

    @cached_property
    def vulnerable_weight(self) -> Floats:
        """The same, times the fleets' selectivity over the year, which is scaled to a maximum of 1."""
        structure = self.world.structure
        shares = self.world.fleet_share * structure.durations[:, np.newaxis]
        by_fleet = shares[..., np.newaxis, np.newaxis] * self.fishery.selectivity
        selected = self.by_cohort(summed(by_fleet, FLEET).sum(axis=SEASON, keepdims=True))
        peak = np.maximum(selected.max(axis=-1, keepdims=True), 1e-300)
        return structure.is_there[0] * self.weight_on_1_january * (selected / peak)

    @cached_property
    def world(self) -> World:
        sizes, recruitment, space = self.sizes, self.recruitment, self.space
        arrays = self._of_fish_and_fleets()
        if self.f_ages is not None:
            structure = arrays["structure"]._replace(f_weight=self._f_weight(*self.f_ages))
            arrays = arrays | {"structure": structure, "now": arrays["now"]._replace(structure=structure)}
        moves = (len(space.movement), sizes.seasons, sizes.areas, sizes.areas)
        return World(
            **arrays,
            curves=recruitment.curves,
            recruitment_multiplier=_plain(
                recruitment.multipliers * recruitment.covariates * recruitment.regime
            ),
            regime=_plain(recruitment.regime),
            recruit_share=_plain(space.recruit_share),
            movement=full(space.movement, (*moves, sizes.groups, sizes.ages)).reshape(*moves, -1),
            area_size=full(space.size, (sizes.sims, sizes.areas)),
            targeting=full(space.targeting, (sizes.sims,)),
        )

    def _of_fish_and_fleets(self) -> dict[str, Any]:
        """Most of `World`. It is made once, though a model is built in several steps."""
        sizes, biology, parts = self.sizes, self.biology, (self.cycle, self.biology, self.fishery)
        for sources, made in self._made:
            if all(map(operator.is_, sources, parts)):
                return made
        season, before = self.cycle.seasons.place(self.cycle.spawning_time)
        usual, can_spawn = (
            np.full((1,) * 5, before),
            self.cycle.has_settled(sizes, before_spawning=True)[season],
        )
        arrays: dict[str, Any] = {
            "m": self.by_cohort(biology.m, sizes.seasons),
            "fecundity": self.by_cohort(biology.maturity * biology.spawning_weight * can_spawn),
            "m_before": self.by_cohort(usual if biology.m_before is None else biology.m_before),
            "f_before": self.by_cohort(usual if biology.f_before is None else biology.f_before),
            "survival": self.by_cohort(biology.survival),
            "fleet_share": self._fleet_shares(),
            **self.schedules(self.fishery),
        }
        structure = self._structure(spawns_at_once=not (arrays["m_before"].any() or arrays["f_before"].any()))
        arrays.update(
            structure=structure, now=new_year(structure), work=new_work(sizes), search=new_search(sizes)
        )
        self._made[:] = [*self._made[-1:], (parts, arrays)]
        return arrays

    def schedules(self, fishery: Fishery) -> dict[str, Floats]:
        """The four arrays of `World` that say what a unit of a fleet's F lands and kills."""
        caught, dying = fishery.selectivity * self._catchable, fishery.discard_mortality
        landed = caught * fishery.kept
        landed_weight = landed * fishery.weight_of_landed

        def laid_out(array: Floats) -> Floats:
            return self.by_cohort(array, self.sizes.seasons, self.sizes.fleets)

        schedules = {"landed": laid_out(landed), "landed_weight": laid_out(landed_weight)}
        if not dying.any():
            return schedules | {"dead": schedules["landed"], "dead_weight": schedules["landed_weight"]}
        return schedules | {
            "dead": laid_out(landed + (caught - landed) * dying),
            "dead_weight": laid_out(landed_weight + (caught * fishery.caught_weight - landed_weight) * dying),
        }

    def by_group(self, by_cohort: Floats) -> Floats:
        """A view of a kernel's array with the axes group and age in place of its cohorts."""
        return by_cohort.reshape(*by_cohort.shape[:-1], self.sizes.groups, self.sizes.ages)

    def _structure(self, spawns_at_once: bool) -> Structure:
        sizes, settlements = self.sizes, self.cycle.settlements
        areas = self.fishery.areas or (None,) * sizes.fleets
        is_there = self.cycle.has_settled(sizes, before_spawning=True)
        return Structure(
            sizes=for_kernels(sizes),
            durations=self.cycle.seasons.durations,
            spawning_season=self.cycle.spawning_season,
            spawns_at_once=spawns_at_once,
            settling_season=np.array([each.season for each in settlements], dtype=np.int64),
            settling_cohort=np.array([each.age for each in settlements])
            + sizes.ages * np.arange(sizes.groups),
            lag=np.array([each.lag for each in settlements], dtype=np.int64),
            shortest_lag=int(min(each.lag for each in settlements)),
            is_there=_plain(is_there.reshape(sizes.seasons, -1)),
            plus_group=bool(self.cycle.plus_group),
            has_deviations=bool((self.biology.survival != 1.0).any()),
            fleet_area=np.array([ROAMING if area is None else area for area in areas], dtype=np.int64),
            f_weight=np.empty(0),
        )

    def _f_weight(self, first: int, last: int) -> Floats:
        """The chosen ages count equally, and the groups by `recruits_by_group`."""
        is_chosen = (first <= self.ages.labels) & (self.ages.labels <= last)
        weights = np.outer(self.recruits_by_group, is_chosen).ravel()
        return weights / weights.sum()

    @property
    def recruits_by_group(self) -> Floats:
        """(group,): the shares in which groups count in an F by age, the same in all simulations."""
        shares = self.space.recruit_share[0, -1].sum(axis=0).round(9)
        return shares / shares.sum()

    @cached_property
    def _catchable(self) -> Floats:
        """A cohort has no F before it settles."""
        return for_each(self.cycle.has_settled(self.sizes).astype(float))

    def by_cohort(self, array: Floats, *inner: int) -> Floats:
        """An array as kernels take it. `inner` are the sizes of the axes that it keeps before the cohorts."""
        outer = array.shape[: YEAR + 1]
        whole = full(array, (*outer, *(inner or [1]), self.sizes.groups, self.sizes.ages))
        return whole.reshape(*outer, *inner, self.sizes.cohorts)

    @cached_property
    def _dead(self) -> Floats:
        fishery = self.fishery
        return (
            fishery.selectivity
            * self._catchable
            * (fishery.kept + (1.0 - fishery.kept) * fishery.discard_mortality)
        )

    def _apical(self, f: Floats) -> Floats:
        """(sim, year): the highest yearly F of any cohort, were the areas one."""
        yearly = (f * by_season(self.cycle.seasons.durations, 4))[..., np.newaxis, np.newaxis]
        if self.sizes.seasons == self.sizes.fleets == 1:
            return (yearly * self._dead.max(axis=(GROUP, AGE), keepdims=True)).reshape(-1, self.sizes.years)
        return summed(yearly * self._dead, SEASON, FLEET).max(axis=(GROUP, AGE))

    def _fleet_shares(self) -> Floats:
        """Each fleet's F per unit of level. A year without fishing keeps the last mix of fleets."""
        sizes = self.sizes
        if sizes.seasons == sizes.fleets == 1:
            peak = self._dead.max(axis=(GROUP, AGE))
            return _plain(1.0 / np.where(peak > 0, peak, np.inf))
        apical = self.apical_f
        f = np.broadcast_to(self.fishery.f, (sizes.sims, sizes.years, sizes.seasons, sizes.fleets))
        if not apical.all():
            last_fished = np.maximum.accumulate((apical > 0) * np.arange(sizes.years), axis=YEAR)
            f = np.take_along_axis(f, last_fished[..., np.newaxis, np.newaxis], axis=YEAR)
            f = np.where(f.any(axis=(-2, -1), keepdims=True), f, 1.0)
            apical = self._apical(f)
        return _plain(f / np.where(apical > 0, apical, np.inf)[..., np.newaxis, np.newaxis])


def _plain(array: Real) -> Floats:
    return full(array, np.shape(array))
