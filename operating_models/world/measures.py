"""The advice in force, and how closely it is followed."""

from dataclasses import dataclass

import numpy as np

from operating_models.core.types import Bools, Floats, Real
from operating_models.settings.fishery import Implementation
from operating_models.world.model import OperatingModel


@dataclass
class Measures:
    """The advice in force, by simulation. NaN means that a measure is not used; see `Advice`."""

    tac: Floats
    """For all fleets together."""
    f: Floats
    fleet_tac: Floats
    """(sim, fleet), as are the next two."""
    effort: Floats
    size_limit: Floats
    is_open: Bools
    """(sim, area)"""
    reallocate: Bools
    given: frozenset[str] = frozenset()
    """The arrays that have been set. The others are shared with the `none` that these began as."""

    @classmethod
    def none(cls, n_sims: int, n_fleets: int, n_areas: int) -> "Measures":
        whole, by_fleet = np.full((2, n_sims), np.nan), np.full((3, n_sims, n_fleets), np.nan)
        is_open, reallocate = np.ones((n_sims, n_areas), bool), np.ones(n_sims, bool)
        return cls(whole[0], whole[1], by_fleet[0], by_fleet[1], by_fleet[2], is_open, reallocate)

    def to_set(self, name: str) -> Real:
        """One of the arrays, which may then be written to."""
        if name not in self.given:
            self.given |= {name}
            setattr(self, name, getattr(self, name).copy())
        return getattr(self, name)

    def enter(self, name: str, rows: slice, fleet: int | None, values: Real) -> None:
        """Set one of `MEASURES`, for one fleet or for all."""
        if fleet is None:
            self.to_set(name)[rows].T[...] = values
        else:
            self.to_set("fleet_tac" if name == "tac" else name)[rows, fleet] = values

    def fall_back(self, rows: Bools, standing: "Measures") -> None:
        """Take those rows from the advice that stood before."""
        for name in self.given | standing.given:
            self.to_set(name)[rows] = getattr(standing, name)[rows]

    @property
    def total_tac(self) -> Floats:
        """The TAC, or else the sum of those that fleets have."""
        if "fleet_tac" not in self.given:
            return self.tac
        has_own = ~np.isnan(self.fleet_tac).all(axis=1)
        return np.where(has_own, np.nansum(self.fleet_tac, axis=1), self.tac)

    @property
    def mean_effort(self) -> Floats:
        """Over the fleets that have one."""
        if self.effort.shape[1] == 1:
            return self.effort[:, 0]
        lowest = np.fmin.reduce(self.effort, axis=1)
        above = np.nansum(self.effort - lowest[:, np.newaxis], axis=1)
        return lowest + above / np.maximum(np.isfinite(self.effort).sum(axis=1), 1)


@dataclass(frozen=True)
class Compliance:
    """What happens over what is advised. Arrays (~sim, ~year)."""

    tac: Floats
    effort: Floats
    size_limit: Floats

    @classmethod
    def perfect(cls) -> "Compliance":
        return cls(*np.ones((3, 1, 1)))

    @classmethod
    def drawn(cls, model: OperatingModel, settings: Implementation, taken_per_tac: Real) -> "Compliance":
        """`taken_per_tac` (sim, year) is on top of the settings: unreported catch, and future overcatch."""

        def multipliers(measure: str) -> Floats:
            ratio, sd = f"{measure}_ratio", f"{measure}_sd"
            mean = model.sampler.value(f"implementation.{ratio}", getattr(settings, ratio))[:, np.newaxis]
            if not settings.changed(sd):
                return mean
            return mean * model.sampler.errors(f"implementation.{sd}", getattr(settings, sd))

        return cls(taken_per_tac * multipliers("tac"), multipliers("effort"), multipliers("size_limit"))
