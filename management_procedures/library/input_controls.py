"""Procedures that limit effort, sizes or areas, and set no TAC."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from management_procedures.framework.constants import (
    Allowed,
    Checked,
    NotNegative,
    Positive,
    Switch,
    is_count,
)
from management_procedures.framework.empirical import empirical
from operating_models.core.errors import InputError
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data
from operating_models.interface.fields import Layout

_Areas = Annotated[
    Sequence[int],
    Allowed(
        "a list of areas, counted from 1", lambda x: isinstance(x, list | tuple) and all(map(is_count, x))
    ),
]


@dataclass(frozen=True)
class ConstantEffort(Checked):
    """The effort of the last historical year."""

    effort: NotNegative = 1.0

    def __call__(self, data: Data) -> Advice:
        return Advice(effort=float(self.effort))


@dataclass(frozen=True)
class MaturitySizeLimit(Checked):
    """A minimum size at the length of 50% maturity."""

    multiplier: Positive = 1.0
    needs = ("l50",)

    def __call__(self, data: Data) -> Advice:
        return Advice(size_limit=self.multiplier * data.l50)


@dataclass(frozen=True)
class MarineReserve(Checked):
    """Area 1 is closed, and its effort moves to the open areas."""

    areas: _Areas = (1,)
    reallocate: Switch = True

    def __call__(self, data: Data) -> Advice:
        return Advice(closed_areas=tuple(self.areas), reallocate_effort=self.reallocate)

    def _check_layout(self, layout: Layout) -> None:
        if max(2, *self.areas, 0) > layout.n_areas:
            raise InputError(
                f"it closes the areas {list(self.areas)}, but the scenario has {layout.n_areas}. "
                "Divide the stock under [areas]."
            )


PROCEDURES = (
    empirical("curE", ConstantEffort()),
    empirical("curE75", ConstantEffort(0.75), "75% of the effort of the last historical year."),
    empirical("matlenlim", MaturitySizeLimit()),
    empirical("MRreal", MarineReserve()),
)
