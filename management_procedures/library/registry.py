"""Procedures by name: the built-in ones and those of installed plugins."""

from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pkgutil import iter_modules
from typing import Any

from management_procedures import library
from management_procedures.estimators.sra.estimator import SRA
from management_procedures.framework.procedure import Procedure, procedure
from operating_models.core.errors import InputError, suggestion


def get_mp(mp: str | Callable[..., Any], /, name: str | None = None, **parameters: Any) -> Procedure:
    """A procedure from its name or from a function, with any parameters or constraints changed.

    For example `get_mp("Islope1", name="cautious", max_change=0.1)`.
    """
    if isinstance(mp, str):
        found = _by_name(mp)
    elif mp is SRA:  # the estimator has the name under which this procedure would be imported
        found = built_in()["SRA"]
    elif isinstance(mp, Procedure):
        found = mp
    elif callable(mp):
        found = procedure(mp)
    else:
        raise InputError(f"A procedure must be a name or a function, not {mp!r}.")
    return found.replace(name, **parameters) if name or parameters else found


def known_names() -> list[str]:
    """Names of the built-in procedures, then of installed plugins."""
    return [*built_in(), *(plugin.name for plugin in _plugins())]


@cache
def built_in() -> dict[str, Procedure]:
    """The library's procedures, by name."""
    found: dict[str, Procedure] = {}
    for each in _library_procedures():
        if found.setdefault(each.name, each) is not each:
            raise RuntimeError(f"Two built-in procedures are named {each.name}.")
    return found


def _library_procedures() -> Iterator[Procedure]:
    for module in iter_modules(library.__path__):
        if module.name not in ("named", "registry"):
            yield from import_module(f"{library.__name__}.{module.name}").PROCEDURES


@cache
def _plugins() -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group=library.ENTRY_POINT_GROUP))


def _by_name(name: str) -> Procedure:
    plugins = [plugin for plugin in _plugins() if plugin.name == name]
    if len(plugins) + (name in built_in()) > 1:
        sources = ", ".join(plugin.value for plugin in plugins)
        raise InputError(f"More than one procedure is named {name!r}. Rename or uninstall {sources}.")
    if name in built_in():
        return built_in()[name]
    if not plugins:
        raise InputError(f"There is no procedure {name!r}. {suggestion(name, known_names())}")
    try:
        return get_mp(plugins[0].load(), name)
    except Exception as error:
        raise InputError(f"The plugin {name!r} ({plugins[0].value}) did not load: {error!r}") from error
