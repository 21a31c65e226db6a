"""`mse run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mse.cli import options, studies
from mse.cli.output import print_replay
from mse.cli.streams import printing_to_stderr
from mse.io.words import counted


def run(
    scenario: options.ScenarioName,
    data: options.DataDir = None,
    mp: options.Mps = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: studies.Scheduler = None,
    timeout: studies.Timeout = None,
    store: studies.Store = None,
    assignments: options.Assignments = None,
    metric: options.MetricNames = None,
    years: options.Window = None,
    objective: options.Objectives = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the result.")] = None,
    report: studies.Report = None,
    stop_at_failure: Annotated[
        bool,
        typer.Option("--stop-at-failure", help="Stop when a procedure first fails, and show its traceback."),
    ] = False,
) -> None:
    """Test management procedures in a closed loop, and print their performance."""
    import mse
    from mse.execution.warming import compile_ahead
    from mse.loop.study import prepare
    from mse.studies.run import run_study

    studies.refuse_sweep(scenario)
    loaded = options.scenario_from(scenario, data, assignments, objective, nsim=nsim, seed=seed)
    outputs = studies.Outputs(out, "--out", report, metric or loaded.metrics, years, loaded.objectives)
    compile_ahead(loaded, mp or loaded.mps)
    try:
        with studies.resumable(store), printing_to_stderr():
            study = prepare(loaded, mp or None)
            outputs.check_years([study])
            count, is_free = (1, timeout is None) if workers is None else (workers, False)
            result = run_study(study, None, count, scheduler, store, stop_at_failure, None, timeout, is_free)
    except mse.ProcedureError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    with outputs.writing(result, store):
        print(f"{loaded.name}: {counted(loaded.nsim, 'simulation')}, seed {loaded.seed}")
        print_replay(result.attrs)
        print()
        outputs.print_tables(result)
