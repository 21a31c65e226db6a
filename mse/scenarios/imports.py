"""The scenario that a fit stands for when it is given in place of one."""

import hashlib
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import platformdirs
import xarray as xr

from mse.io.files import replacing
from mse.io.formats.fits.description import checked
from mse.io.formats.fits.files import om_in
from mse.io.formats.fits.openmse import has_history
from mse.io.formats.fits.variables import ATTRIBUTES
from mse.io.formats.r.om import om_settings
from mse.io.formats.ss3.files import is_named_as_report
from mse.scenarios.tables import overridden

USUAL_MPS = ("AvC", "Islope1", "curE", "FMSYref75", "NFref")


def name_of(path: Path) -> str:
    """That of the file, or of the folder of a run of Stock Synthesis."""
    whole = path.expanduser().resolve()
    if is_named_as_report(whole) and whole.name.lower().startswith("report."):
        return whole.parent.name
    if whole.is_dir():
        return whole.name
    return whole.name.partition(".")[0] if is_named_as_report(whole) else whole.stem


def conditioned_on(path: Path, file: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings for the fit at `path`, which they call `file`. `changes` will be put on top of them.

    An openMSE OM brings settings of its own, and unless it holds a history, nothing but those.
    """
    settings = {"name": name_of(path), "mps": list(USUAL_MPS), "conditioning": {"file": file}}
    table = changes.get("conditioning")
    name = changes.get("conditioning.object", table.get("object") if isinstance(table, Mapping) else None)
    if (om := om_in(path, None if name is None else str(name))) is None:
        return settings
    own, on_top = om_settings(om, str(path), changes)
    if remark := own.remark(path):
        warnings.warn(remark, stacklevel=5)
    return (
        settings | own.settings
        if has_history(om)
        else {"name": settings["name"]} | overridden(own.settings, on_top)
    )


def conditioned_on_dataset(stock: xr.Dataset) -> dict[str, Any]:
    """It is kept as a file in the user's cache, so that workers, sweeps and a saved result can name it."""
    stock = checked(stock)
    attrs = {
        key: int(value) if isinstance(value, bool) else value
        for key, value in stock.attrs.items()
        if key in ATTRIBUTES
    }
    content = bytes(stock.drop_encoding().drop_attrs().assign_attrs(attrs).to_netcdf(engine="scipy"))
    try:
        folder = platformdirs.user_cache_path("fishery-mse", ensure_exists=True)
    except OSError:
        folder = Path(tempfile.mkdtemp())
    path = folder / f"stock-{hashlib.sha256(content).hexdigest()[:16]}.nc"
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return conditioned_on(path, str(path), {}) | {"name": str(attrs.get("name", "stock"))}
