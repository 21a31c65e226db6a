"""`report`: one HTML file for a run, a sweep, a search or an assessment."""

from os import PathLike
from pathlib import Path

import xarray as xr

from mse.evaluation.objectives import remembered
from mse.evaluation.performance import Metrics, performance
from mse.evaluation.verdict import verdicts
from mse.evaluation.windows import Years
from mse.io.files import check_output, replacing
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.search import as_search, is_search
from mse.presentation.plots.series import as_assessment, as_result, chosen_metrics, is_assessment
from mse.presentation.report.assessment import assessment_page, yearly_estimates
from mse.presentation.report.page import as_html
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.report.search import search_page
from mse.presentation.report.study import study_page
from operating_models.core.errors import InputError


def report(
    result: xr.Dataset, path: str | PathLike[str], *, metrics: Metrics = None, years: Years = None
) -> Path:
    """Write the report of a run, a sweep, a search or an assessment as one HTML file that works offline.

    `metrics` and `years` are as for `performance`; by default the scenario's metrics are shown.
    """
    if not isinstance(path, str | PathLike):
        raise InputError("report() takes a result or an assessment, and then the path of the HTML file.")
    check_output(path, "The report", ".html", ".htm")
    html = _html(result, metrics, years)
    with replacing(path) as temporary:
        temporary.write_bytes(html.encode(errors="replace"))
    return Path(path)


def main_table(result: xr.Dataset, metrics: Metrics, years: Years) -> xr.Dataset:
    """Performance and verdicts, or the yearly estimates of an assessment."""
    if is_assessment(result):
        return yearly_estimates(as_assessment(_as_it_is(result, metrics, years)))
    if is_search(result):
        return _as_it_is(result, metrics, years)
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


def _html(result: xr.Dataset, metrics: Metrics, years: Years) -> str:
    if is_assessment(result):
        return as_html(assessment_page(as_assessment(_as_it_is(result, metrics, years))))
    if is_search(result):
        return as_html(search_page(as_search(_as_it_is(result, metrics, years))))
    ensemble = Ensemble.as_stated(as_result(result))
    card = Scorecard(ensemble, chosen_metrics(ensemble.result, metrics), years)
    return as_html(study_page(card), card)


def _as_it_is(result: xr.Dataset, metrics: Metrics, years: Years) -> xr.Dataset:
    if metrics or years is not None:
        kind = "a search" if is_search(result) else "an assessment"
        raise InputError(f"Metrics and their years apply to a run or a sweep, and this is {kind}.")
    return result
