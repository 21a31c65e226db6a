"""The `mse` command."""

import faulthandler
import gc
import re
import sys
import warnings
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Annotated, Any

import typer

import mse
from mse.cli.loading import load_less
from operating_models.core.errors import InputError

_COMMANDS = {
    "new": "mse.cli.new:new",
    "list": "mse.cli.listing:list_all",
    "check": "mse.cli.check:check",
    "run": "mse.cli.run:run",
    "sweep": "mse.cli.sweep:sweep",
    "tune": "mse.cli.tune:tune",
    "search": "mse.cli.search:search",
    "reference-points": "mse.cli.reference_points:reference_points",
    "report": "mse.cli.report:report",
    "advise": "mse.cli.advise:advise",
    "assess": "mse.cli.assess:assess",
    "mean-length": "mse.cli.mean_length:mean_length",
    "lbspr": "mse.cli.lbspr:lbspr",
    "simtest": "mse.cli.simtest:simtest",
    "profile": "mse.cli.profile:profile",
    "indicators": "mse.cli.indicators:indicators",
    "exceptional": "mse.cli.exceptional:exceptional",
}


def start() -> None:
    """The program."""
    with suppress(RuntimeError, OSError):  # there is no standard error
        faulthandler.enable(all_threads=False)  # so that a plugin that crashes the process is named
    sys.argv[1:] = map(_unquoted, sys.argv[1:])
    try:
        load_less(sys.argv[1:])
        main()
    except KeyboardInterrupt:  # while loading; within a command, Typer ends it in the same way
        sys.exit(130)
    finally:
        gc.freeze()  # Python would search everything for garbage as it ends


def main(arguments: list[str] | None = None) -> None:
    """A user's mistake exits 2, with one message and no traceback."""
    warnings.showwarning = partial(_show_warning, set())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        _app()(arguments, prog_name="mse")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _unquoted(argument: str) -> str:
    """Windows' Command Prompt passes on the single quotes that other shells remove."""
    return re.sub(r"^'([^']*)'$", r"\1", argument)


def _app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_options)
    for name, home in _COMMANDS.items():
        module, function = home.split(":")
        command = getattr(import_module(module), function)
        app.command(name, short_help=command.__doc__.partition(". ")[0].strip().rstrip(".") + ".")(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fishery-mse {mse.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Test catch-setting rules on simulated fisheries. Start with: mse run bottomfish"""


def _show_warning(shown: set[str], message: Any, *details: Any, **more: Any) -> None:
    """Each once, though a command may read a file several times."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)
