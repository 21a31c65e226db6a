"""The true world of a scenario that states its parameters."""

from functools import cached_property

import numpy as np

from mse.scenarios.model import Scenario
from operating_models.build.stock import build_model
from operating_models.core.calendar import Calendar
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.parameters.forms import likely_range
from operating_models.parameters.sampler import Sampler
from operating_models.settings.observation import Survey
from operating_models.world.setup import Setup

_MOST_LENGTH_CLASSES = 1000


class Stated:
    """A world whose parameters the scenario states."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.history is not None and scenario.stock is not None
        self._scenario, self._history, self._stock = scenario, scenario.history, scenario.stock
        self._observation = scenario.observation.with_preset()
        self.calendar = Calendar(self._history.first_year, self._history.years, scenario.projection_years)

    def build(self, draws: Draws) -> Setup:
        scenario, sampler = self._scenario, Sampler(draws, self.calendar, self._stock.ages)
        model = build_model(
            sampler, self._history, self._stock, scenario.recruitment, scenario.fleets, scenario.areas
        )
        return Setup(model, self._observation, scenario.surveys or {"index": Survey()}, self._length_bins)

    @cached_property
    def _length_bins(self) -> Floats | None:
        """Edges from zero to three SDs above the largest Linf, the same whichever simulations are run."""
        groups = self._stock.whole_groups().values()
        if not all(group.has_growth for group in groups):
            return None
        linf = max(likely_range(group.linf)[1] for group in groups)
        width = self._observation.length_bin_width or float(f"{linf / 50:.1g}")
        longest = linf * (1 + 3 * max(likely_range(group.length_cv)[1] for group in groups))
        if not 2 <= longest / width <= _MOST_LENGTH_CLASSES:
            raise InputError(
                f"observation.length_bin_width: {width:g} must divide lengths up to {longest:.4g} into 2 to "
                f"{_MOST_LENGTH_CLASSES} classes."
            )
        return width * np.arange(np.ceil(longest / width) + 1)
