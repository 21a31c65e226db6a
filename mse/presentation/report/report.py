"""`report`: one HTML file for a run, a sweep or an assessment."""

from os import PathLike
from pathlib import Path

import xarray as xr

from mse.evaluation.objectives import remembered
from mse.evaluation.performance import Metrics, performance
from mse.evaluation.verdict import verdicts
from mse.evaluation.windows import Years
from mse.io.files import check_output, replacing
from mse.presentation.plots.series import as_assessment, as_result, as_run, chosen_metrics, is_assessment
from mse.presentation.report.assessment import assessment_page, yearly_estimates
from mse.presentation.report.blocks import Page
from mse.presentation.report.page import as_html
from mse.presentation.report.run import run_page
from mse.presentation.report.sweep import sweep_page
from mse.results.cells import factors_of
from operating_models.core.errors import InputError


def report(
    result: xr.Dataset, path: str | PathLike[str], *, metrics: Metrics = None, years: Years = None
) -> Path:
    """Write the report of a run, a sweep or an assessment as one HTML file that works offline.

    `metrics` and `years` are as for `performance`; by default the scenario's metrics are shown.
    """
    if not isinstance(path, str | PathLike):
        raise InputError("report() takes a result or an assessment, and then the path of the HTML file.")
    check_output(path, "The report", ".html", ".htm")
    html = as_html(_page(result, metrics, years))
    with replacing(path) as temporary:
        temporary.write_bytes(html.encode(errors="replace"))
    return Path(path)


def main_table(result: xr.Dataset, metrics: Metrics, years: Years) -> xr.Dataset:
    """The performance and verdicts of a run or a sweep, or the yearly estimates of an assessment."""
    if is_assessment(result):
        return yearly_estimates(_fit(result, metrics, years))
    result = as_result(result)
    table, objectives = performance(result, chosen_metrics(result, metrics), years=years), remembered(result)
    if not objectives:
        return table
    outcomes = verdicts(result, objectives)
    clashes = {
        name: f"objective_{name}"
        for name in outcomes
        if name in table and not table[name].equals(outcomes[name])
    }
    return table.assign(outcomes.rename(clashes)).assign_attrs(outcomes.attrs | table.attrs)


def _page(result: xr.Dataset, metrics: Metrics, years: Years) -> Page:
    if is_assessment(result):
        return assessment_page(_fit(result, metrics, years))
    result = as_result(result)
    chosen = chosen_metrics(result, metrics)
    if "cells" in result.attrs and any(result.sizes[factor] > 1 for factor in factors_of(result)):
        return sweep_page(result, chosen, years)
    return run_page(as_run(result), chosen, years)


def _fit(assessment: xr.Dataset, metrics: Metrics, years: Years) -> xr.Dataset:
    if metrics or years is not None:
        raise InputError("Metrics and their years apply to a run or a sweep, and this is an assessment.")
    return as_assessment(assessment)
