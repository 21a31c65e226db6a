"""Results as compressed netCDF4 files, which xarray opens without this package."""

import json
import re
import unicodedata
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


def _is_plain(path: Path) -> bool:
    """On Windows, the netCDF library fails on any other path. Then Python moves the bytes for it."""
    text = str(path.absolute())
    return text.isascii() and len(text) <= _LONGEST_PATH


def _write(result: xr.Dataset, path: Path, encoding: Any) -> None:
    if _is_plain(path):
        result.to_netcdf(path, engine="netcdf4", encoding=encoding)
        return
    image = _in_memory("w", 1)
    try:
        result.dump_to_store(xr.backends.NetCDF4DataStore(image), encoding=encoding)
    finally:
        content = image.close()
    path.write_bytes(content)


def _read(path: Path) -> xr.Dataset:
    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    if _is_plain(path):
        return xr.load_dataset(path, engine="netcdf4", **options)
    return xr.load_dataset(xr.backends.NetCDF4DataStore(_in_memory("r", path.read_bytes())), **options)


def _in_memory(mode: Any, content: Any) -> Any:
    import netCDF4

    return netCDF4.Dataset("result.nc", mode, memory=content)
