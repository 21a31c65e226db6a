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

    @classmethod
    def none(cls, n_sims: int, n_fleets: int, n_areas: int) -> "Measures":
        whole, by_fleet = np.full((2, n_sims), np.nan), np.full((3, n_sims, n_fleets), np.nan)
        is_open, reallocate = np.ones((n_sims, n_areas), bool), np.ones(n_sims, bool)
        return cls(whole[0], whole[1], by_fleet[0], by_fleet[1], by_fleet[2], is_open, reallocate)

    def fall_back(self, rows: Bools, standing: "Measures") -> None:
        """Take those rows from the advice that stood before."""
        for name, values in vars(self).items():
            values[rows] = getattr(standing, name)[rows]

    def enter(self, name: str, rows: slice, fleet: int | None, values: Floats) -> None:
        """Set one of `MEASURES`, for one fleet or for all."""
        if fleet is None:
            getattr(self, name)[rows].T[...] = values
        else:
            getattr(self, "fleet_tac" if name == "tac" else name)[rows, fleet] = values

    @property
    def total_tac(self) -> Floats:
        """The TAC, or else the sum of those that fleets have."""
        if not any_given(self.fleet_tac):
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


def any_given(measure: Floats) -> bool:
    """Whether it is in force anywhere."""
    return int(np.count_nonzero(np.isnan(measure))) < measure.size


@dataclass(frozen=True)
class Compliance:
    """What happens over what is advised, by simulation and year."""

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
            errors = model.sampler.errors(f"implementation.{sd}", getattr(settings, sd))
            return errors * model.sampler.value(f"implementation.{ratio}", getattr(settings, ratio))[:, None]

        return cls(taken_per_tac * multipliers("tac"), multipliers("effort"), multipliers("size_limit"))
