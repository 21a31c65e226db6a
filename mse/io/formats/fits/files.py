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
from mse.io.formats.fits.openmse import read_om
from mse.io.formats.fits.sam import is_sam_fit, read_sam_fit
from mse.io.formats.fits.wham import is_wham_fit, read_wham_fit
from mse.io.formats.packed import read_unpacked
from mse.io.formats.r.file import SUFFIXES, chosen, contents, is_r_file, search
from mse.io.formats.r.objects import RObject
from mse.io.formats.r.sheets import is_data_object, is_om_object
from mse.io.formats.ss3.files import companions, is_named_as_report, is_report, report_in
from mse.io.formats.ss3.reading import read_report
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
_NAME_ONE = "Name one as conditioning.object, with --set conditioning.object=NAME (for `mse new`, --object)."


def read_fit(path: str | PathLike[str], object: str | None = None) -> xr.Dataset:
    """An assessment's fit, as the Dataset that docs/importing.md describes.

    `path` is a Stock Synthesis folder or Report.sso; an .rdat of ASAP or BAM; a file saved from R with a SAM
    or WHAM fit, an FLStock or an openMSE OM; or such a Dataset as netCDF. `object` picks one of several.
    """
    file = files_of_fit(path)[0]
    content = read_unpacked(file)
    with _refusing(file):
        if is_r_file(content):
            return _of_r(_objects(content), object)
        if object is not None:
            raise InputError("It was not saved from R, so `object` does not apply to it.")
        if is_report(content):
            return read_report(content, companions(file))
        if content.startswith(_NETCDF):
            return checked(_of_netcdf(content))
        raise InputError(f"It is damaged, or is none of these: {_READ}.")


def is_fit(path: str | PathLike[str]) -> bool:
    """Whether a path is meant as a fit, and not as a scenario, a result or data. A damaged one may be."""
    file = Path(path).expanduser()
    if file.is_dir():
        return report_in(file) is not None
    if file.suffix.lower() not in (*SUFFIXES, ".nc"):
        return is_named_as_report(file)
    try:
        content = read_unpacked(file)
        if file.suffix.lower() == ".nc":
            return b"stock_weight" in content and b"format_version" not in content
        return bool(_fits(root := _objects(content))) or not search(root, is_data_object)
    except InputError:
        return file.suffix.lower() != ".nc"


def om_in(path: str | PathLike[str], name: str | None) -> RObject | None:
    """The openMSE OM that a file stands for, if it does."""
    if Path(path).suffix.lower() not in SUFFIXES or not is_r_file(content := read_unpacked(path)):
        return None
    with _refusing(Path(path)):
        found = _fits(_objects(content))
        fit = chosen(found, name, _NAME_ONE) if any(map(is_om_object, found)) else None
    return fit if fit is not None and is_om_object(fit) else None


def files_of_fit(path: str | PathLike[str]) -> list[Path]:
    """All that are read, with the main one first."""
    file = Path(path).expanduser()
    if file.is_dir():
        if (report := report_in(file)) is None:
            raise InputError(f"The folder {path} has no Report.sso of Stock Synthesis. Name a file in it.")
        file = report
    return [file, *(companions(file).values() if file.is_file() else ())]


@lru_cache(maxsize=1)
def _objects(content: bytes) -> RObject:
    """A large workspace takes seconds to parse, and is looked at several times."""
    return contents(content)


@contextmanager
def _refusing(file: Path) -> Iterator[None]:
    """A reader indexes arrays as its program lays them out, so any other layout fails in NumPy."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, LookupError, TypeError, ArithmeticError, OSError, RuntimeError) as error:
        raise InputError(
            f"{file} is damaged, or its tables are not laid out as its program writes them ({error!s:.120}). "
            "Write it again."
        ) from error


def _fits(root: RObject) -> list[RObject]:
    return search(root, lambda each: any(detect(each) for detect in _IN_R))


def _of_r(root: RObject, name: str | None) -> xr.Dataset:
    if not (found := _fits(root)):
        remedy = " It holds openMSE data, which are for `mse advise`." * bool(search(root, is_data_object))
        raise InputError(f"It holds none of these: {_READ}.{remedy}")
    fit = chosen(found, name, _NAME_ONE)
    return next(read for detect, read in _IN_R.items() if detect(fit))(fit).copy(deep=True)


def _of_netcdf(content: bytes) -> xr.Dataset:
    from netCDF4 import Dataset

    store = xr.backends.NetCDF4DataStore(Dataset("stock", memory=content))
    return xr.load_dataset(store, decode_times=False, decode_timedelta=False).drop_encoding()
