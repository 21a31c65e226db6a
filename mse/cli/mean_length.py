"""`mse mean-length`."""

import inspect
import json
import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.cli.data_files import ColumnOptions, parse_columns
from mse.cli.options import check_figure, save_figure


class Model(StrEnum):
    ML = "ml"
    MLCR = "mlcr"
    MLEFFORT = "mleffort"


_STANZAS, _RATES, _EFFORT, _STATUS = "ml and mlcr", "mlcr", "mleffort", "F and SPR"


def _option(text: str, use: str, default: object = None) -> Any:
    return typer.Option(help=f"For {use}: {text}", show_default=default is not None and str(default))


def mean_length(
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV or xlsx: year, and mean_length with sample_size, or length for raw records."
        ),
    ],
    linf: Annotated[float, typer.Option(help="Von Bertalanffy Linf, in the unit of the lengths.")],
    k: Annotated[float, typer.Option(help="Von Bertalanffy K, per year.")],
    lc: Annotated[float, typer.Option(help="The length from which fish are fully selected.")],
    model: Annotated[
        Model, typer.Option(case_sensitive=False, help="mlcr also reads a column cpue; mleffort, effort.")
    ] = Model.ML,
    change_points: Annotated[int | None, _option("how often Z changed.", _STANZAS, "chosen by AIC")] = None,
    max_change_points: Annotated[int | None, _option("the most that AIC may choose.", _STANZAS, 3)] = None,
    cpue_units: Annotated[str | None, _option("weight or numbers.", _RATES, "weight")] = None,
    cpue_error: Annotated[str | None, _option("lognormal or normal.", _RATES, "lognormal")] = None,
    equilibrium_effort: Annotated[
        float | None, _option("effort before the first year.", _EFFORT, "0")
    ] = None,
    n_ages: Annotated[int | None, _option("year classes from Lc up.", _EFFORT, 200)] = None,
    recruitment: Annotated[str | None, _option("annual or continuous.", _EFFORT, "annual")] = None,
    m: Annotated[
        float | None, _option("natural mortality. Without it, mleffort estimates M.", _STATUS)
    ] = None,
    l50: Annotated[float | None, _option("length at maturity.", _STATUS)] = None,
    t0: Annotated[float | None, _option("von Bertalanffy t0.", _STATUS, "0")] = None,
    b: Annotated[
        float | None, _option("length-weight exponent, also for cpue in weight.", _STATUS, 3)
    ] = None,
    max_age: Annotated[int | None, _option("age of the plus group.", _STATUS, 200)] = None,
    spr_target: Annotated[float | None, _option("SPR of the reference F.", _STATUS, 0.3)] = None,
    column: ColumnOptions = None,
    plot: Annotated[Path | None, typer.Option(help="Save the fit and residuals as PNG, PDF or SVG.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")] = False,
) -> None:
    """Estimate total mortality, and F/F30%, from mean lengths."""
    options = {name: value for name, value in locals().items() if value is not None}
    for name in ("file", "model", "column", "plot", "as_json"):
        options.pop(name, None)
    check_figure(plot, "--plot")
    fit = _fit(model, file, options | {"columns": parse_columns(column)})
    for remark in fit.warnings:
        typer.echo(f"Warning: {remark}", err=True)
    if plot is not None:
        save_figure(mse.plot_mean_length(fit), plot)
    typer.echo(json.dumps(fit.to_dict()) if as_json else fit)


def _fit(model: Model, file: Path, options: dict[str, Any]) -> Any:
    function = getattr(mse, f"fit_{model}")
    if model is Model.MLEFFORT and options.get("change_points") == 0:  # which is what that model has
        del options["change_points"]
    for name in sorted(options.keys() - inspect.signature(function).parameters.keys()):
        raise mse.InputError(f"--{name.replace('_', '-')} does not apply to --model {model}. Leave it out.")
    if {"change_points", "max_change_points"} <= options.keys():
        raise mse.InputError("Give --change-points or --max-change-points, not both.")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the result holds them too
        return function(file, **options)
