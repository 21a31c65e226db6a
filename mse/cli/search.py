"""`mse search`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import options, studies
from mse.cli.output import figure, print_dataset, print_table, print_verdicts
from mse.cli.streams import printing_to_stderr
from mse.io.files import check_output
from operating_models.core.errors import InputError


def search(
    sources: options.ScenarioNames,
    mp: Annotated[
        str | None, typer.Option(metavar="NAME", help="The procedure: a name, or file.py:function.")
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES", help="As gain=0.1:0.5:9 (from, to, points) or gain=0.2,0.4. Repeatable."
        ),
    ] = None,
    maximise: Annotated[str | None, typer.Option(metavar="NAME", help="The metric to make highest.")] = None,
    minimise: Annotated[str | None, typer.Option(metavar="NAME", help="The metric to make lowest.")] = None,
    objective: options.Objectives = None,
    weight: options.Weights = None,
    data: options.DataDir = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    workers: studies.AllCores = None,
    scheduler: studies.Scheduler = None,
    timeout: studies.Timeout = None,
    store: studies.Store = None,
    assignments: options.Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the result.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Save a row for each cell.")] = None,
    report: studies.Report = None,
    picture: options.Figure = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the parameters that meet the objectives with the best of one metric. Options replace [search]."""
    import mse

    check_output(out, "--out", ".nc")
    check_output(csv, "--csv", ".csv")
    check_output(report, "--report", ".html", ".htm")
    options.check_figure(picture)
    with studies.resumable(store), printing_to_stderr():
        found = mse.search(
            sources if len(sources) > 1 else sources[0],
            mp,
            _parameters(parameter) if parameter else None,
            maximise=maximise,
            minimise=minimise,
            weights=weight or None,
            nsim=nsim,
            seed=seed,
            workers=workers,
            client=scheduler,
            timeout=timeout,
            store=store,
            data_dir=data,
            overrides=options.overrides_from(assignments, objective),
        )
    try:
        if as_json:
            print_dataset(found, best=json.loads(found.best), finding=found.finding, dims=found.is_best.dims)
        else:
            _print(found)
    finally:
        writers: Any = ((csv, mse.save_csv), (report, mse.report), (picture, _save_figure))
        others = [partial(write, found, path) for path, write in writers if path is not None]
        studies.write_all(found, out, others, None)


def _save_figure(found: Any, path: Path) -> None:
    import mse

    options.save_figure(mse.plot_search(found), path)


def _parameters(texts: list[str]) -> dict[str, Any]:
    from mse.evaluation.objectives import parse_value

    parameters: dict[str, Any] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values) or values.count(":") not in (0, 2) or name in parameters:
            raise InputError(f"--parameter {text}: give each once, as NAME=FROM:TO:POINTS or NAME=0.2,0.4.")
        parts = [parse_value(each.strip()) for each in values.split(":" if ":" in values else ",")]
        parameters[name] = dict(zip(("from", "to", "points"), parts, strict=True)) if ":" in values else parts
    return parameters


def _print(found: Any) -> None:
    """The metric in each cell, with the last parameter across; and then the best cell in full."""
    import numpy as np

    from mse.io.words import counted

    *down, across = found.is_best.dims
    means, passes, is_close, is_best = (
        found[name].values for name in (found.metric, "meets_all", "within_error", "is_best")
    )

    def cell(place: tuple[int, ...]) -> str:
        text = f"{figure(means[place])} " if passes[place] else f"({figure(means[place])})"
        return "*" * int(is_best[place]) + text + ("?" if is_close[place] else " ")

    rows = [
        [
            *(found[dim].values[i].item() for dim, i in zip(down, place, strict=True)),
            *(cell((*place, j)) for j in range(means.shape[-1])),
        ]
        for place in np.ndindex(means.shape[:-1])
    ]
    print(f"{found.title}: {found.mp}, {counted(found.nsim, 'simulation')}\n\n{found.metric}, by {across}:")
    print_table(
        [
            *down,
            *(
                f"{value:.10g}  " if isinstance(value, float) else f"{value}  "
                for value in found[across].values.tolist()
            ),
        ],
        rows,
        len(down),
    )
    print("\n* is the best, and a cell in brackets fails. With ?, more simulations could reverse that.\n")
    if best := json.loads(found.best):
        print_verdicts(found.sel({name: [value] for name, value in best.items()}), has_words=False)
        print("\n" + found.finding.replace(". ", ".\n"))
