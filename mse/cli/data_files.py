"""What the commands that read fishery data share: their options, and the account of what was read."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mse.cli.output import print_table
from operating_models.core.errors import InputError

if TYPE_CHECKING:
    from mse.io.choices import Choices
    from mse.io.formats.source import DataFile
    from operating_models.interface.data import Data

ColumnOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=MEANING",
        help='What a column of the data holds, as in "Tonnes=catch" or "Value=ignore". Repeatable.',
    ),
]
Stock = Annotated[
    str | None,
    typer.Option("--stock", metavar="NAME", help="The stock to read, where the data hold several."),
]
Index = Annotated[
    str | None, typer.Option("--index", metavar="NAME", help="The index for procedures that take only one.")
]


def parse_columns(texts: list[str] | None) -> dict[str, str]:
    columns = {}
    for text in texts or ():
        heading, _, meaning = (part.strip() for part in text.rpartition("="))
        if not heading or heading in columns:
            raise InputError(
                f'--column {text}: write HEADING=MEANING, such as "Tonnes=catch", once for each.'
            )
        columns[heading] = meaning
    return columns


def choices_from(column: list[str] | None, stock: str | None, index: str | None) -> "Choices":
    from mse.io.choices import Choices

    return Choices(parse_columns(column), stock, index)


def as_stated(path: Path, column: list[str] | None, stock: str | None) -> "Data | Path":
    """The file's data if the options say how to read them, or else its path."""
    from mse.io.data import read_data

    return read_data(path, columns=parse_columns(column), stock=stock) if column or stock else path


def print_reading(file: "DataFile") -> None:
    from mse.io.summary import series_read, values_read

    rows = series_read(file)
    width = 3 if any(origin for _, _, origin in rows) else 2
    print_table(["Read as", "Years", "From"][:width], [row[:width] for row in rows], text_columns=width)
    print("\n".join(values_read(file)))


def check_data(paths: Sequence[Path], mps: list[str], choices: "Choices") -> None:
    """`mse check`, for data."""
    from mse.io.data import name_of
    from mse.studies.advise import check_needs, data_and_procedures
    from operating_models.interface.data import fields_of
    from operating_models.interface.fields import OBSERVATIONS

    file, procedures = data_and_procedures(paths, mps, None, None, choices)
    try:
        check_needs(procedures, file.data)
    except InputError as error:
        raise InputError(f"{name_of(paths)}: {error}") from None
    years, fields = file.data.year, ", ".join(name for name in fields_of(file.data) if name in OBSERVATIONS)
    print(f"{name_of(paths)} is valid: data of the years {years[0]} to {years[-1]}, with {fields}.\n")
    print_reading(file)
