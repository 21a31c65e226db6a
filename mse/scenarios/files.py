"""Loading and saving scenarios."""

import json
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from mse.io.files import replacing
from mse.io.formats.fits.files import is_fit
from mse.results.remarks import keeping_warnings
from mse.scenarios.imports import conditioned_on, conditioned_on_dataset
from mse.scenarios.model import Scenario, check_format
from mse.scenarios.shipped import FOLDER, locate, read_toml
from mse.scenarios.tables import merged, overridden
from operating_models.core.errors import InputError

ScenarioLike = Scenario | str | PathLike[str] | Mapping[str, Any]


def load_scenario(
    source: ScenarioLike,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """A scenario from a shipped name, a TOML file, a saved result, a fit, an openMSE workbook or a dict.

    `data_dir` is the folder of the data files that it names; by default, that of the scenario's own file.
    `overrides` changes settings by dotted key, as in {"stock.m": 0.3}; None removes one.
    """
    if isinstance(source, Scenario) and data_dir is None and not overrides:
        return source
    with keeping_warnings() as remarks:
        scenario = _load(source, data_dir, overrides)
    scenario._remarks = source._remarks if isinstance(source, Scenario) else remarks
    return scenario


def _load(source: ScenarioLike, data_dir: Any, overrides: Mapping[str, Any] | None) -> Scenario:
    folder: Path | None = None
    label = ""
    if isinstance(source, Scenario):
        settings, folder = source.to_dict(), source._data_dir
    elif hasattr(source, "attrs"):
        is_result = "scenario" in source.attrs or "stock_weight" not in getattr(source, "data_vars", ())
        settings = _of_result(source, "This dataset") if is_result else conditioned_on_dataset(source)  # type: ignore[arg-type]
    elif isinstance(source, Mapping):
        settings = _extended(dict(source), Path(), ())
    elif isinstance(source, str | PathLike):
        path = locate(source)
        settings, label = _read(path, (), overrides if isinstance(overrides, Mapping) else {}), f"{source}: "
        folder = None if path.parent == FOLDER else path.parent
    else:
        raise InputError(f"A scenario must be a name, a path, a dict or a Scenario, not {source!r:.60}.")
    check_data_dir(data_dir)
    settings = overridden(settings, {} if overrides is None else overrides)
    if "stock" in settings and list(settings.get("conditioning") or ()) == ["object"]:
        del settings["conditioning"]  # it has picked an openMSE OM that states its stock
    if "data_dir" in settings:
        raise InputError(f"{label}data_dir is not a setting. Give the folder with --data or data_dir=.")
    try:
        return Scenario(data_dir=folder if data_dir is None else Path(data_dir), **settings)
    except InputError as error:
        raise InputError(f"{label}{error}") from None


def check_data_dir(data_dir: Any) -> None:
    if data_dir is not None and not (
        isinstance(data_dir, str | PathLike) and Path(data_dir).expanduser().is_dir()
    ):
        raise InputError(f"There is no data folder {data_dir}.")


def save_scenario(scenario: ScenarioLike, path: str | PathLike[str]) -> None:
    """Write a scenario as TOML, complete in itself."""
    text = tomli_w.dumps(load_scenario(scenario).to_dict())
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _read(
    path: Path, extended_by: tuple[Path, ...], changes: Mapping[str, Any], is_base: bool = False
) -> dict[str, Any]:
    """`changes` are the settings that will be put on top, which may mend a workbook's slots."""
    if path.resolve() in extended_by:
        raise InputError(f"{path} extends itself. Remove one `extends` of the circle.")
    if is_fit(path) or path.suffix.lower() == ".dat":
        whole = path.absolute().as_posix()  # a scenario that extends it may be in another folder
        return conditioned_on(path, path.name if path.name and not is_base else whole, changes)
    match path.suffix.lower():
        case ".nc":
            from mse.results.netcdf import read_result

            return _of_result(read_result(path), str(path))
        case ".xlsx" | ".xlsm" | ".xls" | ".csv":
            return _of_workbook(path, changes)
        case ".rda" | ".rdata" | ".rds":
            raise InputError(
                f"{path} holds data. Use `mse advise`, or make a scenario with `mse new --from`."
            )
    settings = {"name": path.stem} | read_toml(path)
    try:
        return _extended(settings, path.parent, (*extended_by, path.resolve()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _extended(settings: dict[str, Any], folder: Path, extended_by: tuple[Path, ...]) -> dict[str, Any]:
    """The settings on top of those of the scenario that they extend, less the keys that they `unset`."""
    check_format(settings)
    parent, unset = settings.pop("extends", None), settings.pop("unset", [])
    if not isinstance(parent, str | None) or not isinstance(unset, list):
        raise InputError("`extends` must be a scenario's name or path, and `unset` a list of keys.")
    base = {} if parent is None else _read(locate(parent, beside=folder), extended_by, settings, is_base=True)
    base.pop("description", None)
    try:
        base = overridden(base, dict.fromkeys(map(str, unset)))
    except InputError as error:
        raise InputError(f"unset: {error}") from None
    return merged(base, settings)


def _of_result(result: Any, label: str) -> dict[str, Any]:
    if "scenario" not in result.attrs:
        raise InputError(f"{label} is not the result of a single scenario.")
    return json.loads(result.attrs["scenario"])


def _of_workbook(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    from mse.io.formats.openmse.om import read_openmse_om

    workbook = read_openmse_om(path, changes)
    if remark := workbook.remark(path):
        warnings.warn(remark, stacklevel=4)
    return workbook.settings
