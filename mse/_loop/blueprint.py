"""What builds the true world of any simulation of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mse._scenarios.model import Scenario
from operating_models._build.stock import build_model
from operating_models._calendar import Calendar
from operating_models._errors import InputError
from operating_models._model import OperatingModel
from operating_models._parameters import likely_range
from operating_models._random import Draws
from operating_models._sampler import Sampler
from operating_models._settings.observation import Observation, Survey
from operating_models._types import Floats

_MOST_LENGTH_CLASSES = 1000


@dataclass(frozen=True)
class Setup:
    """An operating model, and how it is observed."""

    model: OperatingModel
    observation: Observation
    surveys: Mapping[str, Survey]
    length_bins: Floats | None = None
    real: Mapping[str, Any] = field(default_factory=dict)
    """Fields of `Data` that were really observed in the history."""


class Blueprint(Protocol):
    """It is small and can be pickled, so workers need no files."""

    @property
    def calendar(self) -> Calendar: ...

    def build(self, draws: Draws) -> Setup: ...


class Stated:
    """A world whose parameters the scenario states."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.history is not None and scenario.stock is not None
        self._scenario, self._history, self._stock = scenario, scenario.history, scenario.stock
        self._observation = scenario.observation.with_preset()
        self.calendar = Calendar(self._history.first_year, self._history.years, scenario.projection_years)

    def build(self, draws: Draws) -> Setup:
        scenario, sampler = self._scenario, Sampler(draws, self.calendar, self._stock.max_age)
        model = build_model(
            sampler, self._history, self._stock, scenario.recruitment, scenario.fleets, scenario.areas
        )
        return Setup(model, self._observation, scenario.surveys or {"index": Survey()}, self._length_bins())

    def _length_bins(self) -> Floats | None:
        """Edges from zero to three SDs above the largest Linf, the same whichever simulations are run."""
        if not self._stock.has_growth:
            return None
        linf = likely_range(self._stock.linf)[1]
        width = self._observation.length_bin_width or float(f"{linf / 50:.1g}")
        longest = linf * (1 + 3 * likely_range(self._stock.length_cv)[1])
        if not 2 <= longest / width <= _MOST_LENGTH_CLASSES:
            raise InputError(
                f"observation.length_bin_width: {width:g} must divide lengths up to {longest:.4g} into 2 to "
                f"{_MOST_LENGTH_CLASSES} classes."
            )
        return width * np.arange(np.ceil(longest / width) + 1)
