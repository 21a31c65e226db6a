"""What all observations share: their source, their errors and the sampling of compositions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from operating_models.core.types import Floats
from operating_models.parameters.sampler import Sampler
from operating_models.settings.future import Future
from operating_models.settings.observation import Observation, Survey
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection
from operating_models.world.yardsticks import Yardsticks

Source = Callable[[Projection, slice], dict[str, Floats]]
"""Observes some years of a projection. It gives fields of `Data`, each with the axes (sim, year, ...)."""

_NOMINAL_SAMPLE = 200.0


@dataclass(frozen=True)
class Monitoring:
    """How a stock is observed."""

    model: OperatingModel
    before_future: OperatingModel
    """The model without the changes of `future`."""
    future: Future
    settings: Observation
    surveys: Mapping[str, Survey]
    history: Projection
    yardsticks: Yardsticks
    real: Mapping[str, Any]
    """Series (year, ...) that were really observed in the history, and stand in for the simulated ones."""

    def value(self, key: str) -> Floats:
        """(sim,): a parameter of the observation settings."""
        return self.model.sampler.value(f"observation.{key}", getattr(self.settings, key))

    def errors(self, name: str) -> Floats:
        """(sim, year): the multipliers from `<name>_sd`, times `<name>_bias` if there is such a setting."""
        errors = self.model.sampler.errors(f"observation.{name}_sd", getattr(self.settings, f"{name}_sd"))
        has_bias = hasattr(self.settings, f"{name}_bias")
        return errors * self.value(f"{name}_bias")[:, np.newaxis] if has_bias else errors

    def told(self, what: str) -> OperatingModel:
        """The model from which procedures learn "m", "weight" or "maturity"."""
        return self.model if what in self.settings.reveal else self.before_future

    def sample_sizes(self, kind: str, fleet: str | None = None) -> tuple[tuple[str, Any], tuple[str, Any]]:
        """The keys and values of the nominal and the effective size of a sample of "age" or "length"."""
        by_fleet = getattr(self.settings, f"{kind}_samples_by_fleet")
        if fleet in by_fleet:
            own = f"observation.{kind}_samples_by_fleet.{fleet}", by_fleet[fleet]
            return own, own
        samples, ess = (
            (f"observation.{key}", getattr(self.settings, key)) for key in (f"{kind}_samples", f"{kind}_ess")
        )
        return samples, ess


class Composition:
    """Multinomial samples of the effective size, raised to the nominal size (Huynh et al. 2022, B.3).

    Either size defaults to the other. With neither, the sample is the exact proportions of 200 fish.
    `samples` and `ess` are (key, parameter) pairs.
    """

    def __init__(
        self,
        sampler: Sampler,
        process: str,
        samples: tuple[str, Any],
        ess: tuple[str, Any],
        first_year: int | None,
    ) -> None:
        self._draws, self._process = sampler.draws, process
        given = [sampler.value(*size) for size in (samples, ess) if size[1] is not None]
        self._is_exact = not given
        sizes = given or [np.full(sampler.n_sims, _NOMINAL_SAMPLE)]
        self._samples, self._ess = (np.ceil(size - 0.5)[:, np.newaxis] for size in (sizes[0], sizes[-1]))
        self._is_sampled = sampler.calendar.years >= (-np.inf if first_year is None else first_year)

    def __call__(self, weights: Floats, years: slice) -> tuple[Floats, Floats]:
        """Counts (sim, year, class), NaN without a sample, and their effective size (sim, year)."""
        has_fish = (weights.sum(axis=2) > 0) & self._is_sampled[years] & (self._samples > 0)
        ess = self._ess * has_fish
        counts = (
            weights if self._is_exact else self._draws.multinomial(self._process, years.start, weights, ess)
        )
        total = np.where(ess > 0, counts.sum(axis=2), np.nan)
        return counts * (self._samples / total)[:, :, np.newaxis], ess
