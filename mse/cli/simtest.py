"""`mse simtest`."""

import math
from typing import Annotated, Any

import typer

from mse.cli import options
from mse.cli.output import print_json, print_table

_MEASURES = {"mare": "MARE", "mre": "MRE", "mad_mare": "MAD/MARE"}


def simtest(
    sources: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Names from `mse list`, or files.")
    ],
    data: options.DataDir = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="One of the scenario's assessments. By default, its own fit."),
    ] = None,
    nsim: options.Nsim = None,
    seed: options.Seed = None,
    assignments: options.Assignments = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate data from a known stock, fit the assessment, and print its errors."""
    from mse.studies.simtest.simtest import SimulationTest

    tests = {
        source: SimulationTest(options.scenario_from(source, data, assignments, nsim=nsim, seed=seed), model)
        for source in dict.fromkeys(sources)
    }
    summaries = {source: _summary(test.run()) for source, test in tests.items()}
    if as_json:
        print_json(summaries)
    else:
        _print(summaries)


def _summary(result: Any) -> dict[str, Any]:
    counts = {"model": result.model, "nsim": result.sizes["sim"], "converged": int(result.converged.sum())}
    return counts | {name: result[name].to_series().to_dict() for name in _MEASURES}


def _print(summaries: dict[str, dict[str, Any]]) -> None:
    from mse.studies.simtest.simtest import QUANTITIES

    rows = []
    for source, summary in summaries.items():
        labels = [source, summary["model"], f"{summary['converged']}/{summary['nsim']}"]
        for name, measure in _MEASURES.items():
            rows.append([*labels, measure, *map(_percent, summary[name].values())])
            labels = [""] * len(labels)
    print_table(["Scenario", "Model", "Converged", "Error, %", *QUANTITIES.values()], rows, 4)


def _percent(fraction: float) -> str:
    return "-" if math.isnan(fraction) else f"{100 * fraction:z.1f}"
