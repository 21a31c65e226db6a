"""From the ways in which users name procedures to the procedures themselves."""

import ast
import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from management_procedures.framework.constraints import Constraints
from management_procedures.framework.model_based import average
from management_procedures.framework.procedure import Procedure
from management_procedures.library.registry import get_mp, known_names
from mse.scenarios.model import NameInScenario
from mse.scenarios.plugins import from_file
from operating_models.core.errors import InputError, suggestion

MP = str | Callable[..., Any]

FROM_PYTHON = "python:"
"""Marks, in a saved scenario, a procedure that was given as code and so cannot be found again by name."""

_WITH_PARAMETERS = re.compile(r"(?P<name>[^()]+)\((?P<parameters>.*)\)", re.DOTALL)
_IN_FILE = re.compile(r"(?P<file>.+\.py):(?P<function>\w+)(?P<parameters>\(.*\))?", re.DOTALL)


class _Loaded(str):
    """The text "file.py:function(parameters)", whose file has been run."""

    procedure: Procedure
    parameters: str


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
        self._plugins: dict[str, Procedure] = {}

    def procedures(self, mps: Iterable[MP] | MP) -> list[Procedure]:
        """Resolve each, and check every table. The tables may vary the plugins among `mps`, by name."""
        given = listed(mps)
        code = filter(is_code, given)
        plugins = (each.procedure if isinstance(each, _Loaded) else get_mp(each) for each in code)
        taken = {*self._defined, *known_names()}
        self._plugins = {each.name: each for each in plugins if each.name not in taken}
        for name in self._tables:
            self._named(name, ())
        procedures = [self.resolve(mp) for mp in given]
        names = [procedure.name for procedure in procedures]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"Two procedures are named {name!r}. Rename one: mse.get_mp(mp, name=...).")
        return procedures

    def resolve(self, mp: MP) -> Procedure:
        """A procedure from a function, "AvC", "Islope1(gain=0.2)" or "file.py:function"."""
        mp = _loaded(mp)
        if not isinstance(mp, str):
            return self._as_in_table(get_mp(mp))
        if isinstance(mp, _Loaded):
            name = mp.procedure.name + mp.parameters
            return self._varied(self._as_in_table(mp.procedure), name, mp.parameters[1:-1])
        text = mp.strip()
        if text.startswith(FROM_PYTHON):
            raise InputError(f"{text.removeprefix(FROM_PYTHON)} was given as code. Name the MPs to run.")
        if text not in self._tables and (match := _WITH_PARAMETERS.fullmatch(text)):
            return self._varied(self._named(match["name"].strip(), ()), text, match["parameters"])
        return self._named(text, ())

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._tables, *self._defined, *self._plugins, *known_names()]))

    def _as_in_table(self, plugin: Procedure) -> Procedure:
        """The plugin with the parameters of the table that has its name and no other base."""
        table = self._tables.get(plugin.name)
        if plugin.name not in self._plugins or table is None or table.keys() & {"base", "average"}:
            return plugin
        for key in sorted(table.keys() & _changed(plugin)):
            warnings.warn(
                f"The scenario's procedures.{plugin.name}.{key} replaces the value that was set in Python.",
                stacklevel=2,
            )
        return self._replaced(plugin, plugin.name, dict(table))

    def _named(self, name: str, within: tuple[str, ...]) -> Procedure:
        if name in self._tables and name not in within:
            try:
                return self._from_table(name, dict(self._tables[name]), (*within, name))
            except InputError as error:
                raise InputError(f"procedures.{name}: {error}") from None
        if name in self._defined:
            return self._defined[name]
        if name in self._plugins:
            return self._plugins[name]
        if name.endswith(".py"):
            raise InputError(f"{name}: add the function's name, as in {name}:my_mp.")
        if name not in known_names():
            others = [each for each in self.names() if each not in within]
            may_be_plugin = bool(within) and name.isidentifier()
            own = f" If it is your own, give it too: --mp FILE.py:{name}." * may_be_plugin
            raise InputError(f"There is no procedure {name!r}. {suggestion(name, others)}{own}")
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


def is_code(mp: MP) -> bool:
    """Whether a procedure is given as the user's code, and not by a name."""
    return not isinstance(mp, str) or _IN_FILE.fullmatch(mp.strip()) is not None


def listed(mps: Iterable[MP] | MP) -> list[MP]:
    """One procedure or several, as a list. A plugin's file is run now, and not again for that list."""
    if isinstance(mps, str) or callable(mps):
        mps = [mps]
    if isinstance(mps, Mapping) or not isinstance(mps, Iterable):
        raise InputError(f"mps must be a list of names or functions, not {mps!r:.60}.")
    return list(map(_loaded, sorted(mps, key=str) if isinstance(mps, set | frozenset) else mps))


def _loaded(mp: MP) -> MP:
    """The one place where text runs a file. It does so only if the text did not come from a scenario."""
    if not isinstance(mp, str) or isinstance(mp, _Loaded) or not (match := _IN_FILE.fullmatch(mp.strip())):
        return mp
    if isinstance(mp, NameInScenario):
        raise InputError(f"mps: a scenario never runs code. Give {mp} with --mp or mps= instead.")
    loaded = _Loaded(mp)
    loaded.procedure = from_file(Path(match["file"]).expanduser(), match["function"])
    loaded.parameters = match["parameters"] or ""
    return loaded


def _changed(plugin: Procedure) -> set[str]:
    """The arguments and constraints that no longer have their defaults."""
    declared = inspect.signature(plugin.function).parameters.items()
    defaults = vars(Constraints()) | {key: each.default for key, each in declared}
    return {key for key, value in plugin.parameters.items() if repr(defaults.get(key, value)) != repr(value)}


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
