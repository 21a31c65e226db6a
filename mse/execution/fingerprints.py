"""Hashes of everything that decides a result, so that a stored piece is reused only if nothing changed."""

import copyreg
import dataclasses
import dis
import hashlib
import inspect
import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.loop.study import Study
from mse.scenarios.model import Scenario
from mse.scenarios.neighbours import NEIGHBOURS, PACKAGES, Neighbours, is_installed

_LIBRARIES = ("numba", "numpy", "scipy")
_PRESENTATION = ("cli", "presentation")
_NOT_OF_THE_WORLD = {
    "name",
    "description",
    "nsim",
    "mps",
    "metrics",
    "objectives",
    "search",
    "procedures",
    "assessments",
}
_REACH_ANY_GLOBAL = {"globals", "eval", "exec"}
_MOST_BYTES_READ = 1e6


def scenario_key(study: Study) -> str:
    """What the study's procedures share. A fitted operating model counts by its estimates."""
    return fingerprint((engine(), study.scenario, study.blueprint, study.attrs["input_hashes"]))


def fingerprint(value: Any) -> str:
    """A hash of the value and, for users' code, of every function, class and constant that it refers to."""
    return _Walk().hash(value)


def users_modules(value: Any) -> list[ModuleType]:
    """The modules behind `value` that are not installed, and which another machine therefore lacks."""
    walk = _Walk()
    walk.hash(value)
    return [sys.modules[name] for name in sorted(walk.users_modules) if name in sys.modules]


def has_plugin(value: Any) -> bool:
    """Whether the procedures in `value` hold any code of the user's, installed or not."""
    walk = _Walk()
    walk.hash(value)
    return bool(walk.users_modules or walk.plugins - {*PACKAGES, *sys.stdlib_module_names})


@cache
def engine() -> dict[str, str]:
    """The versions of all that computes. This package's counts every edit, with or without a release."""
    root = Path(__file__).parents[2]
    files = [
        file
        for package in PACKAGES
        for file in sorted((root / package).rglob("*.py"))
        if file.relative_to(root).parts[1] not in _PRESENTATION
    ]
    versions = {name: import_module(name).__version__ for name in ("mse", *_LIBRARIES)}
    versions["mse"] += f"+{_hash_of_files(files)[:12]}"
    return versions | {"python": "{}.{}".format(*sys.version_info)}


class _Walk:
    """Hashes objects by their content, in the same way in every process."""

    def __init__(self) -> None:
        self.users_modules: set[str] = set()
        self.plugins: set[str] = set()
        self._seen: dict[int, tuple[Any, str]] = {}

    def hash(self, value: Any) -> str:
        if type(value) in (str, bytes, int, float, complex, bool, type(None), type(...)):
            return _hash(repr(value).encode())
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "itself"  # holding the value keeps its id from being reused
            parts = [type(value).__qualname__, *self._parts(value)]
            self._seen[id(value)] = value, _hash("".join([self.hash(part) for part in parts]).encode())
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) in (set, frozenset):
            return sorted(map(self.hash, value))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, _hash(value.tobytes())]
        if isinstance(value, Scenario):
            return [{key: each for key, each in value.to_dict().items() if key not in _NOT_OF_THE_WORLD}]
        if isinstance(value, Neighbours):
            return []
        if isinstance(value, Procedure):
            self.plugins |= {_package_of(part) for part in (value.function, *value._parts())}
        if isinstance(value, CodeType):
            return [
                value.co_code,
                value.co_consts,
                value.co_names,
                value.co_varnames,
                value.co_exceptiontable,
            ]
        if isinstance(value, ModuleType):
            return self._of_code(vars(value), lambda: [_contents(vars(value))])
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            home = getattr(sys.modules.get(value.__module__), "__dict__", {"__name__": value.__module__})
            return [value.__qualname__, *self._of_code(home, lambda: _of_class(value))]
        return _of_object(value)

    def _of_function(self, function: FunctionType) -> list[Any]:
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                enclosed.append(cell.cell_contents)
        own = [function.__qualname__, enclosed, function.__defaults__, function.__kwdefaults__]
        return own + self._of_code(
            function.__globals__,
            lambda: [function.__code__, vars(function), _globals_used(function), _imported(function)],
        )

    def _of_code(self, home: dict[str, Any], content: Callable[[], list[Any]]) -> list[Any]:
        """Code from the module with the globals `home`. A library's counts by its version.

        The user's counts by its content, and an installed plugin's by both: it may have read a file.
        """
        module = home.get("__name__", "__main__")
        package = module.partition(".")[0]
        if package in (*PACKAGES, *_LIBRARIES):
            return [module]
        if not is_installed(home):
            self.users_modules.add(module)
            return content()
        is_plugin = package in self.plugins and package not in sys.stdlib_module_names
        return [module, _version(package), *(content() if is_plugin else [])]


def _package_of(part: Any) -> str:
    """Of a function, a partial one or an object."""
    return str(getattr(getattr(part, "func", part), "__module__", "")).partition(".")[0]


def _of_class(kind: type) -> list[Any]:
    members = {name: each for name, each in vars(kind).items() if inspect.isfunction(each)}
    return [kind.__bases__, members | _contents(vars(kind))]


def _of_object(value: Any) -> list[Any]:
    """What pickle would keep of it. A lock, an open file and their like count by their type alone."""
    kind = type(value)
    if dataclasses.is_dataclass(value) and kind.__module__.partition(".")[0] in PACKAGES:
        return [kind, *(getattr(value, each.name) for each in dataclasses.fields(value))]
    if isinstance(value, property | cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if isinstance(value, staticmethod | classmethod) or inspect.ismethod(value):
        return [value.__func__, getattr(value, "__self__", None)]
    if kind.__module__.partition(".")[0] in ("numba", "functools") and hasattr(value, "__wrapped__"):
        return [kind, value.__wrapped__]
    try:
        reduced = (
            copyreg.dispatch_table[kind](value) if kind in copyreg.dispatch_table else value.__reduce_ex__(4)
        )
    except Exception:
        return [kind, getattr(value, "__dict__", None)]
    if isinstance(reduced, str):
        return [kind, reduced]
    return [kind, *(list(part) if isinstance(part, Iterator) else part for part in reduced)]


def _contents(namespace: Any) -> dict[str, Any]:
    return {name: each for name, each in namespace.items() if not name.startswith(("__", "_abc_"))}


def _globals_used(function: FunctionType) -> dict[str, Any]:
    steps = itertools.chain(*_instructions(function.__code__))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    if names & _REACH_ANY_GLOBAL:
        return _contents(function.__globals__)
    return {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}


def _imported(function: FunctionType) -> list[ModuleType]:
    """The modules that the function imports when it is called."""
    modules = []
    for steps in _instructions(function.__code__):
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(Exception), function.__globals__.get(NEIGHBOURS, nullcontext()):
                    modules += _import(step.argval, function.__globals__, names.argval or (), level.argval)
    return modules


def _import(name: str, home: dict[str, Any], names: tuple[str, ...], level: int) -> list[ModuleType]:
    """The module, and those of `names` in it that are modules themselves."""
    module = __import__(name, home, {}, names, level) if names else import_module(name)
    inner = [each for each in map(vars(module).get, names) if isinstance(each, ModuleType)]
    return [module, *(inner if names else [__import__(name)])]


def _instructions(code: CodeType) -> Iterator[list[dis.Instruction]]:
    """Those of the code, and then of each function nested in it."""
    yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for nested in (each for each in code.co_consts if isinstance(each, CodeType)):
        yield from _instructions(nested)


@cache
def _version(package: str) -> str:
    """A package may be installed anew under its old number, so its source and data count too."""
    module = sys.modules.get(package)
    if package in sys.stdlib_module_names or module is None:
        return ""
    found = [file for folder in getattr(module, "__path__", ()) for file in sorted(Path(folder).rglob("*"))]
    files = [file for file in found if file.is_file() and "__pycache__" not in file.parts]
    files = files or [Path(str(module.__file__))]
    stamps = {file: (file.stat().st_size, file.stat().st_mtime) for file in files}
    large = {file: stamp for file, stamp in stamps.items() if stamp[0] > _MOST_BYTES_READ}
    small = _hash_of_files([file for file in files if file not in large])
    return f"{getattr(module, '__version__', '')} {small} {list(large.values())}"


def _hash_of_files(files: list[Path]) -> str:
    return _hash("".join(_hash(file.read_bytes().replace(b"\r\n", b"\n")) for file in files).encode())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
