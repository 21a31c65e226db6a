"""The forms that a setting of the SRA can take: one value, or tables of them by year, fleet or survey."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from management_procedures.estimators.sra.priors import is_table
from management_procedures.framework.constants import Allowed
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints
from operating_models.parameters.forms import is_by_year

Test = Callable[[Any], bool]


def is_by_name(value: Any) -> bool:
    if value is None or isinstance(value, float) or not isinstance(value, Mapping):
        return False
    return not ("kind" in value or is_by_year(value) or is_table(value))


def one_of(*options: str | None) -> Allowed:
    words = " or ".join(repr(option) for option in options if option is not None)
    return Allowed(words, lambda value: isinstance(value, str | None) and value in options)


def optional(words: str, test: Test) -> Allowed:
    return Allowed(words, lambda value: value is None or test(value))


def by_year(test: Test) -> Test:
    """A test that also passes a table by year of what `test` passes."""
    return lambda value: all(map(test, value.values())) if is_by_year(value) else test(value)


def by_name(test: Test) -> Test:
    """A test that also passes a table by fleet or survey of what `test` passes."""
    return lambda value: all(map(test, value.values())) if is_by_name(value) else test(value)


def from_years(value: Any, years: Ints, out: Floats) -> None:
    """Write a value, or a table of values by their first years, into `out` (year, ...)."""
    if isinstance(value, Mapping):
        for year in sorted(value, key=int):
            out[years >= int(year)] = value[year]
    elif value is not None:
        out[:] = value


def years_in(value: Any) -> Iterator[int]:
    """Every year from which something in a setting holds."""
    if is_by_year(value):
        yield from map(int, value)
    elif isinstance(value, Mapping | list | tuple):
        if isinstance(value, Mapping) and value.get("first_year") is not None:
            yield value["first_year"]
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from years_in(each)


def check_years(
    settings: Mapping[str, Any],
    last_year: int,
    what: str,
    remedy: str = "It would change nothing: remove it, or correct the year.",
) -> None:
    """Refuse a setting that would start to hold after `last_year`, the last of `what`."""
    for setting, value in settings.items():
        for year in (year for year in years_in(value) if year > last_year):
            raise InputError(f"{setting}: {year} comes after {last_year}, the last year of {what}. {remedy}")
