"""Kinds of constant that procedures and estimators have, checked as soon as a value is set."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from math import isfinite
from numbers import Integral, Real
from typing import Annotated, Any, NamedTuple

from operating_models.core.errors import InputError


class Allowed(NamedTuple):
    """The values that a constant may take, in words and as a test."""

    words: str
    test: Callable[[Any], bool]


def is_number(value: Any) -> bool:
    """Whether `value` is one finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)


def is_limit(value: Any) -> bool:
    """Whether `value` is a number, zero or more, or infinity."""
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


def is_whole(value: Any) -> bool:
    """Whether `value` is an integer, and not a switch."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_count(value: Any) -> bool:
    """Whether `value` is an integer, 1 or more."""
    return is_number(value) and isinstance(value, Integral) and int(value) >= 1


Years = Annotated[int, Allowed("a whole number of years, 1 or more", is_count)]
TrendYears = Annotated[int, Allowed("a whole number of years, 2 or more", lambda x: is_count(x) and x >= 2)]
Positive = Annotated[float, Allowed("a number above zero", lambda x: is_number(x) and x > 0)]
NotNegative = Annotated[float, Allowed("a number, zero or more", lambda x: is_number(x) and x >= 0)]
Share = Annotated[float, Allowed("a number from 0 to 1", lambda x: is_number(x) and 0 <= x <= 1)]
PositiveShare = Annotated[float, Allowed("above 0 and at most 1", lambda x: is_number(x) and 0 < x <= 1)]
Switch = Annotated[bool, Allowed("true or false", lambda x: isinstance(x, bool))]
Limit = Annotated[float, Allowed("a number, zero or more", is_limit)]
A_PART = Allowed("a function or an object, given in Python", callable)


def check(name: str, annotation: Any, value: Any) -> None:
    """Refuse a value that the annotation of a field or an argument does not allow."""
    for allowed in getattr(annotation, "__metadata__", ()):
        if isinstance(allowed, Allowed) and not allowed.test(value):
            raise InputError(f"The parameter {name} must be {allowed.words}, not {value!r}.")


@dataclass(frozen=True)
class Checked:
    """A dataclass that refuses any value that its field's annotation does not allow."""

    def __post_init__(self) -> None:
        for each in fields(self):
            check(each.name, each.type, getattr(self, each.name))

    def _require_below(self, lower: str, upper: str) -> None:
        low, high = getattr(self, lower), getattr(self, upper)
        if not low < high:
            raise InputError(f"The parameter {lower} ({low}) must be below {upper} ({high}).")
