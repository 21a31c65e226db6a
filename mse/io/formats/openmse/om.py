"""openMSE operating models, from a workbook or from a CSV file for each sheet."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.formats.openmse.labelled import entries
from mse.io.formats.openmse.settings import scenario_settings
from mse.io.formats.openmse.slots import Slots
from mse.io.tables import Sheet, heading_key, read_sheets
from mse.io.values import MAX_DATA_CELLS, remark
from operating_models.core.errors import InputError

_PARTS = ("om", "stock", "fleet", "obs", "imp")


@dataclass(frozen=True)
class OperatingModelFile:
    settings: dict[str, Any]
    """A scenario, as its TOML file would give it."""
    unused: list[str]
    """The slots and sheets that hold values but are not modelled."""
    notes: list[str]
    """Sentences on what had to be assumed."""

    def remark(self, path: str | PathLike[str]) -> str:
        return remark(path, self.unused, self.notes)


def read_openmse_om(path: str | PathLike[str]) -> OperatingModelFile:
    """Read a workbook, or one of a set of CSV files such as hake_Stock.csv, hake_Fleet.csv, hake_Obs.csv."""
    files = [Path(path), *_companions(Path(path))]
    sheets = [sheet for file in files for sheet in read_sheets(file, MAX_DATA_CELLS)]
    parts = [sheet for sheet in sheets if sheet.delimiter or heading_key(sheet.name) in _PARTS] or sheets
    slots = Slots(parts, str(path))
    if not any(slot in slots.rows for slot in ("maxage", "nyears", "R0", "SRrel")):
        raise InputError(
            f"{path} is not a filled-in openMSE operating model, which has sheets Stock and Fleet with rows "
            "such as maxage and nyears. For fishery data, use `mse advise`."
        )
    settings = {"name": _name(parts) or Path(path).stem} | scenario_settings(slots)
    others = [sheet for sheet in sheets if not any(sheet is part for part in parts) and _has_values(sheet)]
    unused = slots.rows.unused() + [f"the sheet {sheet.name!r}" for sheet in others]
    return OperatingModelFile(settings, unused, slots.notes)


def is_operating_model(path: str | PathLike[str]) -> bool:
    """Whether a file is a workbook with sheets Stock and Fleet, or one of a set of such CSV files."""
    file = Path(path)
    if file.suffix.casefold() != ".xlsx":
        return bool(_companions(file))
    return {"stock", "fleet"} <= {heading_key(sheet.name) for sheet in read_sheets(file, MAX_DATA_CELLS)}


def _companions(file: Path) -> list[Path]:
    """The CSV files beside it whose names differ from its own only in the sheet's name."""
    if file.suffix.casefold() != ".csv" or not file.is_file():
        return []
    own = file.name.casefold()
    names = {
        own[: match.start()] + other + own[match.end() :]
        for part in _PARTS
        for match in re.finditer(part, own)
        for other in _PARTS
    }
    return sorted(each for each in file.parent.iterdir() if each.name.casefold() in names - {own})


def _name(sheets: list[Sheet]) -> str:
    """That of the sheet OM, or else that of the stock."""
    for marker in ("nsim", "maxage"):
        for sheet in sheets:
            rows = {heading_key(entry.label): entry.cells for entry in entries(sheet)}
            if marker in rows and rows.get("name"):
                return rows["name"][0].text
    return ""


def _has_values(sheet: Sheet) -> bool:
    return any(entry.cells for entry in entries(sheet))
