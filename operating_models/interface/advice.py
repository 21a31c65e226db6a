"""What a management procedure decides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from operating_models.core.types import Real


class Measure(NamedTuple):
    """A number that advice can hold."""

    words: str
    """How to say it, with {} for its value."""
    is_real: bool = True
    """Whether a real manager could set it. If not, only a reference procedure may."""
    by_fleet: bool = True
    """Whether it can be a dict by fleet."""


MEASURES = {
    "tac": Measure("TAC {}"),
    "effort": Measure("effort {} times that of the last historical year"),
    "f": Measure("F {}", is_real=False, by_fleet=False),
    "size_limit": Measure("size limit {}"),
}
"""Each is a field of `Advice`, and of the `Measures` that a projection follows."""


@dataclass(frozen=True)
class Advice:
    """Management measures that hold until the next advice.

    A measure left as None is not in force. With neither `tac`, `effort` nor `f`, effort stays as in the
    last historical year. With a TAC and an effort, whichever binds first stops the fishery. A vectorised
    procedure gives each number as a scalar or as an array by simulation.

    `tac`, `effort` and `size_limit` can each be a dict by the fleets' names, and can be mixed. A fleet
    with neither a TAC nor an effort keeps its last historical effort.
    """

    tac: Real = None
    """Total allowable catch per year, in the units of `Data.catch`."""
    effort: Real = None
    """Fishing effort, relative to the last historical year."""
    size_limit: Real = None
    """The length from which all fish may be kept. At 0.95 of it, 5% are kept."""
    closed_areas: Sequence[int] = ()
    """Areas closed to fishing, counted from 1."""
    reallocate_effort: bool = True
    """Whether the effort of closed areas moves to the open ones, or is lost."""
    f: Real = None
    """The true F in the year of advice. Only a reference procedure may set it."""
    converged: Real = True
    """False records that a model behind this advice did not converge."""
    report: Mapping[str, Real] = field(default_factory=dict)
    """Numbers to keep. Each becomes a variable of the result, in the year of advice."""


def measures_of(advice: Advice) -> dict[str, Real]:
    """Those of `MEASURES` that are in force."""
    return {name: value for name in MEASURES if (value := getattr(advice, name)) is not None}
