"""`mse exceptional`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from mse.cli import data_files, options
from mse.cli.output import print_dataset, print_table
from mse.io.words import in_figures


def exceptional(
    sources: options.Results,
    observed: Annotated[Path, typer.Option(metavar="FILE", help="The real data, with the years since.")],
    mp: Annotated[str | None, typer.Option(metavar="NAME", help="The MP that was in use.")] = None,
    weight: options.Weights = None,
    level: Annotated[
        float, typer.Option(metavar="X", help="The share of simulations in the envelope.")
    ] = 0.95,
    rescale: Annotated[
        bool | None,
        typer.Option(
            "--rescale/--no-rescale",
            help="Scale simulated indices to the real ones' history: the default for a stated stock.",
        ),
    ] = None,
    picture: options.Figure = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    as_json: options.AsJson = False,
) -> None:
    """Check for exceptional circumstances. Each real series is held against the simulated ones."""
    import mse

    options.check_figure(picture)
    real = data_files.as_stated(observed, column, stock)
    found = mse.exceptional_circumstances(
        sources, real, mp, weights=weight or None, level=level, rescale=rescale
    )
    if as_json:
        print_dataset(found, finding=found.finding)
    else:
        numbers = ["observed", "lower", "median", "upper"]
        rows = [
            [
                row["meaning"],
                row["year"],
                *(in_figures(row[name], 4) for name in numbers),
                "-" if math.isnan(row["percentile"]) else f"{row['percentile']:.1f}",
                ("below" if row["observed"] < row["median"] else "above") * row["outside"],
            ]
            for row in found.to_dataframe(["series", "year"])
            .reset_index()
            .dropna(subset="observed")
            .to_dict("records")
        ]
        print_table(["Series", "Year", *map(str.title, numbers), "Percentile", "Outside"], rows, 2)
        print(f"\nSimulated under {found.mp}.\n" + found.finding.replace(". ", ".\n"))
    if picture is not None:
        options.save_figure(mse.plot_exceptional(found), picture)
