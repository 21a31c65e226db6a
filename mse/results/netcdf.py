"""Results as compressed netCDF4 files, which xarray opens without this package."""

import json
import os
import re
import secrets
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from mse.io.files import replacing
from mse.results.provenance import FORMAT_VERSION
from mse.results.variables import variable_name
from operating_models.core.errors import InputError

_NAMES = "original_names"
_LEGAL_NAME = re.compile(r"\w[^/\x00-\x1f\x7f]*(?<!\s)")
_LONGEST_NAME, _LONGEST_PATH = 250, 259


def save(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result. An earlier file of that name stays whole until the new one is complete."""
    if "format_version" not in getattr(result, "attrs", {}):
        raise InputError("save() takes the result of a run, with its attributes, and then a path.")
    clean = _with_legal_names(result.drop_encoding())
    numbers = [name for name, each in clean.data_vars.items() if each.ndim and each.dtype.kind in "iuf"]
    encoding = {name: {"zlib": True, "complevel": 1, "shuffle": True} for name in numbers}
    with replacing(path) as temporary:
        try:
            _write(clean, temporary, encoding)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(f"the disk may be full ({error})") from error


def read_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a saved result into memory."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        result = _read(file)
        result = result.rename(json.loads(result.attrs.pop(_NAMES, "{}")))
    except (OSError, ValueError, RuntimeError):
        raise InputError(f"{path} is not a netCDF file, or is damaged.") from None
    version = result.attrs.get("format_version")
    if version is None:
        raise InputError(f"{path} is not a result of fishery-mse. xarray.open_dataset may open it.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}; this version reads {FORMAT_VERSION}. Upgrade fishery-mse."
        )
    return result.drop_encoding()


def _with_legal_names(result: xr.Dataset) -> xr.Dataset:
    """netCDF refuses some names, such as that of a factor with a slash. An attribute keeps the originals."""
    originals: dict[str, str] = {}
    for name in (name for name in map(str, result.variables) if not _is_legal(name)):
        stand_in = variable_name(name)
        while not stand_in or stand_in in originals or stand_in in result.variables:
            stand_in += "_"
        originals[stand_in] = name
    renamed = result.rename({name: stand_in for stand_in, name in originals.items()})
    return renamed.assign_attrs({_NAMES: json.dumps(originals)}) if originals else result


def _is_legal(name: str) -> bool:
    is_short = len(name.encode()) <= _LONGEST_NAME
    return is_short and bool(_LEGAL_NAME.fullmatch(name)) and unicodedata.is_normalized("NFC", name)


def _write(result: xr.Dataset, path: Path, encoding: Any) -> None:
    for folder in _staging_folders(path):
        with suppress(OSError, RuntimeError), _in_own_folder(folder) as file:
            result.to_netcdf(file, engine="netcdf4", encoding=encoding)
            shutil.copyfile(file, path)
            return
    result.to_netcdf(path, engine="netcdf4", encoding=encoding)


def _read(path: Path) -> xr.Dataset:
    options: dict[str, Any] = {"engine": "netcdf4", "decode_times": False, "decode_timedelta": False}
    for folder in _staging_folders(path):
        with suppress(OSError), _in_own_folder(folder) as file:
            return xr.load_dataset(shutil.copyfile(path, file), **options)
    return xr.load_dataset(path, **options)


def _staging_folders(path: Path) -> list[str]:
    """Folders for a copy, if the netCDF library would fail on this path on Windows.

    There, the temporary folder has the user's name in it, so one that all users share may have to do.
    """
    if _is_plain(str(path.absolute())):
        return []
    folders = (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"))
    return [folder for folder in folders if folder and _is_plain(folder)]


def _is_plain(path: str) -> bool:
    return path.isascii() and len(path) <= _LONGEST_PATH


@contextmanager
def _in_own_folder(parent: str) -> Iterator[Path]:
    folder = Path(parent, f"mse-{secrets.token_hex(8)}")
    folder.mkdir(mode=0o700)  # where it is refused, tempfile tries for hours on Windows
    try:
        yield folder / "result.nc"
    finally:
        shutil.rmtree(folder, ignore_errors=True)
