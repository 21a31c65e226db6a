"""`mse sweep`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import options, studies
from mse.cli.streams import printing_to_stderr
from mse.io.words import counted


def sweep(
    source: Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep or a scenario: a name, or a file.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Keep finished pieces here, and resume from them.")
    ],
    data: options.DataDir = None,
    mp: options.Mps = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    workers: studies.AllCores = None,
    scheduler: studies.Scheduler = None,
    timeout: studies.Timeout = None,
    assignments: options.Assignments = None,
    metric: options.MetricNames = None,
    years: options.Window = None,
    objective: options.Objectives = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="Also save it all as one file.")
    ] = None,
    report: studies.Report = None,
) -> None:
    """Run many scenarios, keeping each piece as it finishes, and print their performance."""
    from mse.scenarios.tables import with_size_and_seed
    from mse.studies.sweep.design import load_design
    from mse.studies.sweep.sweep import SweepError, make_plan, run_plan

    overrides = with_size_and_seed(options.overrides_from(assignments, objective), nsim, seed)
    design = load_design(source, data, overrides)
    with printing_to_stderr():
        plan = make_plan(design, mp or None)
    metrics = metric or [name for study in plan.studies for name in study.scenario.metrics]
    outputs = studies.Outputs(save, "--save", report, metrics, years, plan.objectives)
    outputs.check_years(plan.studies)
    try:
        with studies.resumable(out), printing_to_stderr():
            result = run_plan(plan, out, workers, scheduler, timeout, progress=None)
    except SweepError as error:
        try:
            if error.result is not None:
                _present(error.result, design, outputs, out)
        finally:
            print(f"Error: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    _present(result, design, outputs, out)


def _present(result: Any, design: Any, outputs: studies.Outputs, folder: Path) -> None:
    with outputs.writing(result, folder):
        scenarios = counted(len(list(design.cells())), "scenario")
        print(f"{design.name}: {scenarios}, {counted(result.sizes['sim'], 'simulation')}\n")
        outputs.print_tables(result)
        if design.weights is not None:
            print(f"\nAcross the weighted scenarios{', without the robustness tests' * bool(design.tests)}\n")
            outputs.print_tables(result, design.weights)
