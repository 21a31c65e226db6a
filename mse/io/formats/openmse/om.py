"""openMSE operating models, from a workbook or from a CSV file for each sheet."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from mse.io.formats.openmse.labelled import entries
from mse.io.formats.openmse.settings import scenario_settings
from mse.io.formats.openmse.slots import Slots
from mse.io.sheets import Sheet, read_sheets
from mse.io.tables import heading_key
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
        return remark(path, self.unused, self.notes, of_model=True)


def read_openmse_om(
    path: str | PathLike[str], changes: Mapping[str, Any] | None = None
) -> OperatingModelFile:
    """Read a workbook, or one of a set of CSV files such as hake_Stock.csv, hake_Fleet.csv, hake_Obs.csv.

    `changes` are settings that the caller will put in place. A slot that they replace may be faulty.
    """
    sheets = _sheets(Path(path))
    parts = [sheet for sheet in sheets if sheet.delimiter or heading_key(sheet.name) in _PARTS] or sheets
    slots = Slots(parts, str(path), changes or {})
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
    """Whether a workbook, a CSV file or a set of them has the rows of an operating model."""
    if Path(path).suffix.casefold() not in (".xlsx", ".csv") or not Path(path).expanduser().is_file():
        return False
    return has_slots_of_a_model(_sheets(Path(path)))


def has_slots_of_a_model(sheets: list[Sheet]) -> bool:
    """The rows need not be filled in."""
    labels = {
        heading_key(entry.label) for sheet in sheets for entry in entries(sheet) if entry.label[:1].isalpha()
    }
    return len(labels & {"maxage", "nyears", "srrel", "effyears", "l5095", "proyears"}) > 2


def _sheets(file: Path) -> list[Sheet]:
    return [sheet for each in (file, *_companions(file)) for sheet in read_sheets(each, MAX_DATA_CELLS)]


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
