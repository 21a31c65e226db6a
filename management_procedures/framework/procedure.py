"""A management procedure: a function of `Data`, with its name, needs, parameters and constraints."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real as Number
from typing import Any, overload

import numpy as np

from management_procedures.framework.constants import check
from management_procedures.framework.constraints import Constraints
from management_procedures.framework.estimate import Estimator
from management_procedures.framework.fleets import with_fleet_tables, with_whole_tac
from management_procedures.framework.harvest_rules import as_rule
from operating_models.core.errors import InputError, suggestion
from operating_models.core.types import Real
from operating_models.interface.advice import MEASURES, Advice
from operating_models.interface.data import Data, as_batch
from operating_models.interface.fields import FIELDS, OBSERVATIONS, TRUTH, Layout

FIT_COUNTS = ("fits", "fits_converged")
"""Reported numbers that add up when a procedure runs several models."""


class _OwnDocstring:
    """A `__doc__` that is the given text for the class, and describes each instance for `help`."""

    def __init__(self, of_class: str) -> None:
        self._of_class = of_class

    def __get__(self, instance: "Procedure | None", owner: type) -> str:
        return self._of_class if instance is None else instance._documented()


@dataclass(frozen=True)
class Procedure:
    """Call it with `Data` to get `Advice`. `replace` makes a variant."""

    __doc__ = _OwnDocstring(__doc__)  # type: ignore[assignment]

    name: str
    function: Callable[..., Any]
    declared_needs: frozenset[str] | None = None
    """None means whatever data there are."""
    vectorised: bool = False
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """Keyword arguments of `function`."""
    constraints: Constraints = field(default_factory=Constraints)
    monitors: tuple[Estimator, ...] = ()
    """Estimators that are run at each advice only so that their estimates are recorded."""
    description: str = ""
    """What it does, where the docstring of `function` would not say."""

    def __post_init__(self) -> None:
        if self.constraints.lapse_below_trigger and not self._has_trigger:
            raise InputError(
                f"lapse_below_trigger needs a rule with a trigger, which {self.name} lacks. "
                'Those are "ices", "hockey-stick" and "40-10".'
            )

    @property
    def needs(self) -> frozenset[str]:
        """The fields of `Data` without which it cannot run."""
        return (self.declared_needs or frozenset()).union(*(part.needs for part in self._parts()))

    @property
    def wants(self) -> frozenset[str]:
        """The fields of `Data` to give it, as far as they exist."""
        anything = OBSERVATIONS if self.declared_needs is None else ()
        parts = (*self._parts(), self.constraints)
        return self.needs.union(anything, *(getattr(part, "wants", ()) for part in parts))

    @property
    def is_reference(self) -> bool:
        """Whether it sees the truth."""
        return not self.needs.isdisjoint(TRUTH)

    @property
    def summary(self) -> str:
        """The first line of its description, or else of its function's docstring."""
        return self._described.partition("\n")[0]

    @property
    def parameters(self) -> dict[str, Any]:
        """What `replace` can set, with current values: arguments, and the fields of their dataclasses."""
        found = _fields(self.constraints)
        for name, value in self.arguments.items():
            found |= _fields(value) | {name: value}
        return found

    def replace(
        self, name: str | None = None, *, monitor: Iterable[Estimator] = (), **changes: Any
    ) -> "Procedure":
        """A variant with another name, further monitors, or other values of its `parameters`.

        `fleets` is changed key by key, and a key of its own can be named, as in "fleets.trawl.effort".
        """
        arguments = dict(self.arguments)
        if "fleets" not in arguments:
            changes = with_fleet_tables(changes, self.constraints.fleets)
        for key in [key for key in changes if key in arguments]:
            value = changes.pop(key)
            check(key, getattr(self.function, "__annotations__", {}).get(key), value)
            is_rule_name = key == "rule" and callable(arguments[key])
            arguments[key] = as_rule(value) if is_rule_name else _like(arguments[key], value, key)
        if changes.get("f_target") is not None and getattr(arguments.get("rule"), "f_target", 0) is None:
            changes.setdefault("fraction", 1.0)  # the old one was of the reference F
        arguments = {key: _take_fields(value, changes) for key, value in arguments.items()}
        variant = dataclasses.replace(
            self,
            name=name or self.name,
            arguments=arguments,
            constraints=_take_fields(self.constraints, changes),
            monitors=(*self.monitors, *monitor),
        )
        for key in changes:
            raise InputError(f"{self.name} has no parameter {key!r}. {suggestion(key, variant.parameters)}")
        return variant

    def __call__(self, data: Data) -> Advice:
        if self.vectorised and not data.is_batch:
            return _first_row(self(as_batch(data)))
        data = with_whole_tac(self.constraints.fleets, data)
        advice = self.function(data, **self.arguments)
        if not isinstance(advice, Advice):
            advice = Advice(tac=np.nan if advice is None else advice)
        advice = self.constraints.apply(advice, data)
        return self._monitored(advice, data) if self.monitors else advice

    @property
    def _described(self) -> str:
        return self.description or inspect.getdoc(self.function) or ""

    @property
    def _has_trigger(self) -> bool:
        return bool(self._parts("below_trigger")) or any(
            each._has_trigger for each in self._parts("_has_trigger")
        )

    def _documented(self) -> str:
        """What it does, what it needs, and its parameters with their values."""
        needs = ", ".join(sorted(self.needs)) or "no particular data"
        values = [f"    {name}={_briefly(value)}" for name, value in self.parameters.items()]
        lines = [self._described, "", f"It needs {needs}.", "", "Parameters, which `replace` sets:", *values]
        return "\n".join(lines).strip()

    def _check_layout(self, layout: Layout) -> None:
        """Refuse a fishery that it cannot be applied to."""
        for name in (name for name in self.constraints.fleets if name not in layout.fleets):
            raise InputError(f"fleets: there is no fleet {name!r}. {suggestion(str(name), layout.fleets)}")
        for part in self._parts("_check_layout"):
            part._check_layout(layout)

    def _parts(self, having: str = "needs") -> list[Any]:
        """The estimators, rules and procedures that this one is made of."""
        values = [*self.monitors]
        for value in self.arguments.values():
            values += value if isinstance(value, tuple) else [value]
        return [value for value in values if hasattr(value, having)]

    def _monitored(self, advice: Advice, data: Data) -> Advice:
        reports, converged = {"": advice.report}, advice.converged
        for monitor in self.monitors:
            estimate = monitor(as_batch(data))
            reports[monitor.name] = estimate._reported()
            converged = converged & estimate.converged
        advice = dataclasses.replace(advice, report=joined_reports(reports), converged=converged)
        return advice if data.is_batch else _first_row(advice)


@overload
def procedure(
    function: Callable[..., Any],
    *,
    needs: Iterable[str] | None = None,
    vectorised: bool = False,
    name: str | None = None,
) -> Procedure: ...
@overload
def procedure(
    function: None = None,
    *,
    needs: Iterable[str] | None = None,
    vectorised: bool = False,
    name: str | None = None,
) -> Callable[[Callable[..., Any]], Procedure]: ...
def procedure(
    function: Callable[..., Any] | None = None,
    *,
    needs: Iterable[str] | None = None,
    vectorised: bool = False,
    name: str | None = None,
) -> Procedure | Callable[[Callable[..., Any]], Procedure]:
    """Decorator that declares what a procedure needs of `Data`, and whether it takes a batch.

    The function's arguments after the first are the procedure's parameters, and need defaults.
    """
    if function is None:
        return lambda decorated: procedure(decorated, needs=needs, vectorised=vectorised, name=name)
    label = name or getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    declared = None if needs is None else frozenset([needs] if isinstance(needs, str) else needs)
    for need in sorted((declared or frozenset()) - FIELDS.keys()):
        raise InputError(f"{label} needs {need!r}, which is no field of Data. {suggestion(need, FIELDS)}")
    return Procedure(label, function, declared, vectorised, _defaults(function, label))


def joined_reports(reports: Mapping[str, Mapping[str, Real]]) -> dict[str, Real]:
    """Several models' numbers as `<number>_<model>`. The first to give a number also gives the plain name."""
    joined: dict[str, Real] = {}
    for model, report in reports.items():
        for key, value in report.items():
            if key in FIT_COUNTS:
                joined[key] = joined.get(key, 0) + value
                continue
            joined.setdefault(key, value)
            if model:
                joined[f"{key}_{model}"] = value
    return joined


def _defaults(function: Callable[..., Any], label: str) -> dict[str, Any]:
    signature = inspect.signature(function)
    try:
        signature.bind(None)
    except TypeError:
        raise InputError(f"{label} must take the data as its one argument without a default.") from None
    after_data = list(signature.parameters.values())[1:]
    return {each.name: each.default for each in after_data if each.default is not each.empty}


def _briefly(value: Any) -> str:
    """A dataclass appears by name, because its fields are parameters themselves."""
    return f"{type(value).__name__}(...)" if dataclasses.is_dataclass(value) else f"{value!r:.80}"


def _fields(value: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        return {}
    return {each.name: getattr(value, each.name) for each in dataclasses.fields(value) if each.name != "name"}


def _take_fields(value: Any, changes: dict[str, Any]) -> Any:
    """`value` with those of `changes` that are its fields, which are removed from `changes`.

    A field whose default is None can take values of several kinds.
    """
    taken = {
        key: _like(None if getattr(type(value), key, old) is None else old, changes.pop(key), key)
        for key, old in _fields(value).items()
        if key in changes
    }
    try:
        return dataclasses.replace(value, **taken) if taken else value
    except TypeError as error:
        given = " or ".join(f"{key} = {each!r}" for key, each in taken.items())
        raise InputError(f"{type(value).__name__} cannot use {given}. Give another kind of value.") from error


def _like(old: Any, new: Any, key: str) -> Any:
    """Refuse a value of another kind than the one it replaces."""
    for kind, words in ((bool, "true or false"), (Number, "a number"), (str, "text")):
        if isinstance(old, kind):
            if not isinstance(new, kind | Mapping | None):
                raise InputError(f"The parameter {key} must be {words}, not {new!r}.")
            break
    return new


def _first_row(advice: Advice) -> Advice:
    def first(value: Real) -> Any:
        if isinstance(value, Mapping):
            return {fleet: first(each) for fleet, each in value.items()}
        return None if value is None else np.ravel(value)[0].item()

    numbers = {name: first(getattr(advice, name)) for name in (*MEASURES, "converged")}
    return dataclasses.replace(
        advice, report={key: first(value) for key, value in advice.report.items()}, **numbers
    )
