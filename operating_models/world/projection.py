"""The true stock and fishery, year by year, as observers and results read them from a track."""

from functools import cached_property, reduce

import numpy as np

from operating_models.core.calendar import in_years
from operating_models.core.types import Floats, Real
from operating_models.equations.stock_recruit import expected_by_year
from operating_models.world.arrays import Track
from operating_models.world.axes import AREA, GROUP, SEASON, full, summed
from operating_models.world.equilibria import Equilibria, Fishing
from operating_models.world.lengths import ByLength
from operating_models.world.model import OperatingModel
from operating_models.world.totals import on_1_january


class Projection:
    """The history in `track`, and as much of the future as `Management` has run."""

    def __init__(self, model: OperatingModel, track: Track, tac_counts_discards: bool = False) -> None:
        self.model, self.track, self.tac_counts_discards = model, track, tac_counts_discards
        self.world = model.world
        """With the size limits that have been set."""
        self.size_limit: Floats | None = None
        """(sim, year, fleet), NaN without one. None until one is set."""

    @cached_property
    def level_per_effort(self) -> Floats:
        """(sim, ~year): the level of the last historical year's effort."""
        return self.track.effort[:, self.model.calendar.last_historical, np.newaxis] * self.model.catchability

    def effort(self, years: slice) -> Floats:
        """(sim, year), relative to the last historical year; NaN if that year had no fishing."""
        unit = in_years(self.level_per_effort, years)
        return self.track.effort[:, years] / np.where(unit > 0, unit, np.nan)

    def by_group(self, years: slice) -> Floats:
        """Numbers on 1 January, as an array of the stock."""
        return summed(self.model.by_group(self.track.numbers[:, years, :1]), AREA)

    def numbers(self, years: slice) -> Floats:
        """(sim, year, age) on 1 January."""
        return summed(self.by_group(years), SEASON, GROUP)

    def biomass(self, years: slice) -> Floats:
        """(sim, year) on 1 January."""
        return on_1_january(self.track, years, self.model.weight_on_1_january)

    def recruits(self, years: slice) -> Floats:
        """(sim, year): the fish that settle in each year."""
        structure, numbers = self.world.structure, self.track.numbers[:, years]
        if structure.sizes.ages == 1 and structure.plus_group:
            return self._recruits_among_adults()[:, years]
        settling = zip(structure.settling_season, structure.settling_cohort, strict=True)
        return reduce(np.add, (summed(numbers[:, :, season, :, cohort], -1) for season, cohort in settling))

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
        sims, track, columns = np.arange(self.model.sizes.sims), self.track, []
        for year in range(years.start, years.stop):
            rows = Equilibria(self.world, sims, np.full(sims.size, year), self.tac_counts_discards)
            is_open, reallocate = track.is_open[:, year].copy(), track.reallocate[:, year].copy()
            fishing = Fishing(track.level[:, year].copy(), is_open, reallocate)
            columns.append(rows.under(fishing).ssb_per_recruit / rows.at(0.0).ssb_per_recruit)
        return np.column_stack(columns)

    def vulnerable_biomass(self, years: slice) -> Floats:
        """(sim, year) on 1 January: numbers x weight x the fleets' selectivity, scaled to a maximum of 1."""
        return on_1_january(self.track, years, self.model.vulnerable_weight)

    def retained(self, lengths: Floats, retention: Real, years: slice) -> Floats:
        """`retention` (sim, year, fleet, group, length), replaced where a size limit is in force."""
        if self.size_limit is None:
            return retention
        limit = self.size_limit[:, years, :, np.newaxis, np.newaxis]
        return np.where(np.isnan(limit), np.asarray(retention), ByLength.above(limit).at(lengths))


def _shares(by_cohort: Floats) -> Floats:
    """Of the areas or the fleets, in a kernel's array."""
    total = by_cohort.sum(axis=-2, keepdims=True)
    return by_cohort / np.where(total > 0, total, 1.0)
