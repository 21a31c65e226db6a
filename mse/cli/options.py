"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.io.files import check_output, replacing
from operating_models.core.errors import InputError

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A name from `mse list`, a scenario's file, or a fitted assessment."
    ),
]
ScenarioNames = Annotated[
    list[str], typer.Argument(metavar="SCENARIO...", help="One or more scenarios, or one sweep.")
]
DataOrScenario = Annotated[
    str, typer.Argument(metavar="FILE|SCENARIO", help="An ASAP3 file, data tables, or a scenario.")
]
Assessment = Annotated[
    str | None,
    typer.Option(
        "--model", metavar="NAME", help="One of the scenario's assessments. By default, its own fit."
    ),
]
DataDir = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="The folder of the scenario's data files.")
]
Mps = Annotated[
    list[str] | None,
    typer.Option(
        "--mp", metavar="NAME", help='A procedure: AvC, "Islope1(gain=0.2)" or file.py:function. Repeatable.'
    ),
]
Nsim = Annotated[int | None, typer.Option(metavar="N", help="The number of simulations.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="The random seed.")]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="W", help="Processes to use. By default, a long run uses all cores. No number depends on it."
    ),
]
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
        "--years", metavar="WINDOW", help="The metrics' years: 10 (first), -10 (last), 2035 or 2030:2039."
    ),
]
Objectives = Annotated[
    list[str] | None,
    typer.Option(
        "--objective",
        metavar="TEXT",
        help='An objective: "Risk3<=0.05", or "risk: variable=ssb, below=5000, at_most=0.05". Repeatable.',
    ),
]
Results = Annotated[
    list[Path], typer.Argument(metavar="RESULT...", help="A sweep's folder, or a saved run for each OM.")
]
Weights = Annotated[
    list[float] | None, typer.Option(metavar="W", help="A scenario's weight. Give one for each, in order.")
]
Figure = Annotated[
    Path | None, typer.Option("--figure", metavar="FILE.png", help="Save a figure: PNG, SVG or PDF.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")]


def scenario_from(
    source: str,
    data: Path | None,
    assignments: list[str] | None,
    objectives: list[str] | None = None,
    nsim: int | None = None,
    seed: int | None = None,
) -> Any:
    """The scenario with --set and --objective applied, and then any --nsim and --seed."""
    import mse
    from mse.scenarios.tables import with_size_and_seed

    overrides = with_size_and_seed(overrides_from(assignments, objectives), nsim, seed)
    return mse.load_scenario(source, data, overrides)


def overrides_from(assignments: list[str] | None, objectives: list[str] | None = None) -> dict[str, Any]:
    from mse.evaluation.objectives import as_overrides
    from mse.scenarios.tables import parse_assignments

    return parse_assignments(assignments or []) | as_overrides(objectives)


def check_figure(path: Path | None, option: str = "--figure") -> None:
    check_output(path, option, ".png", ".svg", ".pdf")


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=150)


def parse_window(text: str | None) -> int | tuple[int, int] | None:
    if text is None:
        return None
    if match := re.fullmatch(r"\s*(\d+)\s*[:-]\s*(\d+)\s*", text):
        return int(match[1]), int(match[2])
    if re.fullmatch(r"\s*[+-]?\d+\s*", text):
        return int(text)
    raise InputError(
        f"--years {text}: write 10 for the first ten years, -10 for the last, 2035 or 2030:2039."
    )
