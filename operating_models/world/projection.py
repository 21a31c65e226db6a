"""The future of an operating model under management: from advice to what the fleets do."""

from dataclasses import replace
from functools import partial

import numpy as np

from operating_models.core.calendar import in_years
from operating_models.core.types import Bools, Floats, Real
from operating_models.equations.stock_recruit import expected_by_year
from operating_models.settings.fishery import Implementation
from operating_models.world.arrays import Track
from operating_models.world.axes import (
    AGE,
    AREA,
    FLEET,
    GROUP,
    SEASON,
    YEAR,
    for_each,
    full,
    in_season,
    summed,
)
from operating_models.world.dynamics import project
from operating_models.world.equilibria import Equilibria, Fishing
from operating_models.world.lengths import ByLength
from operating_models.world.measures import Compliance, Measures
from operating_models.world.model import OperatingModel
from operating_models.world.totals import on_1_january


def outside_the_tac(model: OperatingModel, settings: Implementation) -> Bools:
    """(~sim, 1, fleet): those that only discard, where a TAC is of landings."""
    first = model.calendar.n_historical
    lands = in_years(model.world.landed, slice(first, first + 1)).any(axis=(SEASON, -1))
    return np.asarray(~lands & (settings.tac_basis == "landings"))


class Projection:
    """Continues the history in `track`, overwriting whatever future it holds."""

    def __init__(self, model: OperatingModel, track: Track, max_f: float, settings: Implementation) -> None:
        self.model, self.track, self.world = model, track, model.world
        self.size_limit: Floats | None = None
        """(sim, year, fleet), NaN without one. None until one is set."""
        self._limited: tuple[Floats, dict[str, Floats]] = np.empty(0), {}
        self.tac_counts_discards = settings.tac_basis == "removals"
        self._controls = model.new_controls(max_f, self.tac_counts_discards)
        shares = np.array([settings.allocation.get(name, 0.0) for name in model.fishery.names])
        self._allocation = shares / shares.sum() if settings.allocation else None
        self._is_outside = outside_the_tac(model, settings)[:, 0]
        last = model.calendar.last_historical
        self._catchability = np.ones(model.apical_f.shape)
        future = model.apical_f[:, last:]
        np.divide(future, future[:, :1], out=self._catchability[:, last:], where=future[:, :1] > 0)
        self._level_per_effort = track.effort[:, last, np.newaxis] * self._catchability

    def run(self, measures: Measures, compliance: Compliance, years: slice, first_season: int = 0) -> None:
        """Fish through `years` under the same measures. Before `first_season`, all stays as it was run."""

        def realised(advised: Floats, multiplier: Real) -> Floats:
            return advised[:, np.newaxis] * in_years(multiplier, years)[..., np.newaxis]

        tac, fleet_tac = measures.tac[:, np.newaxis], measures.fleet_tac
        if self._allocation is not None:
            tac, fleet_tac = tac * np.nan, np.where(np.isnan(tac), fleet_tac, tac * self._allocation)
        no_effort = np.isnan(measures.effort)
        fleet_tac = np.where(self._is_outside & (fleet_tac == 0), np.nan, fleet_tac)
        is_shared = ~(np.isnan(tac) & np.isnan(measures.f)[:, np.newaxis])
        is_free = no_effort & (is_shared | ~(np.isnan(fleet_tac) | self._is_outside))
        effort = realised(np.where(no_effort, 1.0, measures.effort), compliance.effort)
        catchability, controls = self._catchability[:, years], self._controls
        creep = catchability / np.where(catchability[:, :1] > 0, catchability[:, :1], 1.0)
        level = effort * self._level_per_effort[:, years, np.newaxis]
        controls.level[:, years] = np.where(is_free[:, np.newaxis], np.inf, level)
        controls.f[:, years] = _or_no_limit(measures.f[:, np.newaxis] * creep)
        controls.tac[:, years] = _or_no_limit(tac * in_years(compliance.tac, years))
        controls.fleet_tac[:, years] = _or_no_limit(realised(fleet_tac, compliance.tac))
        _set_from(first_season, controls.is_open[:, years], measures.is_open[:, np.newaxis, np.newaxis])
        _set_from(first_season, controls.reallocate[:, years], measures.reallocate[:, np.newaxis, np.newaxis])
        controls.first_season[years.start] = first_season
        if self.size_limit is not None or not np.isnan(measures.size_limit).all():
            self._limit_size(realised(measures.size_limit, compliance.size_limit), years, first_season)
        project(self.world, controls, self.track, np.arange(len(level)), years.start, years.stop)

    def effort(self, years: slice) -> Floats:
        """(sim, year), relative to the last historical year; NaN if that year had no fishing."""
        unit = self._level_per_effort[:, years]
        return self.track.effort[:, years] / np.where(unit > 0, unit, np.nan)

    def by_group(self, years: slice) -> Floats:
        """Numbers on 1 January, as an array of the stock."""
        return summed(self.model.by_group(self.track.numbers[:, years, :1]), AREA)

    def numbers(self, years: slice) -> Floats:
        """(sim, year, age) on 1 January."""
        return summed(self.by_group(years), SEASON, GROUP)

    def biomass(self, years: slice) -> Floats:
        """(sim, year) on 1 January."""
        weight = in_season(in_years(self.model.biology.stock_weight, years), 0)
        return on_1_january(self.track, years, self.model.by_cohort(weight))

    def recruits(self, years: slice) -> Floats:
        """(sim, year): the fish that settle in each year."""
        structure, numbers = self.world.structure, self.track.numbers[:, years]
        if structure.sizes.ages == 1 and structure.plus_group:
            return self._recruits_among_adults()[:, years]
        settling = zip(structure.settling_season, structure.settling_cohort, strict=True)
        return np.sum([summed(numbers[:, :, season, :, cohort], -1) for season, cohort in settling], axis=0)

    def _recruits_among_adults(self) -> Floats:
        """A single age that is a plus group holds older fish too, so its recruits are the curve's."""
        world, track, lag = self.world, self.track, self.world.structure.shortest_lag
        ssb = np.column_stack([*[track.ssb_before] * lag, track.ssb])[:, :-lag].copy()
        multipliers = full(world.recruitment_multiplier, ssb.shape)
        on_1_january = self.model.recruits_by_group @ (world.structure.settling_season == 0)
        multipliers[:, 0] += on_1_january * (1.0 - multipliers[:, 0])
        return expected_by_year(world.curves, ssb) * multipliers

    def landed(self, years: slice) -> Floats:
        """Fish landed, as an array of the fleets."""
        return self.model.by_group(self.track.met[:, years] * in_years(self.world.landed, years))

    def landed_weight(self, years: slice) -> Floats:
        """Their weight."""
        return self.model.by_group(self.track.met[:, years] * in_years(self.world.landed_weight, years))

    def catch_at_age(self, years: slice) -> Floats:
        """(sim, year, fleet, age): fish landed."""
        return summed(self.landed(years), SEASON, GROUP)

    def f_at_age(self, years: slice) -> Floats:
        """(sim, year, age), with the groups in the shares of their recruits."""
        shares = self.model.recruits_by_group[:, np.newaxis]
        return summed(self.model.by_group(self.track.f_at_age[:, years]) * shares, GROUP)

    def f_by_fleet(self, years: slice) -> Floats:
        """(sim, year, fleet), measured as the stock's F is.

        In each season, the fleets share a cohort's F as they do the fish that they kill.
        """
        track, structure, weight = self.track, self.world.structure, self.world.structure.f_weight
        durations = structure.durations.reshape(-1, 1, 1)
        local_f = track.z[:, years] - in_years(self.world.m, years)[:, :, :, np.newaxis]
        left = _shares(track.numbers[:, years] + 1e-280) * np.exp(-local_f * durations)
        killed = _shares(track.met[:, years] * in_years(self.world.dead, years))
        f = summed(np.abs(np.log(np.maximum(left.sum(axis=-2, keepdims=True), 1e-300))) * killed, SEASON)
        return (f * weight).sum(axis=-1) if weight.size else f.max(axis=-1)

    def spr(self, years: slice) -> Floats:
        """(sim, year): SSB per recruit under that year's biology and fishing, over the unfished."""
        sims, controls, columns = np.arange(self.model.sizes.sims), self._controls, []
        for year in range(years.start, years.stop):
            rows = Equilibria(self.world, sims, np.full(sims.size, year), controls.tac_counts_discards)
            is_open, reallocate = controls.is_open[:, year].copy(), controls.reallocate[:, year].copy()
            fishing = Fishing(self.track.level[:, year].copy(), is_open, reallocate)
            columns.append(rows.under(fishing).ssb_per_recruit / rows.at(0.0).ssb_per_recruit)
        return np.column_stack(columns)

    def vulnerable_biomass(self, years: slice) -> Floats:
        """(sim, year) on 1 January: numbers x weight x the fleets' selectivity, scaled to a maximum of 1."""
        model, world = self.model, self.world
        shares = in_years(world.fleet_share, years) * world.structure.durations[:, np.newaxis]
        by_fleet = shares[..., np.newaxis, np.newaxis] * in_years(model.fishery.selectivity, years)
        selected = summed(by_fleet, FLEET).sum(axis=SEASON, keepdims=True)
        weight = in_season(in_years(model.biology.stock_weight, years), 0)
        per_fish = model.by_group(world.structure.is_there[0]) * weight * selected
        peak = np.maximum(selected.max(axis=(SEASON, GROUP, AGE)), 1e-300)
        return on_1_january(self.track, years, model.by_cohort(per_fish)) / peak

    def retained(self, lengths: Floats, retention: Real, years: slice) -> Floats:
        """`retention` (sim, year, fleet, group, length), replaced where a size limit is in force."""
        if self.size_limit is None:
            return retention
        limit = self.size_limit[:, years, :, np.newaxis, np.newaxis]
        return np.where(np.isnan(limit), np.asarray(retention), _above(limit).at(lengths))

    def _limit_size(self, limit: Floats, years: slice, first_season: int) -> None:
        """Retention becomes that of the limit (sim, year, fleet), over the lengths of each age."""
        sizes = self.model.sizes
        if self.size_limit is None:
            self.size_limit = np.full((sizes.sims, sizes.years, sizes.fleets), np.nan)
            own = {
                name: getattr(self.world, name) for name in ("landed", "dead", "landed_weight", "dead_weight")
            }
            whole = {
                name: full(each, (sizes.sims, sizes.years, *each.shape[SEASON:]))
                for name, each in own.items()
            }
            self.world = self.world._replace(**whole)  # type: ignore[arg-type]
        self.size_limit[:, years] = limit
        limit = limit[:, :1] if (limit == limit[:, :1]).all() else limit
        last_limit, schedules = self._limited
        if self._varies_by_year() or not np.array_equal(limit, last_limit, equal_nan=True):
            schedules = self._under_limit(limit[:, :, np.newaxis, :, np.newaxis, np.newaxis], years)
            self._limited = limit, schedules
        for name, schedule in schedules.items():
            _set_from(first_season, getattr(self.world, name)[:, years], schedule)

    def _varies_by_year(self) -> bool:
        """Whether one size limit may have different effects in different years."""
        parts = (*vars(self.model.fishery).items(), *vars(self.model.biology.lengths).items())
        return any(
            isinstance(each, np.ndarray) and each.shape[YEAR] > 1 for name, each in parts if name != "f"
        )

    def _under_limit(self, limit: Floats, years: slice) -> dict[str, Floats]:
        model = self.model
        assert model.biology.lengths is not None
        fishery = model.fishery.changed(partial(in_years, years=years))
        lengths = model.biology.lengths.changed(lambda each: for_each(in_years(each, years)))
        share, heavier = lengths.selection(_above(limit), model.fishery.within_age(years))
        limited = replace(
            fishery,
            kept=np.where(np.isnan(limit), fishery.kept, share * (1.0 - fishery.discard_rate)),
            landed_weight=np.where(
                np.isnan(limit), fishery.weight_of_landed, heavier * fishery.caught_weight
            ),
        )
        return model.schedules(limited)


def _set_from(first_season: int, array: Floats | Bools, values: Floats | Bools) -> None:
    """Fill an array (sim, year, season, ...), but for the first year's earlier seasons."""
    earlier = array[:, 0, :first_season].copy()
    array[...] = values
    array[:, 0, :first_season] = earlier


def _shares(by_cohort: Floats) -> Floats:
    """Of the areas or the fleets, in a kernel's array."""
    total = by_cohort.sum(axis=-2, keepdims=True)
    return by_cohort / np.where(total > 0, total, 1.0)


def _above(limit: Floats) -> ByLength:
    return ByLength.rising(0.95 * limit, limit)


def _or_no_limit(limit: Floats) -> Floats:
    return np.fmin(limit, np.inf)
