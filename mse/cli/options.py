"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from operating_models.core.errors import InputError

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A name from `mse list`, or a file.")]
DataDir = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="The folder of the scenario's data files.")
]
Mps = Annotated[
    list[str] | None,
    typer.Option(
        "--mp", metavar="NAME", help="A procedure: AvC, 'Islope1(gain=0.2)' or file.py:function. Repeatable."
    ),
]
Nsim = Annotated[int | None, typer.Option(metavar="N", help="The number of simulations.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="The random seed.")]
Workers = Annotated[int, typer.Option(metavar="W", help="Processes to use. The numbers do not depend on it.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in stock.m=0.3. Repeatable."),
]
MetricNames = Annotated[
    list[str] | None, typer.Option("--metric", metavar="NAME", help="A metric to show. Repeatable.")
]
Window = Annotated[
    str | None,
    typer.Option(
        "--years", metavar="WINDOW", help="The metrics' years: 10 (first), -10 (last) or 2030:2039."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")]


def scenario_from(source: str, data: Path | None, assignments: list[str] | None, **settings: Any) -> Any:
    """The scenario with --set applied, and then those of `settings` that were given."""
    import mse
    from mse.scenarios.tables import parse_assignments

    given = {key: value for key, value in settings.items() if value is not None}
    return mse.load_scenario(source, data, parse_assignments(assignments or []) | given)


def parse_window(text: str | None) -> int | tuple[int, int] | None:
    if text is None:
        return None
    if match := re.fullmatch(r"\s*(\d+)\s*[:-]\s*(\d+)\s*", text):
        return int(match[1]), int(match[2])
    if re.fullmatch(r"\s*[+-]?\d+\s*", text):
        return int(text)
    raise InputError(f"--years {text}: write 10 for the first ten years, -10 for the last, or 2030:2039.")
