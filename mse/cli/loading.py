"""Most of a small run goes on loading libraries. The program, in its own process, loads less of them."""

import gc
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

from management_procedures.library import ENTRY_POINT_GROUP

_OBJECTS_LOADED, _OBJECTS_BETWEEN_COLLECTIONS = 700_000, 100_000


def load_less(arguments: Sequence[str]) -> None:
    """Dask is hidden, as xarray loads it wherever it is installed."""
    _collect_seldom()
    if arguments and {"--help", "--version"}.isdisjoint(arguments) and not may_run_other_code(arguments):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        open_in_part("scipy.special", "_ufuncs")


def _collect_seldom() -> None:
    """The objects that loading makes will last, and are not worth searching for garbage."""

    def after_loading(*_: Any) -> None:
        gc.callbacks.remove(after_loading)
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    gc.set_threshold(_OBJECTS_LOADED)
    gc.callbacks.append(after_loading)


def may_run_other_code(arguments: Sequence[str]) -> bool:
    """That of a plugin or a cluster, which must find every library whole."""
    from importlib.metadata import entry_points

    is_named = any(".py:" in each or each.startswith("--scheduler") for each in arguments)
    return is_named or bool(entry_points(group=ENTRY_POINT_GROUP))


def open_in_part(name: str, part: str) -> None:
    """Import a subpackage with only the public names of its module `part`. Asking for more loads the rest.

    That is not safe from two threads at once, or from within one of its other modules.
    """
    if name in sys.modules or (spec := find_spec(name)) is None:
        return
    parent, _, child = name.rpartition(".")
    package = sys.modules[name] = module_from_spec(spec)
    setattr(sys.modules[parent], child, package)
    names = vars(package)
    with suppress(Exception):  # the library has been rearranged
        module = import_module(f"{name}.{part}")
        names |= {each: getattr(module, each) for each in module.__all__}

    def whole() -> Any:
        del names["__getattr__"], names["__dir__"]
        spec.loader.exec_module(package)  # type: ignore[union-attr]
        return package

    names |= {"__getattr__": lambda each: getattr(whole(), each), "__dir__": lambda: dir(whole())}
