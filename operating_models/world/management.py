"""The future of an operating model under management: from advice to what the fleets do."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from operating_models.core.calendar import in_years
from operating_models.core.types import Bools, Floats
from operating_models.settings.fishery import Implementation
from operating_models.world.arrays import Controls
from operating_models.world.axes import SEASON, YEAR, for_each, full
from operating_models.world.dynamics import project
from operating_models.world.lengths import ByLength
from operating_models.world.measures import Compliance, Measures
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection


def outside_the_tac(model: OperatingModel, settings: Implementation) -> Bools:
    """(~sim, 1, fleet): those that only discard, where a TAC is of landings."""
    first = model.calendar.n_historical
    lands = in_years(model.world.landed, slice(first, first + 1)).any(axis=(SEASON, -1))
    return np.asarray(~(lands | settings.counts_discards))


class Management:
    """Continues the history of a projection, overwriting whatever future its track holds."""

    def __init__(
        self, projection: Projection, compliance: Compliance, settings: Implementation, max_f: float
    ) -> None:
        model = self._model = projection.model
        self._projection, self._compliance, self._max_f = projection, compliance, float(max_f)
        self._sims = np.arange(model.sizes.sims)
        self._level_by_year = compliance.effort * projection.level_per_effort
        shares = np.array([settings.allocation.get(name, 0.0) for name in model.fishery.names])
        self._allocation = shares / shares.sum() if settings.allocation else None
        self._settings = settings
        self._limited: tuple[Floats, dict[str, Floats]] = np.empty(0), {}

    @cached_property
    def _is_outside(self) -> Bools:
        return outside_the_tac(self._model, self._settings)[:, 0]

    def run(self, measures: Measures, years: slice, first_season: int = 0) -> None:
        """Fish through `years` under the same measures. Before `first_season`, all stays as it was run."""
        projection = self._projection
        if projection.size_limit is not None or "size_limit" in measures.given:
            followed = in_years(self._compliance.size_limit, years)[..., np.newaxis]
            self._limit_size(measures.size_limit[:, np.newaxis] * followed, years, first_season)
        tac, fleet_tac, effort = self._limits(measures)
        controls = Controls(
            effort,
            self._level_by_year,
            tac,
            fleet_tac,
            self._compliance.tac,
            self._f(measures, years.start),
            self._model.catchability,
            measures.is_open,
            measures.reallocate,
            self._max_f,
            projection.tac_counts_discards,
            first_season,
        )
        project(projection.world, controls, projection.track, self._sims, years)

    def _f(self, measures: Measures, year: int) -> Floats:
        """The advised F is that of this year, from which it follows the catchability."""
        if "f" not in measures.given:
            return measures.f
        catchability = in_years(self._model.catchability, slice(year, year + 1))[:, 0]
        return measures.f / np.where(catchability > 0, catchability, 1.0)

    def _limits(self, measures: Measures) -> tuple[Floats, Floats, Floats]:
        """The common TAC, and the fleets' own TACs and efforts. One without any keeps its last effort."""
        tac, fleet_tac = measures.tac, measures.fleet_tac
        if self._allocation is not None:
            whole = tac[:, np.newaxis]
            tac, fleet_tac = tac * np.nan, np.where(np.isnan(whole), fleet_tac, whole * self._allocation)
        is_unlimited = np.isnan(np.fmin(tac, measures.f))[:, np.newaxis]
        if self._allocation is not None or "fleet_tac" in measures.given:
            fleet_tac = np.where(self._is_outside & (fleet_tac == 0), np.nan, fleet_tac)
            is_unlimited = is_unlimited & (np.isnan(fleet_tac) | self._is_outside)
        return tac, fleet_tac, np.where(is_unlimited & np.isnan(measures.effort), 1.0, measures.effort)

    def _limit_size(self, limit: Floats, years: slice, first_season: int) -> None:
        """Retention becomes that of the limit (sim, year, fleet), over the lengths of each age."""
        sizes, projection = self._model.sizes, self._projection
        if projection.size_limit is None:
            projection.size_limit = np.full((sizes.sims, sizes.years, sizes.fleets), np.nan)
            own = {
                name: getattr(projection.world, name)
                for name in ("landed", "dead", "landed_weight", "dead_weight")
            }
            whole = {
                name: full(each, (sizes.sims, sizes.years, *each.shape[SEASON:]))
                for name, each in own.items()
            }
            projection.world = projection.world._replace(**whole)  # type: ignore[arg-type]
        projection.size_limit[:, years] = limit
        limit = limit[:, :1] if (limit == limit[:, :1]).all() else limit
        last_limit, schedules = self._limited
        if self._varies_by_year() or not np.array_equal(limit, last_limit, equal_nan=True):
            schedules = self._under_limit(limit[:, :, np.newaxis, :, np.newaxis, np.newaxis], years)
            self._limited = limit, schedules
        for name, schedule in schedules.items():
            _set_from(first_season, getattr(projection.world, name)[:, years], schedule)

    def _varies_by_year(self) -> bool:
        """Whether one size limit may have different effects in different years."""
        parts = (*vars(self._model.fishery).items(), *vars(self._model.biology.lengths).items())
        return any(
            isinstance(each, np.ndarray) and each.shape[YEAR] > 1 for name, each in parts if name != "f"
        )

    def _under_limit(self, limit: Floats, years: slice) -> dict[str, Floats]:
        model = self._model
        assert model.biology.lengths is not None
        fishery = model.fishery.changed(partial(in_years, years=years))
        lengths = model.biology.lengths.changed(lambda each: for_each(in_years(each, years)))
        share, heavier = lengths.selection(ByLength.above(limit), model.fishery.within_age(years))
        limited = replace(
            fishery,
            kept=np.where(np.isnan(limit), fishery.kept, share * (1.0 - fishery.discard_rate)),
            landed_weight=np.where(
                np.isnan(limit), fishery.weight_of_landed, heavier * fishery.caught_weight
            ),
        )
        return model.schedules(limited)


def _set_from(first_season: int, array: Floats, values: Floats) -> None:
    """Fill an array (sim, year, season, ...), but for the first year's earlier seasons."""
    earlier = array[:, 0, :first_season].copy()
    array[...] = values
    array[:, 0, :first_season] = earlier
