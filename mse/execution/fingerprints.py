"""Hashes of everything that decides a result, so that a stored piece is reused only if nothing changed."""

import copyreg
import dataclasses
import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from mse.loop.study import Study
from mse.scenarios.model import Scenario

_PACKAGES = ("mse", "management_procedures", "operating_models")
_LIBRARIES = ("numba", "numpy", "scipy")
_PRESENTATION = ("cli", "presentation")
_NOT_OF_THE_WORLD = {"name", "description", "nsim", "mps", "metrics", "procedures", "assessments"}
_REACH_ANY_GLOBAL = {"globals", "eval", "exec"}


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


@cache
def engine() -> dict[str, str]:
    """The versions of all that computes. This package's counts every edit, with or without a release."""
    root = Path(__file__).parents[2]
    files = [
        file
        for package in _PACKAGES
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
        if isinstance(value, CodeType):
            return [
                value.co_code,
                value.co_consts,
                value.co_names,
                value.co_varnames,
                value.co_exceptiontable,
            ]
        if isinstance(value, ModuleType):
            return [self._installed(value.__name__) or _contents(vars(value))]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return [value.__qualname__, self._installed(value.__module__) or _of_class(value)]
        return _of_object(value)

    def _of_function(self, function: FunctionType) -> list[Any]:
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                enclosed.append(cell.cell_contents)
        own = [function.__qualname__, enclosed, function.__defaults__, function.__kwdefaults__]
        if version := self._installed(function.__globals__.get("__name__", "__main__")):
            return [*own, version]
        return [*own, function.__code__, vars(function), _globals_used(function), _imported(function)]

    def _installed(self, module: str) -> str | None:
        """The name and version of an installed module, or None for one of the user's."""
        package = module.partition(".")[0]
        if package in (*_PACKAGES, *_LIBRARIES):
            return module
        file = getattr(sys.modules.get(module), "__file__", None)
        if module != "__main__" and (_is_in_a_library(file) if file else package in sys.stdlib_module_names):
            return f"{module} {_version(package)}"
        self.users_modules.add(module)
        return None


def _of_class(kind: type) -> list[Any]:
    members = {name: each for name, each in vars(kind).items() if inspect.isfunction(each)}
    return [kind.__bases__, members | _contents(vars(kind))]


def _of_object(value: Any) -> list[Any]:
    """What pickle would keep of it. A lock, an open file and their like count by their type alone."""
    kind = type(value)
    if dataclasses.is_dataclass(value) and kind.__module__.partition(".")[0] in _PACKAGES:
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
    names = _arguments_of(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    if names & _REACH_ANY_GLOBAL:
        return _contents(function.__globals__)
    return {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}


def _imported(function: FunctionType) -> list[ModuleType]:
    """The modules that the function imports when it is called."""
    modules, package = [], function.__globals__.get("__package__")
    for name in sorted(_arguments_of(function.__code__, "IMPORT_NAME")):
        for spelling in (name, f".{name}"):
            with suppress(Exception):
                modules.append(import_module(spelling, package))
                break
    return modules


def _arguments_of(code: CodeType, *operations: str) -> set[str]:
    """The names to which the code, and the functions nested in it, apply some bytecode operations."""
    own = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    nested = (each for each in code.co_consts if isinstance(each, CodeType))
    return own.union(*(_arguments_of(each, *operations) for each in nested))


@cache
def _is_in_a_library(file: str) -> bool:
    path, standard = Path(file).resolve(), Path(sysconfig.get_path("stdlib")).resolve()
    return path.is_relative_to(standard) or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


@cache
def _version(package: str) -> str:
    """A plugin may be installed anew under its old number, so its source counts too."""
    module = sys.modules.get(package)
    if package in sys.stdlib_module_names or module is None:
        return ""
    files = [
        file for folder in getattr(module, "__path__", ()) for file in sorted(Path(folder).rglob("*.py"))
    ]
    return f"{getattr(module, '__version__', '')} {_hash_of_files(files or [Path(str(module.__file__))])}"


def _hash_of_files(files: list[Path]) -> str:
    return _hash(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files))


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
