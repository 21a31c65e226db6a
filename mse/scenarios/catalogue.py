"""From the ways in which users name procedures to the procedures themselves."""

import ast
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from management_procedures.framework.model_based import average
from management_procedures.framework.procedure import Procedure
from management_procedures.library.registry import get_mp, known_names
from mse.scenarios.plugins import from_file
from operating_models.core.errors import InputError, suggestion

MP = str | Callable[..., Any]

FROM_PYTHON = "python:"
"""Marks, in a saved scenario, a procedure that was given as code and so cannot be found again by name."""

_WITH_PARAMETERS = re.compile(r"(?P<name>[^()]+)\((?P<parameters>.*)\)", re.DOTALL)
_IN_FILE = re.compile(r"(?P<file>.+\.py):(?P<function>\w+)(?P<parameters>\(.*\))?", re.DOTALL)


class Catalogue:
    """The procedures that a scenario defines, in front of the built-in ones and installed plugins.

    `defined` holds ready procedures, `tables` the scenario's [procedures], and `estimators` what may be
    named as a monitor.
    """

    def __init__(
        self,
        defined: Mapping[str, Procedure] | None = None,
        tables: Mapping[str, Mapping[str, Any]] | None = None,
        estimators: Mapping[str, Any] | None = None,
    ) -> None:
        self._defined, self._tables, self._estimators = defined or {}, tables or {}, estimators or {}
        for name in self._tables:
            self._named(name, ())

    def resolve(self, mp: MP) -> Procedure:
        """A procedure from a function, "AvC", "Islope1(gain=0.2)" or "file.py:function"."""
        if not isinstance(mp, str):
            return get_mp(mp)
        text = mp.strip()
        if text.startswith(FROM_PYTHON):
            raise InputError(f"{text.removeprefix(FROM_PYTHON)} was given as code. Name the MPs to run.")
        if match := _IN_FILE.fullmatch(text):
            function = from_file(Path(match["file"]).expanduser(), match["function"])
            parameters = match["parameters"] or ""
            return self._varied(function, function.name + parameters, parameters[1:-1])
        if text not in self._tables and (match := _WITH_PARAMETERS.fullmatch(text)):
            return self._varied(self._named(match["name"].strip(), ()), text, match["parameters"])
        return self._named(text, ())

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._tables, *self._defined, *known_names()]))

    def _named(self, name: str, within: tuple[str, ...]) -> Procedure:
        if name in self._tables and name not in within:
            try:
                return self._from_table(name, dict(self._tables[name]), (*within, name))
            except InputError as error:
                raise InputError(f"procedures.{name}: {error}") from None
        if name in self._defined:
            return self._defined[name]
        if name.endswith(".py"):
            raise InputError(f"{name}: add the function's name, as in {name}:my_mp.")
        if name not in known_names():
            others = [each for each in self.names() if each not in within]
            raise InputError(f"There is no procedure {name!r}. {suggestion(name, others)}")
        return get_mp(name)

    def _from_table(self, name: str, table: dict[str, Any], within: tuple[str, ...]) -> Procedure:
        if "average" in table:
            members = [self._named(each, within) for each in _names(table.pop("average"), "average")]
            base = average(members, weights=table.pop("weights", None), name=name)
        else:
            base = self._named(str(table.pop("base", name)), within)
        if "name" in table:
            raise InputError("the table's own name is the procedure's. Remove `name`.")
        return self._replaced(base, name, table)

    def _varied(self, procedure: Procedure, name: str, parameters: str) -> Procedure:
        changes = _parsed(name, parameters)
        return self._replaced(procedure, str(changes.pop("name", name)), changes)

    def _replaced(self, procedure: Procedure, name: str, changes: dict[str, Any]) -> Procedure:
        monitors = [self._estimator(each) for each in _names(changes.pop("monitor", []), "monitor")]
        return procedure.replace(name, monitor=monitors, **changes)

    def _estimator(self, name: str) -> Any:
        if name not in self._estimators:
            raise InputError(f"There is no assessment {name!r}. {suggestion(name, self._estimators)}")
        return self._estimators[name]


def resolve(mp: MP) -> Procedure:
    """`Catalogue.resolve`, outside any scenario."""
    return Catalogue().resolve(mp)


def is_code(mp: MP) -> bool:
    """Whether a procedure is given as the user's code, and not by a name."""
    return not isinstance(mp, str) or _IN_FILE.fullmatch(mp.strip()) is not None


def check_distinct(procedures: Iterable[Procedure]) -> None:
    names = [procedure.name for procedure in procedures]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"Two procedures are named {name!r}. Rename one: mse.get_mp(mp, name=...).")


def _names(value: Any, key: str) -> list[str]:
    if not (isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)):
        raise InputError(f"`{key}` must be a list of names.")
    return list(value)


def _parsed(name: str, parameters: str) -> dict[str, Any]:
    """Parameters such as "gain=0.2, rule='40-10'", which are read and never run."""
    words = {"true": True, "false": False, "inf": float("inf")}
    try:
        call = ast.parse(f"f({parameters})", mode="eval").body
        if not isinstance(call, ast.Call) or call.args or not isinstance(call.func, ast.Name):
            raise ValueError
        changes = {
            str(each.arg): words.get(each.value.id, each.value.id)
            if isinstance(each.value, ast.Name)
            else ast.literal_eval(each.value)
            for each in call.keywords
        }
        if len(changes) < len(call.keywords):
            raise ValueError
    except (SyntaxError, ValueError, TypeError):
        raise InputError(
            f"{name}: write each parameter once, as in Islope1(gain=0.2, max_change=0.1)."
        ) from None
    return changes
