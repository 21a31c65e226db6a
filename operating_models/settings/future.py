"""Changes to the true world in the projection, of which no procedure is told."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from operating_models.parameters.forms import Domain, is_by_year
from operating_models.settings.base import Settings, Year

_MULTIPLIER = Domain(low=0, open=True)


def is_by_name(value: Any) -> bool:
    return isinstance(value, Mapping) and not is_by_year(value) and not value.keys() & {"distribution", "by"}


def _schedule(value: Any) -> Any:
    """A parameter for the whole projection, or a table of them by the year from which each holds."""
    if is_by_name(value):
        raise ValueError("must be a number, or a table by calendar year such as { 2030 = 1.5 }")
    if not is_by_year(value):
        return _MULTIPLIER.check(value)
    return {str(int(year)): _MULTIPLIER.check(each) for year, each in value.items()}


def _schedule_by_name(value: Any) -> Any:
    return (
        {str(name): _schedule(each) for name, each in value.items()}
        if is_by_name(value)
        else _schedule(value)
    )


Schedule = Annotated[Any, PlainValidator(_schedule)]
ScheduleByName = Annotated[Any, PlainValidator(_schedule_by_name)]


class Span(Settings):
    """Historical years, whose mean holds in the future, or from which each future year is drawn."""

    years: tuple[Year, Year]
    method: Literal["mean", "resample"] = "mean"

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.years[0] > self.years[1]:
            raise ValueError("years are the first and the last of a span, as in [2010, 2019]")
        return self


class Future(Settings):
    """A multiplier acts on top of any noise, trend or span."""

    m_multiplier: Schedule | None = None
    recruitment_multiplier: Schedule | None = None
    weight_multiplier: Schedule | None = None
    catchability_multiplier: ScheduleByName | None = None
    survey_multiplier: ScheduleByName | None = None
    overcatch_multiplier: Schedule | None = None
    biology: Span | None = None
    selectivity: Span | None = None
    recruitment: Span | None = None
