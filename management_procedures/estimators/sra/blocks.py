"""The user's description of selectivity."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from operator import mul
from typing import Any

from management_procedures.estimators.sra.arrays import GAUSSIAN, LOGISTIC
from management_procedures.estimators.sra.priors import (
    ESTIMATED,
    KEYS,
    centre_of,
    is_constant,
    is_estimated,
    is_positive,
    is_table,
)
from management_procedures.framework.constants import is_count, is_number
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError, suggestion

# Each limb as (shape, direction, centre, width); the last two count the curve's own parameters.
LIMBS = {
    "logistic": [(LOGISTIC, 1, 0, 1)],
    "half-gaussian": [(GAUSSIAN, 1, 0, 1)],
    "double-logistic": [(LOGISTIC, 1, 0, 1), (LOGISTIC, -1, 2, 3)],
    "double-gaussian": [(GAUSSIAN, 1, 0, 1), (GAUSSIAN, -1, 0, 2)],
    "flat": [],
    "free": [],
}
_AXES = ("age", "length", "mean-length")
_CHECKED: dict[str, tuple["Block", ...]] = {}
_MOST_KEPT = 256
_TABLE = "a table with a `start`, or with a `median` and an `sd`"


@dataclass(frozen=True)
class Block:
    """A selectivity curve and the year from which it holds. docs/assessment.md describes each key."""

    kind: str
    values: Sequence[Any] = ()
    first_year: int | None = None
    ages: Sequence[int] | None = None
    shared_as: str | None = None
    start_age: float | None = None
    parameters: Sequence[Any] = ()
    by: str | None = None
    counted_ages: Sequence[int] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in LIMBS:
            raise InputError(f"there is no selectivity {self.kind!r}. {suggestion(str(self.kind), LIMBS)}")
        if not isinstance(self.first_year, Integral | None):
            raise InputError("`first_year` must be a calendar year.")
        for key in ("ages", "counted_ages"):
            if not _is_age_range(getattr(self, key)):
                raise InputError(f"`{key}` must be the first and the last age, as in [1, 6].")
        self._check_values()
        self._check_curve()

    def _check_values(self) -> None:
        if not isinstance(self.values, list | tuple) or bool(self.values) != (self.kind == "free"):
            raise InputError("a free selectivity, and no other kind, has a list of `values` by age.")
        if not all(
            _is_parameter(value, lambda x: is_number(x) and 0 <= x <= 1, KEYS[:3]) for value in self.values
        ):
            raise InputError(
                f'each of the `values` must be "{ESTIMATED}", to estimate it, or from 0 to 1, or {_TABLE}.'
            )
        if self.values and all(value == 0 for value in self.values):
            raise InputError("the `values` select no age at all.")

    def _check_curve(self) -> None:
        limbs = LIMBS[self.kind]
        if self.start_age is not None and not (
            limbs and is_positive(self.start_age) and self.by in (None, "age") and not self.parameters
        ):
            raise InputError(
                "`start_age` must be an age, and applies only to a curve by age with a peak or midpoint, "
                "and without `parameters`."
            )
        if self.by not in ((None, *_AXES) if limbs else (None, "age")):
            raise InputError(f"`by` must be one of {', '.join(_AXES)}; a flat or free selectivity is by age.")
        widths = [limb[3] for limb in limbs]
        if not isinstance(self.parameters, list | tuple) or len(self.parameters) not in (
            0,
            self.n_parameters,
        ):
            raise InputError(f"a {self.kind} selectivity has a list of {self.n_parameters} `parameters`.")
        for slot, value in enumerate(self.parameters):
            if not _is_parameter(value, is_positive if slot in widths else is_number, KEYS):
                raise InputError(
                    f'each of the `parameters` must be "{ESTIMATED}", or a number, or {_TABLE}. '
                    "A width must be above zero."
                )

    @cached_property
    def n_parameters(self) -> int:
        """Of a curve with limbs."""
        return max((limb[3] + 1 for limb in LIMBS[self.kind]), default=0)

    @property
    def is_estimated(self) -> bool:
        return any(map(is_estimated, self.values or self.parameters or [ESTIMATED] * self.n_parameters))

    def fixed(self, ages: Ages) -> list[float]:
        """The factor (age,) that no parameter changes."""
        if self.values and len(self.values) != ages.size:
            raise InputError(
                f"a free selectivity has {len(self.values)} values, but there are {ages.size} ages."
            )
        values = [1.0 if is_estimated(value) else value for value in self.values] or [1.0] * ages.size
        fixed = [value * is_within for value, is_within in zip(values, _within(self.ages, ages), strict=True)]
        if not any(map(mul, fixed, self.counted(ages))):
            raise InputError(f"a selectivity sees none of the ages from {ages.first} to {ages.oldest}.")
        return fixed

    def counted(self, ages: Ages) -> list[bool]:
        """By age, whether those fish are in the gear's data."""
        return _within(self.counted_ages, ages)


def blocks_of(description: Any) -> tuple[Block, ...]:
    """A gear's blocks, from a kind, a table, or a list of tables in order of time.

    Each assessment in a loop asks for them again, so those that have been checked are kept.
    """
    if (key := repr(description)) not in _CHECKED:
        if len(_CHECKED) >= _MOST_KEPT:
            _CHECKED.clear()
        _CHECKED[key] = _parsed(deepcopy(description))
    return _CHECKED[key]


def _parsed(description: Any) -> tuple[Block, ...]:
    listed = description if isinstance(description, list | tuple) else [description]
    tables = [each if isinstance(each, Mapping) else {"kind": each} for each in listed]
    for key in (key for table in tables for key in table if key not in _KEYS):
        raise InputError(f"there is no key {key!r}. {suggestion(str(key), _KEYS)}")
    if any("kind" not in table for table in tables):
        raise InputError(f"a selectivity needs a `kind`: one of {', '.join(LIMBS)}.")
    blocks = [Block(**table) for table in tables]
    years = [block.first_year for block in blocks[1:]]
    if not blocks or None in years or years != sorted(set(years)):  # type: ignore[type-var]
        raise InputError("each block after the first needs a `first_year`, later than the one before.")
    return tuple(blocks)


def _is_parameter(value: Any, allows: Any, keys: tuple[str, ...]) -> bool:
    """A prior here needs a median of its own, above zero."""
    has_prior = is_table(value) and "sd" in value
    return is_constant(value, allows, keys) and (not has_prior or is_positive(centre_of(value)))


def _is_age_range(ages: Any) -> bool:
    return ages is None or (
        isinstance(ages, list | tuple)
        and len(ages) == 2
        and all(is_number(age) and is_count(age + 1) for age in ages)
        and ages[0] <= ages[1]
    )


def _within(limits: Sequence[int] | None, ages: Ages) -> list[bool]:
    first, last = limits or ages
    return [first <= age <= last for age in range(ages.first, ages.oldest + 1)]


_KEYS = [field.name for field in fields(Block)]
