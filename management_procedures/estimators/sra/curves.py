"""From the user's description of selectivity to the limbs that the kernels evaluate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from scipy.special import logit

from management_procedures.estimators.sra.arrays import (
    AGE,
    CENTRE,
    CURVE,
    DIRECTION,
    FREE,
    GAUSSIAN,
    LOGISTIC,
    SHAPE,
    WIDTH,
    Structure,
)
from management_procedures.estimators.sra.selectivity import highest_centre
from management_procedures.framework.constants import is_count, is_number
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Floats, Ints

ESTIMATED = "e"

# Each limb as (shape, direction, centre, width); the last two count the curve's own parameters.
_LIMBS = {
    "logistic": [(LOGISTIC, 1, 0, 1)],
    "half-gaussian": [(GAUSSIAN, 1, 0, 1)],
    "double-logistic": [(LOGISTIC, 1, 0, 1), (LOGISTIC, -1, 2, 3)],
    "double-gaussian": [(GAUSSIAN, 1, 0, 1), (GAUSSIAN, -1, 0, 2)],
    "flat": [],
    "free": [],
}
_KEYS = ("kind", "values", "first_year", "ages", "shared_as", "start_age")


@dataclass(frozen=True)
class Block:
    """A selectivity curve and the year from which it holds. It is zero outside `ages` (first, last).

    Blocks with the same `shared_as` have the same parameters. `start_age` is where the search for the
    peak, or for the age of 50%, begins.
    """

    kind: str
    values: Sequence[float | str] = ()
    first_year: int | None = None
    ages: Sequence[int] | None = None
    shared_as: str | None = None
    start_age: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in _LIMBS:
            raise InputError(f"there is no selectivity {self.kind!r}. {suggestion(str(self.kind), _LIMBS)}")
        if not isinstance(self.values, list | tuple) or bool(self.values) != (self.kind == "free"):
            raise InputError("a free selectivity, and no other kind, has a list of `values` by age.")
        if not all(
            value == ESTIMATED or (is_number(value) and 0 <= float(value) <= 1) for value in self.values
        ):
            raise InputError(f'each of the `values` must be "{ESTIMATED}", to estimate it, or from 0 to 1.')
        if self.values and all(value == 0 for value in self.values):
            raise InputError("the `values` select no age at all.")
        if not isinstance(self.first_year, Integral | None):
            raise InputError("`first_year` must be a calendar year.")
        if self.start_age is not None and not (
            _LIMBS[self.kind] and is_number(self.start_age) and self.start_age > 0
        ):
            raise InputError(
                "`start_age` must be an age, and applies only to a curve with a peak or midpoint."
            )
        ages = self.ages
        if ages is not None and not (
            isinstance(ages, list | tuple)
            and len(ages) == 2
            and all(map(is_count, ages))
            and ages[0] <= ages[1]
        ):
            raise InputError("`ages` must be the first and the last selected age, as in [1, 6].")

    @property
    def is_estimated(self) -> bool:
        return bool(_LIMBS[self.kind]) or ESTIMATED in self.values

    def fixed(self, n_ages: int) -> Floats:
        """The factor (age,) that no parameter changes."""
        if self.values and len(self.values) != n_ages:
            raise InputError(
                f"a free selectivity has {len(self.values)} values, but there are {n_ages} ages."
            )
        first, last = self.ages or (1, n_ages)
        age = Ages.up_to(n_ages).labels
        values = np.array(
            [1.0 if value == ESTIMATED else value for value in self.values] or [1.0], dtype=float
        )
        return values * ((first <= age) & (age <= last))


def blocks_of(description: Any) -> list[Block]:
    """A gear's blocks, from a kind, a table, or a list of tables in order of time."""
    listed = description if isinstance(description, list | tuple) else [description]
    tables = [each if isinstance(each, Mapping) else {"kind": each} for each in listed]
    for key in (key for table in tables for key in table if key not in _KEYS):
        raise InputError(f"there is no key {key!r}. {suggestion(str(key), _KEYS)}")
    blocks = [Block(**{"kind": "missing", **table}) for table in tables]
    years = [block.first_year for block in blocks[1:]]
    if not blocks or None in years or years != sorted(set(years)):  # type: ignore[type-var]
        raise InputError("each block after the first needs a `first_year`, later than the one before.")
    return blocks


@dataclass
class Curves:
    """Collects the curves of all gears. Parameters are numbered from `first_position`."""

    n_ages: int
    first_position: int
    fixed: list[Floats] = field(default_factory=list)
    limbs: list[tuple[int, ...]] = field(default_factory=list)
    is_proportion: list[bool] = field(default_factory=list)
    start_age: list[float] = field(default_factory=list)
    _shared: dict[str, tuple[int, Any]] = field(default_factory=dict)

    def add(self, blocks: Sequence[Block], years: Ints) -> Ints:
        """Add a gear's blocks. Returns the curve in force in each year."""
        curve_of = np.zeros(years.size, np.int64)
        for number, block in enumerate(blocks):
            curve_of[years >= (block.first_year or 0 if number else years[0])] = len(self.fixed)
            self._add_curve(block)
        return curve_of

    def _add_curve(self, block: Block) -> None:
        curve, fixed = len(self.fixed), block.fixed(self.n_ages)
        self.fixed.append(fixed)
        self.start_age.append(block.start_age or np.nan)
        free_ages = [age for age, value in enumerate(block.values) if value == ESTIMATED and fixed[age]]
        first = new = self.first_position + len(self.is_proportion)
        if block.shared_as is not None:
            first, form = self._shared.setdefault(block.shared_as, (new, (block.kind, free_ages)))
            if form != (block.kind, free_ages):
                raise InputError(
                    f"the blocks shared as {block.shared_as!r} must be of one kind, with the same ages."
                )
        limbs = _LIMBS[block.kind]
        if first == new:
            self.is_proportion += [True] * len(free_ages) + [False] * (limbs[-1][-1] + 1 if limbs else 0)
        self.limbs += [
            (curve, shape, way, first + centre, first + width, 0) for shape, way, centre, width in limbs
        ]
        self.limbs += [(curve, FREE, 1, first + i, first + i, age) for i, age in enumerate(free_ages)]


def has_gaussian_dome(structure: Structure) -> bool:
    return bool(((structure.limbs[:, SHAPE] == GAUSSIAN) & (structure.limbs[:, DIRECTION] < 0)).any())


def start_selectivity(structure: Structure, pooled_counts: Floats, parameters: Floats) -> None:
    """Set starting values from each curve's commonest age in `pooled_counts` (curve, age)."""
    n_ages = pooled_counts.shape[1]
    for limb in structure.limbs.tolist():
        counts = pooled_counts[limb[CURVE]]
        mode = 1.0 + counts.argmax() if counts.any() else n_ages / 3
        if limb[SHAPE] == FREE:
            parameters[limb[CENTRE]] = 1.0 if limb[AGE] + 1 >= mode else logit((limb[AGE] + 0.5) / (mode + 1))
            continue
        is_rising = limb[DIRECTION] > 0
        centre = mode if limb[SHAPE] == GAUSSIAN else mode - 0.5 if is_rising else (mode + 2 * n_ages) / 3
        top = highest_centre(limb[SHAPE], limb[DIRECTION], n_ages)
        parameters[limb[CENTRE]] = logit(min(centre / top, 0.75))
        parameters[limb[WIDTH]] = np.log(max(0.6 * mode, 1.5) if is_rising else n_ages)
        if np.isfinite(stated := structure.start_age[limb[CURVE]]) and (is_rising or limb[SHAPE] == GAUSSIAN):
            parameters[limb[CENTRE]] = logit(min(stated / top, 0.98))
            parameters[limb[WIDTH]] = np.log(max(stated if is_rising else n_ages - stated, 1.0))
