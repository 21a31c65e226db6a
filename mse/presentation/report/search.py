"""The report of a search."""

import json
import re
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.performance import metric_names
from mse.evaluation.verdict import judged_names
from mse.presentation.numbers import percent, with_units
from mse.presentation.plots.ensemble import name_of
from mse.presentation.plots.search import cell_in_words, heat_maps
from mse.presentation.report import cautions
from mse.presentation.report.blocks import (
    Block,
    Cell,
    Findings,
    Folded,
    Page,
    Plot,
    Section,
    Table,
    Terms,
    Text,
)
from mse.presentation.report.export import as_frame
from mse.presentation.report.measures import hint, value_cells
from mse.presentation.report.repeat import provenance_blocks
from mse.presentation.report.simulated import world_blocks
from mse.presentation.verdicts import KEY, meaning
from mse.presentation.words import name_in_words, sentence_case, value_in_words
from mse.results.remarks import kept_warnings

_MOST_ROWS, _BEST_ROWS = 400, 8


def search_page(found: xr.Dataset) -> Page:
    scenarios = json.loads(found.attrs.get("scenarios", "[]"))
    warnings = cautions.warning_blocks([*kept_warnings(found.attrs), *_other_warnings(found)], {})
    sections = {
        "Decision": _decision(found),
        "The grid": _grid(found),
        "Warnings": warnings,
        "What was simulated": [
            *_simulated(scenarios),
            *provenance_blocks([found.attrs, *(each["attrs"] for each in scenarios)]),
        ],
    }
    facts = {"Procedure": found.attrs["mp"], "Cells": f"{found.is_best.size:,}"}
    facts |= {"Operating models": str(len(scenarios))} if len(scenarios) > 1 else {}
    return Page(
        "Search of a procedure's parameters",
        str(found.attrs["title"]),
        json.loads(found.attrs["sweep"]).get("description", ""),
        facts | {"Simulations": f"{found.attrs['nsim']:,}"},
        [Section(title, blocks) for title, blocks in sections.items() if blocks],
        cautions.size_cautions(int(found.attrs["nsim"])) + cautions.pointer_to(warnings),
    )


def _decision(found: xr.Dataset) -> list[Block]:
    best, finding = json.loads(found.attrs["best"]), found.attrs["finding"]
    headline = f"The best that passes: {cell_in_words(best)}." if best else "No cell meets every objective."
    for dim in map(str, found.is_best.dims):
        finding = re.sub(rf"(?<![\w.]){re.escape(dim)}(?!\w)", name_in_words(dim).replace("\\", ""), finding)
    finding += " The best cell tends to have been lucky: confirm a choice with another seed." * bool(best)
    terms = {name: sentence_case(meaning(found[name])) for name in metric_names(found)}
    return [
        Findings(headline, []),
        Text(finding),
        _table(found, _BEST_ROWS),
        Text(KEY),
        Terms(terms),
    ]


def _grid(found: xr.Dataset) -> list[Block]:
    aim, size = found.attrs["metric"], found.is_best.size
    caption = f"Colour shows {aim}. The line encloses the cells that meet every objective."
    blocks: list[Block] = [Plot("", caption, heat_maps(found, [aim], (5.4, 3.7)))]
    if others := [name for name in judged_names(found) if name != aim]:
        caption = "The line encloses the cells that meet it."
        blocks.append(Plot("Each objective", caption, heat_maps(found, others, (3.9, 2.9))))
    if size > _BEST_ROWS:
        title = "All cells" if size <= _MOST_ROWS else f"The best {_MOST_ROWS} cells"
        blocks.append(Folded(title, [_table(found, _MOST_ROWS)], is_printed=size <= 60))
    return blocks


def _table(found: xr.Dataset, most: int) -> Table:
    """The cells that pass come first, each kind from the best down."""
    dims, names = [str(dim) for dim in found.is_best.dims], metric_names(found)
    frame = as_frame(found, dims)
    gains = found[found.attrs["metric"]].values.ravel() * (1 if found.attrs["better"] == "higher" else -1)
    order = np.lexsort([-gains, ~found.meets_all.values.ravel()])[:most]
    columns = [[Cell(value_in_words(each)) for each in frame[dim].tolist()] for dim in dims]
    columns += [value_cells(found, name, is_judged=True) for name in names]
    hints = {with_units(name, found[name].attrs["units"]): hint(found[name].attrs, True) for name in names}
    rows = [[column[position] for column in columns] for position in order]
    return Table([*map(name_in_words, dims), *hints], rows, "search.csv", frame, hints)


def _other_warnings(found: xr.Dataset) -> list[str]:
    failed = int((found.failed_advice > 0).sum())
    words = f"The MP failed to advise in {failed:,} of {found.is_best.size:,} cells. Its last advice stood."
    return [words] * bool(failed) + ([found.attrs["caution"]] if "caution" in found.attrs else [])


def _simulated(scenarios: list[dict[str, Any]]) -> list[Block]:
    named = {name_of(each["labels"]): each for each in scenarios}
    blocks = world_blocks({name: each["attrs"] for name, each in named.items()}, "") if named else []
    weights = "; ".join(f"{name}, {percent(each['weight'])}" for name, each in named.items())
    return [*blocks, Text(f"The weights are: {weights}.")] if len(named) > 1 else blocks
