"""`report`: one HTML file for a run, a sweep or an assessment."""

from os import PathLike
from pathlib import Path

import xarray as xr

from mse._files import check_output, replacing
from mse._metrics import Years
from mse._performance import Metrics, performance
from mse._plots.series import as_result, as_run, chosen_metrics
from mse._report.page import as_html
from mse._report.run import run_page
from operating_models._errors import InputError


def report(
    result: xr.Dataset, path: str | PathLike[str], *, metrics: Metrics = None, years: Years = None
) -> Path:
    """Write the report of a run, a sweep or an assessment as one HTML file that works offline.

    `metrics` and `years` are as for `performance`; by default the scenario's metrics are shown.
    """
    if not isinstance(path, str | PathLike):
        raise InputError("report() takes a result or an assessment, and then the path of the HTML file.")
    check_output(path, "The report", ".html", ".htm")
    run = as_run(result)
    html = as_html(run_page(run, chosen_metrics(run, metrics), years))
    with replacing(path) as temporary:
        temporary.write_bytes(html.encode(errors="replace"))
    return Path(path)


def main_table(result: xr.Dataset, metrics: Metrics, years: Years) -> xr.Dataset:
    """The performance of a run or a sweep."""
    result = as_result(result)
    return performance(result, chosen_metrics(result, metrics), years=years)
