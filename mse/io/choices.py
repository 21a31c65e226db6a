"""What the user says of a file: what its columns hold, and which index to use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from mse.io.formats.source import DataFile
from mse.io.sheets import Cell, Sheet
from mse.io.tables import IGNORE, heading_key
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.data import fields_of
from operating_models.interface.fields import FIELDS

Columns = Mapping[str, str | None]
"""What each heading stands for. A key may also be a file or sheet, or FILE:HEADING. None is "ignore"."""


@dataclass(frozen=True)
class Choices:
    """The arguments of `read_data` that settle what a file leaves open."""

    columns: Columns | None = None
    stock: str | None = None
    index: str | None = None
    of_lengths: bool = False
    """Whether a file of bare numbers holds length samples."""

    @property
    def are_for_tables(self) -> bool:
        return bool(self.columns) or self.stock is not None

    def refuse_for(self, source: object) -> None:
        """For a source that is not a file of data."""
        if self.are_for_tables:
            raise InputError(
                f"--column and --stock are for plain tables, and {source!s:.60} is none. A scenario says "
                "them as conditioning.columns and conditioning.stock."
            )


NO_CHOICES = Choices()


def how_to_say(heading: str, meaning: str) -> str:
    """The option that says so, for a message."""
    return f'--column "{heading}={meaning}"'


def in_scenario_words(message: str) -> str:
    """A message about a data file, with the keys of [conditioning] in place of the options."""
    message = re.sub(r'--column "([^"]*)=([^"=]*)"', r'conditioning.columns."\1" = "\2"', message)
    return message.replace("--stock, or stock=", "conditioning.stock")


def with_columns(sheets: Sequence[Sheet], columns: Columns | None) -> list[Sheet]:
    """The sheets, with `stated` set on each cell and sheet that `columns` names."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must be a dict, such as {{'Tonnes': 'catch'}}, not {columns!r:.60}.")
    marked = list(sheets)
    for key, meaning in sorted((columns or {}).items(), key=lambda item: ":" in str(item[0])):
        marked = _marked(marked, str(key).strip(), str(meaning or IGNORE).strip())
    return marked


def with_index_first(file: DataFile, name: str) -> DataFile:
    """The data with that survey as the first, whose index is `Data.index`."""
    fields = fields_of(file.data)
    names, wanted = fields.get("survey_names", ()), heading_key(str(name))
    at = next(
        (
            at
            for at, each in enumerate(names)
            if wanted in map(heading_key, (each, f"index {each}", f"cpue {each}"))
        ),
        None,
    )
    if at is None:
        raise InputError(f"There is no index {name!r}. {suggestion(str(name), names)}")
    order = [at, *(other for other in range(len(names)) if other != at)]
    changes = {
        key: np.take(value, order, axis=FIELDS[key].dims.index("survey"))
        for key, value in fields.items()
        if "survey" in FIELDS[key].dims
    }
    if at and "index_ref" in fields:
        note = f"index_ref is of the index {names[0]!r}, so it is not used."
        return replace(file, data=file.data.replace(**changes, index_ref=None), notes=[*file.notes, note])
    return replace(file, data=file.data.replace(**changes))


def _marked(sheets: list[Sheet], key: str, meaning: str) -> list[Sheet]:
    """A heading as it is written, or else with any punctuation and unit, or else a whole sheet."""
    meaning = IGNORE if meaning.casefold() == IGNORE else meaning
    owner, _, heading = key.rpartition(":")
    if not any(_is_named(sheet, owner) for sheet in sheets):
        owner, heading = "", key
    within = [sheet for sheet in sheets if not owner or _is_named(sheet, owner)]
    texts = {cell.text for sheet in within for row in sheet.rows for cell in row if not cell.is_missing}
    alike = {text for text in texts if heading_key(text) == heading_key(heading)}
    if found := {text for text in texts if text.casefold() == heading.casefold()} or alike:
        return [_with_cells(sheet, found, meaning) if sheet in within else sheet for sheet in sheets]
    if any(_is_named(sheet, key) for sheet in sheets):
        return [replace(sheet, stated=meaning) if _is_named(sheet, key) else sheet for sheet in sheets]
    known = sorted(text for text in texts if text[0].isalpha())[:40]
    sources = ", ".join(sheet.source for sheet in within)
    raise InputError(f"There is no column {heading!r} in {sources}. {suggestion(heading, known)}")


def _is_named(sheet: Sheet, name: str) -> bool:
    names = (sheet.name, sheet.source, PurePath(sheet.source).name)
    return bool(name) and name.casefold() in (each.casefold() for each in names)


def _with_cells(sheet: Sheet, texts: set[str], meaning: str) -> Sheet:
    def marked(cell: Cell) -> Cell:
        return cell._replace(stated=meaning) if cell.text in texts else cell

    return replace(sheet, rows=tuple(tuple(map(marked, row)) for row in sheet.rows))
