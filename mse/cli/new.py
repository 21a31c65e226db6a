"""`mse new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from mse.cli import data_files
from operating_models.core.errors import InputError


def new(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")] = Path(),
    source: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="FILE", help="A fitted assessment, a data file, an openMSE model or a scenario."
        ),
    ] = None,
    object: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of several fits in that file.")
    ] = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
) -> None:
    """Write a starter scenario and procedure, or a scenario from a file. Nothing is overwritten."""
    from mse.io.files import make_folder, replacing
    from mse.studies.starters.files import files_from, starter_files

    if folder.is_file() or folder.suffix.lower() == ".toml":
        raise InputError(f"{folder} must be a folder. To start from a file, use --from.")
    if source is None and (object is not None or column or stock):
        raise InputError(f"--{'column' if column else 'stock' if stock else 'object'} goes with --from.")
    choices = data_files.choices_from(column, stock, None)
    texts = starter_files() if source is None else files_from(source, folder, object, choices)
    paths = [folder / name for name in texts]
    for path in (path for path in paths if path.exists()):
        raise InputError(f"{path} exists. Move it, or name another folder: mse new FOLDER.")
    make_folder(folder)
    for path, text in zip(paths, texts.values(), strict=True):
        with replacing(path) as temporary:
            temporary.write_text(text, encoding="utf-8")
        print(f"Wrote {path}")
    own = ["--mp", "AvC", "--mp", f"{paths[1]}:follow_index"] if source is None else []
    print(f"Next: {shlex.join(['mse', 'run', str(paths[0]), *own])}")
