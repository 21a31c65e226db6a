"""The user's files that a procedure opens while it is called. Python's audit events tell which."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from mse.scenarios.neighbours import PACKAGES, is_installed

FILES_READ = "files_read"
"""The key in a piece's `encoding` of the paths that each procedure read."""

_COMPILED = (".pyc", ".nbi", ".nbc")
_OWN = [Path(__file__).parents[2] / package for package in PACKAGES]
_opened: ContextVar[dict[tuple[Path, Path], bool] | None] = ContextVar("opened", default=None)
"""Whether each path, as it was given and in full, was only read."""


@contextmanager
def noting_reads(paths: list[str]) -> Iterator[None]:
    """Add to `paths` what the block reads and leaves unchanged. A relative path stays relative."""
    _listen()
    opened: dict[tuple[Path, Path], bool] = {}
    token, start = _opened.set(opened), time.time()
    try:
        yield
    finally:
        _opened.reset(token)
    for (given, full), is_only_read in opened.items():
        with suppress(OSError):
            if is_only_read and _is_input(full, start):
                paths.append(str(given if given.absolute() == full else full))


@cache
def _listen() -> None:
    """A hook cannot be removed, so it is added only once it is needed."""
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and (opened := _opened.get()) is not None:
        with suppress(TypeError, ValueError, OSError):  # such as a descriptor in place of a path
            given = Path(os.fsdecode(arguments[0]))
            key = given, given.absolute()
            opened[key] = opened.get(key, True) and not arguments[2] & (os.O_WRONLY | os.O_RDWR)


def _is_input(path: Path, start: float) -> bool:
    """Not code of a library, a file of the system, or what another program has just written for it."""
    if path.suffix in _COMPILED or path.parts[1:2] in (("proc",), ("sys",)) or not path.is_file():
        return False
    if any(map(path.is_relative_to, _OWN)) or is_installed({"__name__": "", "__file__": str(path)}):
        return False
    return not start <= path.stat().st_mtime <= time.time()
