"""`mse report`."""

from pathlib import Path
from typing import Annotated

import typer

from mse.cli import options
from mse.io.files import check_output


def report(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE.nc", help="A saved run, search or assessment, or a sweep's folder."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The report. By default, beside the result.")
    ] = None,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Save the main table. Without --out, only that."),
    ] = None,
    metric: options.MetricNames = None,
    years: options.Window = None,
    objective: options.Objectives = None,
) -> None:
    """Write a result's report, as one HTML file that works offline."""
    import mse
    from mse.evaluation.verdict import with_objectives
    from mse.evaluation.windows import as_window
    from mse.presentation.report.report import main_table

    window = options.parse_window(years)
    check_output(csv, "--csv", ".csv")
    check_output(out, "--out", ".html", ".htm")
    result = with_objectives(mse.load(file), objective) if objective else mse.load(file)
    if "sim" in result.dims and "year" in result.dims:
        as_window(window, result.year.values)
    if csv is not None:
        mse.save_csv(main_table(result, metric, window), csv)
        print(f"Wrote {csv}")
    if out is not None or csv is None:
        print(f"Wrote {mse.report(result, out or _beside(file), metrics=metric, years=window)}")


def _beside(file: Path) -> Path:
    return file / "report.html" if file.expanduser().is_dir() else file.with_suffix(".html")
