"""The decorators of all compiled code, and the cache that keeps it between runs.

Numba notices an edit to a kernel's own file but not to a function or constant that it imports. Each
module's cache folder is therefore named by a hash of its source and of every module of this project
that it imports, directly or not.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_dir

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from ((?:operating_models|management_procedures)[\w.]*) import", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False}


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk. Division by zero gives inf or NaN, as in NumPy."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    root = cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / fingerprint(function.__module__))
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def inner_kernel(function: Function) -> Function:
    """A part of a kernel that allocates no array and is never called from Python. It is inlined."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, for NumPy arrays, and let kernels call it as well."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


@cache
def cache_root() -> Path | None:
    """The first writable of Numba's configured cache folder and the user's; None if neither is."""
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir()):
        if folder:
            root = Path(folder, "fishery-mse")
            try:
                root.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root).close()
            except OSError:
                continue
            return root
    return None


@cache
def fingerprint(module: str) -> str:
    """A hash of `module`, the project modules that it depends on, and the compiler's settings."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = _source(name)
            waiting += [found.decode() for found in _IMPORT.findall(sources[name])]
    settings = (numba.__version__, numba.config.BOUNDSCHECK, sorted(sources.items()))
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
