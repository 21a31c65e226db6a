"""Results as compressed netCDF4 files, which xarray opens without this package."""

from os import PathLike
from pathlib import Path

import xarray as xr

from mse.io.files import replacing
from mse.results.provenance import FORMAT_VERSION
from operating_models.core.errors import InputError


def save(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write a result. An earlier file of that name stays whole until the new one is complete."""
    if "format_version" not in getattr(result, "attrs", {}):
        raise InputError("save() takes the result of a run, with its attributes, and then a path.")
    clean = result.drop_encoding()
    numbers = [name for name, each in clean.data_vars.items() if each.ndim and each.dtype.kind in "iuf"]
    encoding = {name: {"zlib": True, "complevel": 1, "shuffle": True} for name in numbers}
    with replacing(path) as temporary:
        try:
            clean.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(str(error)) from error


def read_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a saved result into memory."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        result = xr.load_dataset(file, engine="netcdf4", decode_times=False, decode_timedelta=False)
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
