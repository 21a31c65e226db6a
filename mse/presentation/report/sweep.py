"""The report of a sweep."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from mse.evaluation.metrics import Metric
from mse.evaluation.performance import scores, summarised
from mse.evaluation.windows import Years
from mse.io.words import counted
from mse.presentation.plots.sweep import factor_effects
from mse.presentation.plots.tradeoffs import key_metrics
from mse.presentation.report import run as parts
from mse.presentation.report.blocks import Block, Caution, Folded, Page, Plot, Section, Terms, Text
from mse.presentation.report.failures import failure_blocks, failure_cautions, failure_counts, first_failures
from mse.presentation.report.objectives import objective_blocks, objective_sections
from mse.presentation.report.perception import perception_blocks
from mse.presentation.report.performance import explained_table, performance_table, procedure_terms
from mse.presentation.report.precision import precision_blocks
from mse.presentation.report.repeat import repeat_sweep
from mse.results.cells import cell_errors, cell_name, cells, factors_of
from operating_models.core.errors import InputError

MOST_IN_DETAIL = 36
"""Pairs of scenario and procedure that get figures of their own. More would make the file slow to open."""

Cells = list[tuple[dict[str, Any], xr.Dataset]]


def sweep_page(sweep: xr.Dataset, metrics: list[Metric], years: Years) -> Page:
    definition = json.loads(sweep.attrs.get("sweep", "{}"))
    errors = cell_errors(sweep)
    runs = list(cells(sweep))
    if not runs:
        raise InputError("None of these scenarios has a result to report.")
    results = [run for _, run in runs]
    by_sim = scores(sweep, metrics, years)
    table, counts = summarised(by_sim), _failure_counts(runs)
    effects = (
        "Each level of each factor, averaged with equal weights over any other factors. An MP whose mark "
        "barely moves from row to row is robust. Lines are 95% intervals."
    )
    sections = [
        *objective_sections(sweep),
        *_weighted_sections(sweep, metrics, years, definition.get("weights")),
        Section("Performance", [*explained_table(table, sweep), *procedure_terms(results)]),
        Section("Across scenarios", [Plot("", effects, factor_effects(by_sim[key_metrics(table)]))]),
        Section("Scenario by scenario", list(_details(runs, metrics, years))),
        Section("Failures", _failures(runs, errors, counts)),
        Section("Enough simulations?", precision_blocks(by_sim)),
        Section("Repeat the sweep", repeat_sweep(definition, results)),
    ]
    failed = [f"{counted(len(errors), 'scenario')} failed to run. See Failures."] * bool(errors)
    return Page(
        "Management strategy evaluation",
        str(sweep.attrs.get("title", "Sweep")),
        definition.get("description", ""),
        {"Scenarios": f"{len(runs) + len(errors):,}"} | parts.facts(sweep),
        sections,
        failed
        + parts.size_cautions(results)
        + parts.status_cautions(table, {_name(labels): run for labels, run in runs})
        + failure_cautions(counts),
    )


def _weighted_sections(sweep: xr.Dataset, metrics: list[Metric], years: Years, weights: Any) -> list[Section]:
    if weights is None:
        return []
    title = "All scenarios together"
    try:
        table = summarised(scores(sweep, metrics, years, weights))
    except InputError as error:
        return [Section(title, [Caution(f"The sweep's weights do not fit this selection from it: {error}")])]
    stated = (
        "equal weights" if weights == "equal" else f"the weights {json.dumps(weights, ensure_ascii=False)}"
    )
    blocks: list[Block] = [
        Text(f"Means over the scenarios, with {stated}. The next section explains the table."),
        performance_table(table, "weighted-performance.csv"),
        *objective_blocks(sweep, weights),
    ]
    if not {*factors_of(sweep)} & {*table.dims}:
        blocks.append(parts.tradeoff_plot(table, "Trade-offs"))
    return [Section(title, blocks)]


def _details(runs: Cells, metrics: list[Metric], years: Years) -> Iterator[Block]:
    room = MOST_IN_DETAIL
    for position, (labels, lazy) in enumerate(runs):
        room -= max(lazy.sizes["mp"], 3)  # each scenario also has figures that do not grow with the MPs
        if room < 0 and position:
            rest = counted(len(runs) - position, "more scenario")
            yield Text(
                f"To keep this file small, it leaves out the figures of {rest}. In Python, "
                f"mse.report(result.sel({labels}), 'part.html') reports on any part of a sweep."
            )
            return
        run = lazy.compute()
        by_sim = scores(run, metrics, years)
        table = summarised(by_sim)
        blocks: list[Block] = [
            *([parts.tradeoff_plot(table, "Trade-offs")] if run.sizes["mp"] > 1 else []),
            *parts.trajectory_plots(run),
            parts.kobe_plot(run, "Kobe plots"),
            *perception_blocks(run, "Perceived and true"),
            parts.driver_plot(run, "Drivers"),
            *parts.convergence_plots(by_sim[key_metrics(table)]),
        ]
        yield Folded(_name(labels), blocks, is_open=not position)


def _name(labels: dict[str, Any]) -> str:
    return str(labels["scenario"]) if list(labels) == ["scenario"] else cell_name(labels)


def _failure_counts(runs: Cells) -> pd.DataFrame:
    by_name = {_name(labels): failure_counts(run) for labels, run in runs}
    return pd.concat(by_name, names=["Scenario"]).reset_index(0).reset_index(drop=True)


def _failures(runs: Cells, errors: dict[str, str], counts: pd.DataFrame) -> list[Block]:
    first: dict[str, str] = {}
    for labels, run in runs:
        for mp, words in first_failures(run).items():
            first.setdefault(mp, f"{_name(labels)}. {words}")
    not_run: list[Block] = [Caution("These scenarios failed, and have no values:"), Terms(errors)]
    return not_run * bool(errors) + failure_blocks(counts, first)
