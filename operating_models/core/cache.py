"""The cache that keeps compiled code between runs.

Numba notices an edit to a kernel's own file but not to a function or constant that it imports. Each
module's cache folder is therefore named by a hash of its source and of every module of this project
that it imports, directly or not. This module is left out, as it has no say in what is compiled.
"""

import hashlib
import os
import pickle
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from platformdirs import user_cache_dir

_ROOT = Path(__file__).parents[2]
_MODULE = r"((?:operating_models|management_procedures)[\w.]*)"
_IMPORT = re.compile(rf"^ *(?:from {_MODULE} import (\([^)]*\)|.*)|import {_MODULE})", re.MULTILINE)
_DIGITS = 16
_DAYS_KEPT_UNUSED = 30
AWAITED: dict[str, Callable[[], object]] = {}
"""By package: what waits for another process that is compiling its kernels."""


class _WithChecksum(CompileResultCacheImpl):
    """Damaged machine code would crash the process, or compute something else."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, content = stored
        is_whole = hashlib.sha256(content).digest() == checksum
        return super().rebuild(context, pickle.loads(content)) if is_whole else None


class _Cache(FunctionCache):
    """What cannot be read is compiled again, and what cannot be written is used all the same."""

    _impl_class = _WithChecksum

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile, which takes a third of a second."""
        if wait := AWAITED.pop(self._py_func.__module__.rpartition(".")[0], None):
            wait()
        try:
            rtsys.initialize(context)
            load: Any = getattr(self, "_load_overload", super().load_overload)
            return load(signature, context)
        except Exception:  # a damaged pickle raises errors of many kinds
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            _prune()
            super().save_overload(signature, compiled)


def open_cache(function: Callable[..., Any], name: str) -> Any:
    """A kernel's cache, in the folder of this name. It keeps nothing if no folder is writable."""
    if (root := cache_root()) is None:
        return NullCache()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(root / name)
    try:
        opened = _Cache(function)
    except (OSError, RuntimeError):  # the second is Numba's word for "no folder is writable"
        return NullCache()
    finally:
        numba.config.CACHE_DIR = users_folder
    with suppress(OSError):
        os.utime(root / name)
    return opened


def is_yet_to_be_kept(dispatcher: Any) -> bool:
    """Whether a kernel has a cache, with no code in it so far."""
    kept = getattr(dispatcher, "_cache", None)
    return isinstance(kept, _Cache) and not any(Path(kept.cache_path).glob(f"*.{dispatcher.__name__}-*.nbc"))


@cache
def cache_root() -> Path | None:
    """The first writable of Numba's configured cache folder and the user's; None if neither is."""
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir()):
        if folder:
            root = Path(folder, "fishery-mse")
            try:
                root.mkdir(parents=True, exist_ok=True)
                (root / "writable").write_bytes(b"")  # on Windows, a refused TemporaryFile tries for hours
            except OSError:
                continue
            return root
    return None


@cache
def fingerprint(module: str) -> str:
    """A hash of `module`, the project modules that it depends on, and the compiler's settings."""
    digests: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in digests and name != __name__:
            digests[name], imported = _source(name)
            waiting += imported
    settings = (numba.__version__, numba.config.BOUNDSCHECK, sorted(digests.items()))
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:_DIGITS]


def imports(source: str) -> Iterator[str]:
    """The project's modules that the source imports, and the names taken from them, which may be modules."""
    for package, names, module in _IMPORT.findall(source):
        yield package or module
        yield from (f"{package}.{name}" for name in re.findall(r"\w+", names))


@cache
def _source(module: str) -> tuple[bytes, tuple[str, ...]]:
    """The hash of its file, and what it imports. Both are empty for a name that is no module."""
    path = f"{_ROOT}/{module.replace('.', '/')}"
    for file in (f"{path}.py", f"{path}/__init__.py"):
        with suppress(FileNotFoundError, NotADirectoryError):
            source = Path(file).read_text(encoding="utf-8")
            return hashlib.sha256(source.encode()).digest(), tuple(imports(source))
    return b"", ()


@cache
def _prune() -> None:
    """Remove the folders that no installation has used for a month. Each use renews a folder's date."""
    root, oldest = cache_root(), time.time() - _DAYS_KEPT_UNUSED * 24 * 3600
    for folder in root.glob("[0-9a-f]" * _DIGITS) if root else ():
        with suppress(OSError):
            if folder.stat().st_mtime < oldest:
                shutil.rmtree(folder)
