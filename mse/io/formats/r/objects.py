"""R's objects, and how to take numbers out of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats


@dataclass(slots=True)
class RObject:
    """A vector, a list or an S4 object. Code, environments and NULL have the value None.

    `value` is a flat array of floats, with NaN for NA; an array of texts, with None for NA; or a list of
    objects. `path` says how the object was reached, for messages.
    """

    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    path: str = ""

    def __len__(self) -> int:
        return 0 if self.value is None else len(self.value)

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __getitem__(self, name: str) -> "RObject":
        found = self.get(name)
        if found is None:
            raise InputError(f"{self._below(name)} is missing.")
        return found

    def get(self, name: str) -> "RObject | None":
        """An element or a slot, unless it is absent or NULL. `a$b` is the element b of a."""
        first, _, rest = name.partition("$")
        found = self.attributes.get(first) if self.value is None else None
        if isinstance(self.value, list) and first in (names := self.names):
            found = self.value[names.index(first)]
        if found is None or (found.value is None and not found.attributes):
            return None
        found = replace(found, path=self._below(first))
        return found.get(rest) if rest else found

    def items(self) -> Iterator[tuple[str, "RObject"]]:
        """The elements of a list, or the slots of an S4 object. Those without a name count from 1."""
        if isinstance(self.value, list):
            names = self.names or [""] * len(self)
            found = [(names[at] or str(at + 1), each) for at, each in enumerate(self.value)]
        else:
            found = list(self.attributes.items()) if self.value is None else []
        return ((name, replace(each, path=self._below(name))) for name, each in found)

    def _below(self, name: str) -> str:
        return f"{self.path}${name}" if self.path else name

    def _attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    @property
    def names(self) -> list[str]:
        names = self._attribute("names").texts
        return names if len(names) == len(self) else []

    @property
    def classes(self) -> list[str]:
        return self._attribute("class").texts

    @property
    def is_numeric(self) -> bool:
        return isinstance(self.value, np.ndarray) and self.value.dtype == float

    @property
    def texts(self) -> list[str]:
        """A vector's values as text, with "" for NA."""
        if self.is_numeric:
            return ["" if math.isnan(each) else f"{each:.15g}" for each in self.value.tolist()]
        return [each or "" for each in self.value] if isinstance(self.value, np.ndarray) else []

    @property
    def text(self) -> str:
        return next(iter(self.texts), "")

    @property
    def array(self) -> Floats:
        """The numbers, with R's dimensions. A data frame gives (row, column)."""
        if isinstance(self.value, list) and "data.frame" in self.classes:
            return np.column_stack([column.array for _, column in self.items()])
        if not self.is_numeric:
            raise InputError(f"{self.path} must hold numbers.")
        dim = self._attribute("dim")
        if not dim.is_numeric:
            return self.value
        if not (len(dim) <= 32 and np.all(dim.value >= 0) and dim.value.prod() == len(self)):
            raise InputError(f"{self.path} has {len(self)} values, which do not fill its dimensions.")
        return self.value.reshape(dim.value.astype(int), order="F")

    @property
    def number(self) -> float:
        if self.array.size != 1:
            raise InputError(f"{self.path} must be one number, but has {self.array.size}.")
        return float(self.value[0])

    def labels(self, axis: int) -> list[str]:
        """The names along one dimension of an array or a data frame; none if it has none."""
        if "data.frame" in self.classes:
            return self.names if axis else self._attribute("row.names").texts
        by_axis = self._attribute("dimnames").value
        return by_axis[axis].texts if isinstance(by_axis, list) and axis < len(by_axis) else []


NULL = RObject()


def texts(values: list[str | None]) -> RObject:
    return RObject(np.array(values, dtype=object))


def named_list(names: list[str], values: list[RObject]) -> RObject:
    return RObject(values, {"names": texts(list(names))} if any(names) else {})
