"""Finding the studies that ship with the package, and users' own files."""

import re
import tomllib
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.formats.ss3.files import report_in
from mse.io.text import decoded, read_bytes
from operating_models.core.errors import InputError, suggestion

_PACKAGE = Path(__file__).parents[1]
FOLDER = next(folder for folder in (_PACKAGE / "_shipped", _PACKAGE.parent / "scenarios") if folder.is_dir())


def shipped(subfolder: str = "") -> dict[str, Path]:
    """The shipped files by name. Those that start with an underscore are only there to be extended."""
    files = sorted((FOLDER / subfolder).glob("*.toml"))
    return {file.stem: file for file in files if not file.stem.startswith("_")}


def locate(source: str | PathLike[str], kind: str = "scenario", beside: Path = Path()) -> Path:
    """The file that a path or a shipped name stands for. `kind` is "scenario" or "sweep"."""
    if re.search(r"[\x00\n]|[^/\\]{240}", str(source)):
        raise InputError(f"A {kind} is given by its name or its file's path, not as {str(source)[:40]!r}.")
    subfolder = "" if kind == "scenario" else f"{kind}s"
    path = beside / Path(source).expanduser()
    by_name = FOLDER / subfolder / f"{source}.toml"
    if path.is_file() or report_in(path) or path.suffix or len(Path(source).parts) != 1:
        return path
    if by_name.is_file():
        return by_name
    if path.with_suffix(".toml").is_file():
        return path.with_suffix(".toml")
    raise InputError(f"There is no {kind} {str(source)!r}. {suggestion(str(source), shipped(subfolder))}")


def read_toml(path: Path) -> dict[str, Any]:
    content = read_bytes(path)
    text = decoded(content, str(path))
    if b"\0" not in content and content.decode(errors="ignore").encode() != content:
        warnings.warn(
            f"{path} is not UTF-8, so it is read as Western Windows text. Save it as UTF-8.", stacklevel=2
        )
    try:
        return tomllib.loads(text)
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        quoted = ": " + repr(text.split("\n")[int(line[1]) - 1][:80]) if line else ""
        hint = " Write a Windows path with /, or in single quotes." * ("\\" in quoted)
        raise InputError(f"{path} is not valid TOML: {error}{quoted}.{hint}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be read.") from None
