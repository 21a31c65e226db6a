"""`mse lbspr`."""

from pathlib import Path
from typing import Annotated

import typer

from mse.cli import data_files, options
from mse.cli.output import print_json


def lbspr(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Length samples of the catch, as CSV or xlsx.")
    ],
    linf: Annotated[
        float | None, typer.Option(help="Von Bertalanffy Linf, in the unit of the lengths.")
    ] = None,
    m_k: Annotated[float | None, typer.Option("--m-k", "--mk", help="Natural mortality over K.")] = None,
    l50: Annotated[float | None, typer.Option(help="Length at 50% maturity.")] = None,
    l95: Annotated[float | None, typer.Option(help="Length at 95% maturity.")] = None,
    length_cv: Annotated[float | None, typer.Option(help="The CV of Linf.", show_default="0.1")] = None,
    b: Annotated[
        float | None, typer.Option(help="Eggs go as length to this power.", show_default="3")
    ] = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    as_json: options.AsJson = False,
) -> None:
    """Estimate selectivity, F/M and SPR from length samples. The file may give the life history."""
    import mse

    life = {"linf": linf, "m_k": m_k, "l50": l50, "l95": l95, "length_cv": length_cv, "b": b}
    fit = mse.fit_lbspr(files, **life, columns=data_files.parse_columns(column), stock=stock)
    if as_json:
        print_json(fit.to_dict())
    else:
        print(fit)
    if not fit.converged.any():
        raise mse.InputError("No year could be fitted. Check the lengths and the life history.")
