"""The base of all settings, and the kinds of parameter that they hold."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from operating_models.core.errors import suggestion
from operating_models.parameters.forms import Domain


class Settings(BaseModel):
    """A table of a scenario. Unknown keys are refused, with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        known = cls.model_fields
        for key in values if isinstance(values, dict) else ():
            if key not in known:
                raise ValueError(f"there is no key {key!r}. {suggestion(str(key), known)}")
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_switch_for_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("cannot be true or false")
        return value

    def changed(self, *keys: str) -> list[str]:
        """Those of `keys` that differ from their defaults."""
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def exactly_one(self, *keys: str) -> Self:
        """Refuse unless just one of `keys` has a value."""
        if len(self.given(*keys)) != 1:
            raise ValueError(f"give one, and only one, of {', '.join(keys)}")
        return self


Number = Annotated[Any, PlainValidator(Domain().check)]
Positive = Annotated[Any, PlainValidator(Domain(low=0, open=True).check)]
NonNegative = Annotated[Any, PlainValidator(Domain(low=0).check)]
Proportion = Annotated[Any, PlainValidator(Domain(0, 1).check)]
Share = Annotated[Any, PlainValidator(Domain(0, 1, open=True).check)]
Correlation = Annotated[Any, PlainValidator(Domain(-1, 1, open=True).check)]
Trend = Annotated[Any, PlainValidator(Domain(-0.5, 0.5).check)]
SampleSize = Annotated[Any, PlainValidator(Domain(0, 1e5).check)]
Steepness = Annotated[Any, PlainValidator(Domain(low=0.2, open=True).check)]
PositiveByYear = Annotated[Any, PlainValidator(Domain(low=0, open=True, axes=("year",)).check)]
PositiveByAge = Annotated[Any, PlainValidator(Domain(low=0, open=True, axes=("year", "age")).check)]
ProportionByAge = Annotated[Any, PlainValidator(Domain(0, 1, axes=("year", "age")).check)]

Fraction = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=-(10**6), le=10**6)]
NonNegativeByAge = Annotated[Any, PlainValidator(Domain(low=0, axes=("age",)).check)]
NumberByYear = Annotated[Any, PlainValidator(Domain(axes=("year",)).check)]


def check_shares(shares: Iterable[float], what: str) -> None:
    """Shares that were rounded to three decimals pass."""
    if abs((total := sum(shares)) - 1.0) > 2e-3:
        raise ValueError(f"{what} must add up to 1, not {total:g}")
