"""`load`: a saved result, from its file or from the folder of a sweep."""

from os import PathLike
from pathlib import Path

import xarray as xr

from mse.results.netcdf import read_result
from mse.storage.opening import open_sweep
from operating_models.core.errors import InputError


def load(path: str | PathLike[str]) -> xr.Dataset:
    """Read a saved result into memory. A folder is opened by `open_sweep`."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"load() takes the path of a saved result, not a {type(path).__name__}.")
    return open_sweep(path) if Path(path).expanduser().is_dir() else read_result(path)
