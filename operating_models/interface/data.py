"""What a management procedure is allowed to see."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from operating_models.core.errors import InputError, suggestion
from operating_models.interface.fields import FIELDS, LABELS


class Data:
    """Observations of one stock, as read-only attributes. Missing values are NaN.

    `Data(year=..., catch=...)` builds one from real data; docs/writing-an-mp.md lists the fields.
    `"index" in data` tells whether a field is there.

    `state` is a dict in which a procedure can keep things until its next call in the same simulation.
    A vectorised procedure gets a *batch*: each observation has a leading simulation axis, and `state`
    is a list of such dicts. Labels, such as `year` and `age`, never have that axis.
    """

    __slots__ = ("__dict__", "_fields", "is_batch", "state")
    _fields: dict[str, Any]
    is_batch: bool
    state: Any

    def __init__(self, *, state: dict[str, Any] | None = None, **fields: Any) -> None:
        given = {name: _converted(name, value) for name, value in fields.items() if value is not None}
        _check_shapes(given)
        self._fill(read_only(_completed(given)), state or {}, False)

    @classmethod
    def _unchecked(cls, fields: dict[str, Any], state: Any, is_batch: bool) -> Self:
        """A `Data` around fields that are known to be consistent and read-only."""
        data = cls.__new__(cls)
        data._fill(fields, state, is_batch)
        return data

    def _fill(self, fields: dict[str, Any], state: Any, is_batch: bool) -> None:
        slots = ("__dict__", fields), ("_fields", fields), ("state", state), ("is_batch", is_batch)
        for slot, value in slots:
            object.__setattr__(self, slot, value)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in FIELDS:
            raise AttributeError(
                f"These data have no {name!r} ({FIELDS[name].meaning}). A procedure that declares it, with "
                f"@mse.procedure(needs=[{name!r}]), is either given it or refused before the run."
            )
        raise AttributeError(f"Data has no field {name!r}. {suggestion(name, FIELDS)}")

    def __setattr__(self, name: str, value: object) -> None:
        if not (name == "state" and value is self.state):  # `data.state |= ...` assigns what it changed
            raise AttributeError("Data is read-only. Keep values in data.state, or use data.replace().")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"Data is read-only. Use data.replace({name}=None).")

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def __dir__(self) -> list[str]:
        return [*self._fields, "is_batch", "replace", "state"]

    def __reduce__(self) -> tuple[Any, ...]:
        return from_fields, (self._fields, self.state, self.is_batch)

    def __repr__(self) -> str:
        names = ", ".join(name for name in self._fields if name not in LABELS)
        return f"<Data {self.year[0]}-{self.year[-1]}: {names}>"

    def replace(self, **changes: Any) -> "Data":
        """One simulation's data with some fields changed, or removed by None. Twin fields follow."""
        if self.is_batch:
            raise InputError("replace() works on one simulation's data, not on a batch.")
        fields = dict(self._fields)
        if "lc" in fields:
            fields["stated_lc"] = None if "lc" in changes else fields.get("stated_lc", np.nan)
        for twins in (("catch", "catch_by_fleet"), ("index", "indices")):
            if changes.keys() & twins:
                fields |= dict.fromkeys(twins)
        return Data(state=dict(self.state), **(fields | changes))


def fields_of(data: Data) -> Mapping[str, Any]:
    """Every field that `data` holds."""
    return data._fields


def from_fields(fields: Mapping[str, Any], state: Any, is_batch: bool) -> Data:
    """Wrap consistent fields without copying them."""
    return Data._unchecked(read_only(fields), state, is_batch)


def as_batch(data: Data) -> Data:
    """One simulation's data as a batch of one, sharing its state. A batch is returned as it is."""
    if data.is_batch:
        return data
    fields = {
        name: value if name in LABELS else np.asarray(value)[np.newaxis]
        for name, value in data._fields.items()
    }
    return from_fields(fields, [data.state], True)


def one_simulation(batch: Data, row: int) -> Data:
    """One row of a batch, sharing its state."""
    fields = {name: value if name in LABELS else value[row] for name, value in batch._fields.items()}
    return Data._unchecked(fields, batch.state[row], False)


def read_only(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields, with views that cannot be written to in place of their arrays."""
    locked = dict(fields)
    for name, value in fields.items():
        if isinstance(value, np.ndarray) and value.flags.writeable:
            locked[name] = value.view()
            locked[name].setflags(write=False)
    return locked


def _converted(name: str, value: Any) -> Any:
    if name not in FIELDS:
        raise InputError(f"Data has no field {name!r}. {suggestion(name, FIELDS)}")
    if name.endswith("_names"):
        return tuple(map(str, value))
    if name == "plus_group":
        return bool(value)
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Data: {name} must hold numbers, with NaN for missing values.") from None
    whole = name.endswith("year") or name in ("age", "max_age", "n_areas", "sim")
    if whole and not np.all(array == np.round(array)):
        raise InputError(f"Data: {name} must hold whole numbers.")
    return (array.astype(np.int64) if whole else array)[()]


def _check_shapes(fields: Mapping[str, Any]) -> None:
    if "year" not in fields or np.size(fields["year"]) == 0:
        raise InputError("Data needs `year`, the calendar years of its series.")
    sizes = {"length": np.size(fields["length_bins"]) - 1} if "length_bins" in fields else {}
    for name, value in fields.items():
        dims = FIELDS[name].dims
        if np.ndim(value) != len(dims):
            raise InputError(
                f"Data: {name} must have the dimensions {dims}, but has shape {np.shape(value)}."
            )
        for dim, size in zip(dims, np.shape(value), strict=True):
            if sizes.setdefault(dim, size) != size:
                raise InputError(f"Data: {name} has {size} entries by {dim}; other fields have {sizes[dim]}.")
    if np.any(np.diff(fields["year"]) != 1):
        raise InputError("Data: `year` must rise by one each time. Mark years without data by NaN.")


def _completed(given: Mapping[str, Any]) -> dict[str, Any]:
    """Add the fields that follow from those given."""
    fields = dict(given)
    fields.setdefault("last_historical_year", fields["year"][-1])
    fields.setdefault("advice_year", fields["year"][-1] + 1)
    fields.setdefault("previous_effort", np.float64(1.0))
    if "catch_by_fleet" in fields:
        fields.setdefault("catch", fields["catch_by_fleet"].sum(axis=1))
    if "catch" in fields:
        fields.setdefault("catch_by_fleet", fields["catch"][:, np.newaxis])
        known = fields["catch"][np.isfinite(fields["catch"])]
        if known.size:
            fields.setdefault("previous_tac", known[-1])
    if "indices" in fields and fields["indices"].shape[1]:
        fields.setdefault("index", fields["indices"][:, 0])
    if "index" in fields:
        fields.setdefault("indices", fields["index"][:, np.newaxis])
    if "lc" in fields:
        fields.setdefault("stated_lc", fields["lc"])
    if "age" in fields:
        fields.setdefault("max_age", fields["age"][-1])
    return fields
