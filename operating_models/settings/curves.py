"""Selectivity, retention and maturity curves."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from operating_models.settings.base import (
    NonNegative,
    Number,
    Positive,
    Proportion,
    ProportionByAge,
    Settings,
)

_SWITCHES = ("relative_to_l50", "over_lengths")
_KEYS = {
    "logistic": [{"a50", "a95"}, {"a50", "slope"}],
    "double-logistic": [{"a50", "slope", "a50_descending", "slope_descending"}],
    "double-gaussian": [{"peak", "sd_ascending", "sd_descending"}],
    "free": [{"values"}],
    "double-normal": [{"l5", "full"}, {"l5", "full", "at_linf"}],
}


class Curve(Settings):
    """A proportion by age or, for the double normal, by length."""

    kind: Literal["logistic", "double-logistic", "double-gaussian", "free", "double-normal"]
    a50: Number | None = None
    a95: Number | None = None
    slope: Positive | None = None
    a50_descending: Number | None = None
    slope_descending: Positive | None = None
    peak: Number | None = None
    sd_ascending: Positive | None = None
    sd_descending: Positive | None = None
    values: ProportionByAge | None = None
    l5: NonNegative | None = None
    full: NonNegative | None = None
    at_linf: Proportion | None = None
    relative_to_l50: bool = False
    over_lengths: bool = False

    @model_validator(mode="before")
    @classmethod
    def _list_is_by_age(cls, table: object) -> object:
        if isinstance(table, dict) and isinstance(table.get("values"), list | tuple | np.ndarray):
            return table | {"values": {"by": "age", "values": table["values"]}}
        return table

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        if set(self.parameters()) not in _KEYS[self.kind]:
            options = "; or ".join(", ".join(sorted(keys)) for keys in _KEYS[self.kind])
            raise ValueError(f"a {self.kind} curve takes {options}")
        for key in self.changed(*_SWITCHES) if not self.by_length else ():
            raise ValueError(f"{key} applies only to a double-normal curve")
        return self

    @property
    def by_length(self) -> bool:
        return self.kind == "double-normal"

    def parameters(self) -> dict[str, object]:
        return {key: value for key, value in self if value is not None and key not in ("kind", *_SWITCHES)}
