"""`mse assess`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import data_files, options
from mse.cli.output import figure, print_json, print_table
from mse.io.files import check_output

_SERIES = ("ssb", "recruitment", "f")
_PARAMETERS = {"r0": "R0", "ssb0": "SSB0", "steepness": "steepness", "m": "M"}


def assess(
    source: options.DataOrScenario,
    data: options.DataDir = None,
    model: options.Assessment = None,
    peels: Annotated[int, typer.Option(metavar="N", min=0, help="Retrospective peels, for Mohn's rho.")] = 0,
    standard_errors: Annotated[
        bool, typer.Option("--se", help="Add the standard errors of the logs.")
    ] = False,
    assignments: options.Assignments = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Save the whole fit.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report of the fit.")
    ] = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the age-structured assessment. For a data file, --set changes the model's settings."""
    import mse

    check_output(out, "--out", ".nc")
    check_output(report, "--report", ".html", ".htm")
    fit = mse.assess(
        source,
        model,
        peels=peels,
        standard_errors=standard_errors or report is not None,
        data_dir=data,
        overrides=options.overrides_from(assignments),
        columns=data_files.parse_columns(column),
        stock=stock,
    )
    if out is not None:
        mse.save(fit, out)
    if report is not None:
        mse.report(fit, report)
    if as_json:
        summary = [name for name, each in fit.data_vars.items() if each.dims in ((), ("year",), ("peel",))]
        names = {f"{name}_reference": fit[f"{name}msy"].reference for name in ("ssb", "f")}
        words = {
            "basis": fit.basis,
            **names,
            "f_meaning": fit.f.long_name,
            "cautions": json.loads(fit.cautions),
        }
        print_json({name: fit[name].values for name in ("year", *summary)} | words)
    else:
        _print(fit)


def _print(fit: Any) -> None:
    print(f"{fit.title} fitted to {fit.source}: {'converged' if fit.converged else 'NOT CONVERGED'}\n")
    names = [name for each in _SERIES for name in (each, f"{each}_log_se") if name in fit]
    columns = [fit.year.values, *([figure(value, 3) for value in fit[name].values] for name in names)]
    headers = {"ssb": "SSB", "recruitment": "Recruits", "f": "F"}
    print_table(["Year", *(headers.get(name, "SE of log") for name in names)], zip(*columns, strict=True))
    print()
    print(", ".join(_point(fit, name, label) for name, label in _PARAMETERS.items()))
    ssb, f, landings = fit.ssbmsy.reference, fit.fmsy.reference, fit.msy.reference
    points = {"ssbmsy": ssb, "msy": "MSY" if landings == "FMSY" else f"yield at {landings}", "fmsy": f}
    print(
        ", ".join(_point(fit, name, label) for name, label in points.items()) + f". F is {fit.f.long_name}."
    )
    last = fit.isel(year=-1)
    status = {"ssb_ssbmsy": f"SSB/{ssb}", "f_fmsy": f"F/{f}"}
    print(f"In {last.year.item()}: " + ", ".join(_point(last, name, label) for name, label in status.items()))
    if "mohn_rho" in fit:
        last, following = fit.mohn_rho_last.item(), fit.mohn_rho_following.item()
        print(f"Mohn's rho of SSB: {last:.3f} in each peel's last year, {following:.3f} in the year after it")


def _point(fit: Any, name: str, label: str) -> str:
    """With its 95% interval, if it has one."""
    ends = [figure(fit[key].item(), 3) for key in (f"{name}_low", f"{name}_high") if key in fit]
    return f"{label} {figure(fit[name].item(), 3)}" + (
        f" (95% interval {ends[0]} to {ends[1]})" if ends else ""
    )
