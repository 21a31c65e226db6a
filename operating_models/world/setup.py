"""What builds the true world of any simulation of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from operating_models.core.calendar import Calendar
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.settings.observation import Observation, Survey
from operating_models.world.model import OperatingModel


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
