"""`mse simtest`."""

import math
from typing import Annotated, Any

import typer

from mse.cli import options
from mse.cli.output import print_json, print_table

_MEASURES = {"mare": "MARE", "mre": "MRE", "mad_mare": "MAD/MARE", "coverage": "Coverage"}


def simtest(
    sources: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Names from `mse list`, or files.")
    ],
    data: options.DataDir = None,
    model: options.Assessment = None,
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
    measures = {name: result[name].to_series().to_dict() for name in _MEASURES}
    for name in (name for name in _MEASURES if f"parameter_{name}" in result):
        measures[name] |= result[f"parameter_{name}"].to_series().to_dict()
    return counts | measures | {key: result.attrs[key] for key in ("ssb_reference", "f_reference")}


def _print(summaries: dict[str, dict[str, Any]]) -> None:
    from mse.studies.simtest.scores import PARAMETERS, QUANTITIES

    columns = QUANTITIES | {
        name: label
        for name, label in PARAMETERS.items()
        if any(name in each["mre"] for each in summaries.values())
    }
    for name, kind in (("ssb_ssbmsy", "ssb"), ("f_fmsy", "f")):
        references = dict.fromkeys(each[f"{kind}_reference"] for each in summaries.values())
        columns[name] = f"{kind.upper()}/{' or '.join(references)}"
    rows = []
    for source, summary in summaries.items():
        labels = [source, summary["model"], f"{summary['converged']}/{summary['nsim']}"]
        for name, measure in _MEASURES.items():
            rows.append(
                [*labels, measure, *(_percent(summary[name].get(each, math.nan)) for each in columns)]
            )
            labels = [""] * len(labels)
    print_table(["Scenario", "Model", "Converged", "Error, %", *columns.values()], rows, 4)


def _percent(fraction: float) -> str:
    return "-" if math.isnan(fraction) else f"{100 * fraction:z.1f}"
