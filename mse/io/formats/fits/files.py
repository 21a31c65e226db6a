"""Reading a fitted stock from a file or folder of any supported program. The content tells which."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from mse.io.formats.fits.asap import is_asap_fit, read_asap_fit
from mse.io.formats.fits.bam import is_bam_fit, read_bam_fit
from mse.io.formats.fits.description import checked
from mse.io.formats.fits.flr import is_flstock, read_flstock
from mse.io.formats.fits.openmse import has_history, read_om
from mse.io.formats.fits.sam import is_sam_fit, read_sam_fit
from mse.io.formats.fits.wham import is_wham_fit, read_wham_fit
from mse.io.formats.packed import read_unpacked
from mse.io.formats.r.file import chosen, contents, is_r_file, search
from mse.io.formats.r.objects import RObject
from mse.io.formats.r.sheets import is_data_object, is_om_object
from mse.io.formats.ss3.reading import companions, file_of_run, is_report, read_report
from operating_models.core.errors import InputError

_IN_R: dict[Callable[[RObject], bool], Callable[[RObject], xr.Dataset]] = {
    is_asap_fit: read_asap_fit,
    is_bam_fit: read_bam_fit,
    is_flstock: read_flstock,
    is_sam_fit: read_sam_fit,
    is_wham_fit: read_wham_fit,
    is_om_object: read_om,
}
_NETCDF = (b"\x89HDF", b"CDF")
_READ = "Stock Synthesis's Report.sso, a fit of ASAP, BAM, SAM or WHAM, an FLStock, or an OM of openMSE"


def read_fit(path: str | PathLike[str], object: str | None = None) -> xr.Dataset:
    """An assessment's fit, as the Dataset that docs/importing.md describes.

    `path` is a Stock Synthesis folder or Report.sso; an .rdat of ASAP or BAM; a file saved from R with a SAM
    or WHAM fit, an FLStock or an openMSE OM; or such a Dataset as netCDF. `object` picks one of several.
    """
    found = find_fit(path, object)
    if isinstance(found, RObject):
        raise InputError(
            f"{path} is an openMSE OM that is not conditioned on a history. Use it in place of a scenario."
        )
    return found.copy(deep=True)


def find_fit(path: str | PathLike[str], name: str | None = None) -> xr.Dataset | RObject:
    """`read_fit`, or an openMSE OM that only states ranges. The result is shared: do not change it."""
    files = files_of_fit(path)
    try:
        stamps = tuple((file.resolve(), file.stat().st_mtime_ns, file.stat().st_size) for file in files)
    except OSError:
        stamps = ()
    return _find_fit(files[0], name, stamps)


def files_of_fit(path: str | PathLike[str]) -> list[Path]:
    """All that are read, with the main one first."""
    file = Path(path).expanduser()
    if file.is_dir():
        if (report := file_of_run(file, "Report.sso")) is None:
            raise InputError(f"The folder {path} has no Report.sso of Stock Synthesis. Name a file in it.")
        file = report
    return [file, *(companions(file).values() if file.is_file() else ())]


@lru_cache(maxsize=2)
def _find_fit(file: Path, name: str | None, stamps: object) -> xr.Dataset | RObject:
    content = read_unpacked(file)
    with _refusing(file):
        if is_r_file(content):
            return _of_r(contents(content), name)
        if name is not None:
            raise InputError("It was not saved from R, so `object` does not apply to it.")
        if is_report(content):
            return read_report(content, companions(file))
        if content.startswith(_NETCDF):
            return checked(xr.load_dataset(file, engine="netcdf4", decode_times=False).drop_encoding())
        raise InputError(f"It is damaged, or is none of these: {_READ}.")


@contextmanager
def _refusing(file: Path) -> Iterator[None]:
    """A reader indexes arrays as its program lays them out, so any other layout fails in NumPy."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, LookupError, TypeError, ArithmeticError, OSError) as error:
        raise InputError(
            f"{file} is damaged, or its tables are not laid out as its program writes them ({error!s:.120}). "
            "Write it again."
        ) from error


def _of_r(root: RObject, name: str | None) -> xr.Dataset | RObject:
    found = search(root, lambda each: any(detect(each) for detect in _IN_R))
    if not found:
        remedy = " It holds openMSE data, which are for `mse advise`." * bool(search(root, is_data_object))
        raise InputError(f"It holds none of these: {_READ}.{remedy}")
    fit = chosen(found, name, "Name one as conditioning.object, as in --set conditioning.object=NAME.")
    if is_om_object(fit) and not has_history(fit):
        return fit
    return next(read for detect, read in _IN_R.items() if detect(fit))(fit)
