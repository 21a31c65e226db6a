"""`mse reference-points`."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import options, studies
from mse.cli.output import figure, print_dataset, print_table
from mse.cli.streams import printing_to_stderr
from mse.io.files import check_output

_LABELS = {
    "fmsy": "FMSY",
    "fmsy_lower": "FMSY lower",
    "fmsy_upper": "FMSY upper",
    "fp05": "Fp.05",
    "fp10": "Fp.10",
    "fp50": "Fp.50",
    "msy": "MSY",
    "ssbmsy": "SSBMSY",
}


def _number(text: str) -> Any:
    return typer.Option(metavar="X", help=text)


def reference_points(
    scenario: options.ScenarioName,
    ssb_limit: Annotated[float | None, _number("Blim. By default the scenario's.")] = None,
    trigger: Annotated[float | None, _number("MSY Btrigger. By default 1.4 Blim; 0 for none.")] = None,
    f_cv: Annotated[
        float | None, _number("eqsim's Fcv, in place of the scenario's assessment error.")
    ] = None,
    f_phi: Annotated[float | None, _number("eqsim's Fphi.")] = None,
    f_step: Annotated[float | None, _number("The step in F. By default a tenth of the target.")] = None,
    mp: Annotated[
        str | None, typer.Option(metavar="NAME", help='Run this procedure, whose rule is "ices", at each F.')
    ] = None,
    years: Annotated[int, typer.Option(metavar="N", help="Years to run.")] = 200,
    kept_years: Annotated[int, typer.Option(metavar="N", help="The last years, which count.")] = 50,
    nsim: Annotated[int, typer.Option(metavar="N", help="The number of simulations.")] = 1000,
    seed: options.Seed = None,
    data: options.DataDir = None,
    assignments: options.Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the points and curves.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find stochastic FMSY, its range and Fp.05, as ICES does with eqsim."""
    import mse

    check_output(out, "--out", ".nc")
    with printing_to_stderr():
        table = mse.reference_points(
            scenario,
            mp,
            ssb_limit=ssb_limit,
            trigger=trigger,
            f_cv=f_cv,
            f_phi=f_phi,
            f_step=f_step,
            years=years,
            kept_years=kept_years,
            nsim=nsim,
            seed=seed,
            data_dir=data,
            overrides=options.overrides_from(assignments),
        )
    try:
        if as_json:
            print_dataset(table, ssb_limit=table.ssb_limit)
        else:
            _print(table)
    finally:
        studies.write_all(table, out, [], None)


def _print(table: Any) -> None:
    print(f"{table.title}: {table.nsim} simulations, the last {table.kept_years} of {table.years} years")
    print(f"F is {table.f_meaning}, and Blim is {table.ssb_limit:g}.\n{_error(table)}\n")
    header = [f"Trigger {each:g}" if each else "No trigger" for each in table.trigger.values]
    rows = [[label, *(_cell(name, each) for each in table[name].values)] for name, label in _LABELS.items()]
    print_table(["", *header], rows)
    if math.isfinite(error := table.fp05_se.to_series().max()):
        print(f"\nFp.05 has a standard error of up to {error:.3f}.")
    fmsy, cap = float(table.fmsy[0]), float(table.fp05[-1])
    if table.trigger[-1] and math.isfinite(fmsy + cap):
        verdict = (
            "is not precautionary: ICES would cap it at" if fmsy > cap else "is precautionary: it is below"
        )
        print(f"FMSY, {fmsy:.3f}, {verdict} Fp.05 with the trigger, {cap:.3f}.")


def _cell(name: str, value: float) -> str:
    return f"{value:.3f}" if name.startswith("f") and math.isfinite(value) else figure(value)


def _error(table: Any) -> str:
    settings = json.loads(table.scenario)["observation"]
    sd, rho, bias = (
        f"{value:.3g}"
        if isinstance(value := settings.get(f"assessment_{key}", usual), int | float)
        else value
        for key, usual in (("sd", 0), ("autocorrelation", 0), ("bias", 1))
    )
    error = f"a log SD of {sd}, an autocorrelation of {rho} and a mean of {bias}."
    return (
        f"{table.mp} sets the TAC. A shortcut's error has {error}"
        if table.mp
        else f"The error in F has {error}"
    )
