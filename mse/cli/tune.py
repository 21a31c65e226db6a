"""`mse tune`."""

from typing import Annotated

import typer

from mse.cli import options, studies
from mse.cli.output import print_json, print_table
from mse.cli.streams import printing_to_stderr


def tune(
    sources: options.ScenarioNames,
    mp: Annotated[str, typer.Option(metavar="NAME", help="The procedure: a name, or file.py:function.")],
    parameter: Annotated[str, typer.Option(metavar="NAME", help="Its parameter to tune.")],
    between: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="The parameter's limits.")],
    target: Annotated[float, typer.Option(metavar="X", help="The value that the metric should have.")],
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="One of `mse list metrics`, or an objective.")
    ] = "P100",
    years: options.Window = None,
    weight: options.Weights = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="X", help="How near the target to get. The default is 0.1% of it.")
    ] = None,
    data: options.DataDir = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    workers: studies.AllCores = None,
    scheduler: studies.Scheduler = None,
    timeout: studies.Timeout = None,
    store: studies.Store = None,
    assignments: options.Assignments = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the value of a procedure's parameter at which a metric meets a target."""
    import mse
    from mse.presentation.verdicts import meaning

    with studies.resumable(store), printing_to_stderr():
        tuning = mse.tune(
            sources if len(sources) > 1 else sources[0],
            mp,
            parameter,
            between=between,
            target=target,
            metric=metric,
            years=options.parse_window(years),
            weights=weight or None,
            tolerance=tolerance,
            nsim=nsim,
            seed=seed,
            workers=workers,
            client=scheduler,
            timeout=timeout,
            store=store,
            data_dir=data,
            overrides=options.overrides_from(assignments),
        )
    columns = {name: tuning.trials[name].values for name in (parameter, metric, f"{metric}_se")}
    if as_json:
        answer = {key: value for key, value in vars(tuning).items() if key != "procedure"}
        print_json({"mp": tuning.procedure.name} | answer | {"trials": columns})
        return
    rows = [
        (f"{value:.7g}", f"{mean:.4g}", f"{error:.2g}")
        for value, mean, error in zip(*columns.values(), strict=True)
    ]
    print_table([parameter, metric, "Standard error"], rows, 0)
    print(f"\n{metric}: {meaning(tuning.trials[metric])}\n{tuning}")
