"""`mse run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mse._cli import options
from mse._cli.output import print_performance


def run(
    scenario: options.ScenarioName,
    data: options.DataDir = None,
    mp: options.Mps = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    workers: options.Workers = 1,
    assignments: options.Assignments = None,
    metric: options.MetricNames = None,
    years: options.Window = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the result.")] = None,
    stop_at_failure: Annotated[
        bool,
        typer.Option("--stop-at-failure", help="Stop when a procedure first fails, and show its traceback."),
    ] = False,
) -> None:
    """Test management procedures in a closed loop, and print their performance."""
    import mse
    from mse._files import check_output
    from mse._metrics import HEADLINE, as_metric

    loaded = options.scenario_from(scenario, data, assignments, nsim=nsim, seed=seed)
    metrics = [as_metric(name) for name in dict.fromkeys(metric or loaded.metrics or HEADLINE)]
    window = options.parse_window(years)
    if out is not None:
        check_output(out, "--out", ".nc")
    try:
        result = mse.run_mse(
            loaded, mp or None, workers=workers, on_failure="raise" if stop_at_failure else "continue"
        )
    except mse.ProcedureError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    if out is not None:
        mse.save(result, out)
    print(f"{loaded.name}: {loaded.nsim} simulation{'s' * (loaded.nsim > 1)}, seed {loaded.seed}\n")
    print_performance(mse.performance(result, metrics, years=window))
