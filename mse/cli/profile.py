"""`mse profile`."""

import math
from typing import Annotated

import typer

from mse.cli import data_files, options
from mse.cli.output import figure, print_json, print_table
from operating_models.core.errors import InputError


def profile(
    source: options.DataOrScenario,
    keys: Annotated[
        list[str],
        typer.Argument(metavar="SETTING...", help="Such as catch_multiplier.2009. Several move together."),
    ],
    low: Annotated[float, typer.Option("--from", metavar="X", help="The lowest value.")],
    high: Annotated[float, typer.Option("--to", metavar="X", help="The highest value.")],
    points: Annotated[int, typer.Option(metavar="N", min=2, max=10_000, help="Evenly spaced values.")] = 9,
    data: options.DataDir = None,
    model: options.Assessment = None,
    peels: Annotated[int | None, typer.Option(metavar="N", help="By default, the model's own, or 7.")] = None,
    assignments: options.Assignments = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    as_json: options.AsJson = False,
) -> None:
    """Profile Mohn's rho over a setting of the assessment, and find where it vanishes."""
    import numpy as np

    from mse.studies.assess.profile import profile_of
    from mse.studies.assess.subject import subject_of

    if not -math.inf < low < high < math.inf:
        raise InputError(f"--from {low:g} and --to {high:g} must be numbers, the first below the second.")
    choices = data_files.choices_from(column, stock, None)
    found = profile_of(
        subject_of(source, model, data, options.overrides_from(assignments), choices),
        keys,
        np.linspace(low, high, points),
        peels,
    )
    if as_json:
        print_json({name: found[name].values for name in ("value", *found)} | {"finding": found.finding})
        return
    print(f"{found.title} fitted to {found.source}, with {found.peels} peels\n")
    rows = [
        [
            f"{value:.4g}",
            "-" if math.isnan(rho) else f"{rho:z.3f}",
            figure(ssb),
            "-" if math.isnan(ssb) else f"{objective:.1f}",
        ]
        for value, rho, ssb, objective in zip(
            *(found[name].values for name in ("value", "mohn_rho", "ssb", "objective")), strict=True
        )
    ]
    print_table(["Value", "Rho", "Last SSB", "Objective"], rows, 0)
    print(f"\n{found.finding}")
