"""Writing files so that an interruption never damages what was there."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from operating_models.core.errors import InputError

_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)
"""Seconds between tries, while another program has a file open."""


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[Path]:
    """A temporary sibling to write to, which takes the place of `path` once the block has succeeded."""
    target = check_writable(path)
    temporary = _sibling(target)
    try:
        yield temporary
        with temporary.open("r+b") as stream:
            os.fsync(stream.fileno())
        _replace(temporary, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        remove(temporary)


def remove(path: Path) -> None:
    """Remove a file that is of no more use, unless another program has it open."""
    with suppress(OSError):
        path.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None


def check_writable(path: str | PathLike[str]) -> Path:
    """The file behind `path`, if one can be written there. Call it before the work that it is to hold."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is not a file. Give the name of one.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}.")
    probe = _sibling(target)
    try:
        probe.touch()  # os.access does not know Windows' permissions
    except OSError as error:
        cause = "the folder is read-only" if isinstance(error, PermissionError) else error.strerror
        raise InputError(f"Cannot write {path}: {cause}.") from None
    remove(probe)
    return target


def check_output(path: str | PathLike[str] | None, option: str, *suffixes: str) -> None:
    """`check_writable`, for an option, if it is given. The suffix keeps a slip from overwriting an input."""
    if path is None:
        return
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{option} {path}: the name must end in {' or '.join(suffixes)}.")
    check_writable(path)


def _sibling(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


def _replace(temporary: Path, target: Path) -> None:
    """Windows refuses while either file is open, as a new one is in a virus scanner or a backup program."""
    for pause in (0.0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            temporary.replace(target)
            return
    raise OSError("it is read-only, or open in another program")
