"""Operating models one at a time: the reference set, and the robustness tests."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from mse.evaluation.performance import summarised
from mse.evaluation.verdict import judged
from mse.evaluation.weights import robustness_tests
from mse.io.words import counted
from mse.presentation.numbers import with_units
from mse.presentation.plots.chart import mp_owners
from mse.presentation.plots.drivers import MOST_SHOWN, drivers
from mse.presentation.plots.history import medians_by_model
from mse.presentation.plots.sweep import factor_effects
from mse.presentation.report.blocks import Block, Cell, Folded, Plot, Table, Text
from mse.presentation.report.decision import verdict_columns
from mse.presentation.report.export import as_frame
from mse.presentation.report.measures import hint, value_cells
from mse.presentation.report.perception import perception_blocks
from mse.presentation.report.scorecard import Scorecard
from mse.results.cells import factors_of

MOST_IN_DETAIL = 18
"""Pairs of scenario and procedure whose diagnostics are drawn. More would make the file slow to open."""

_MOST_DRAWN, _MOST_ROWS, _MOST_DOTS = 12, 1000, 120
_MEDIANS = {"ssb_ssbmsy": "Median stock status", "catch": "Median landings"}
_VERDICTS = "Each OM taken alone. A fail names its objectives, and more simulations could reverse a “?”."


def reference_blocks(card: Scorecard) -> list[Block]:
    """With the table of all scenarios to download, and what each factor does."""
    ensemble = card.ensemble
    if not ensemble.is_pooled:
        return []
    blocks = _blocks(card, [each for each in range(len(ensemble.models)) if each not in ensemble.tests], "")
    levels = sum(ensemble.result.sizes[factor] for factor in factors_of(ensemble.result))
    if levels * ensemble.result.sizes["mp"] <= _MOST_DOTS:
        caption = (
            "Each level of each factor, averaged with equal weights over any other factors. "
            "An MP whose mark barely moves from row to row is robust. Lines are 95% intervals."
        )
        scores = card.by_scenario[card.key[:3]]
        tests = robustness_tests(ensemble.result) if ensemble.tests else {}
        counted_only = {dim: ~np.isin(scores[dim], tests[dim]) for dim in tests if dim in scores.dims}
        effects = factor_effects(scores.isel(counted_only), {})
        blocks.append(Plot("What each factor does", caption, effects))
    return blocks


def robustness_blocks(card: Scorecard) -> list[Block]:
    guide = "These OMs have no weight in the decision. They show how each MP would cope if one were true."
    return [Text(guide), *_blocks(card, card.ensemble.tests, "robustness-")] if card.ensemble.tests else []


def diagnostic_blocks(runs: dict[str, xr.Dataset]) -> Iterator[Block]:
    """What the MPs perceived and what drove the outcomes, as far as there is anything to show."""
    room = MOST_IN_DETAIL
    for position, (name, run) in enumerate(runs.items()):
        if room <= 0:
            yield Text(
                f"To keep this file small, it leaves out {counted(len(runs) - position, 'more OM')}. In "
                "Python, mse.report takes any selection from a sweep."
            )
            return
        room -= max(run.sizes["mp"], 3)
        blocks = [*perception_blocks(run), *_driver_plots(run)]
        if blocks and len(runs) > 1:
            yield Folded(name, blocks, owner=("om", name), is_printed=False)
        else:
            yield from blocks


def _blocks(card: Scorecard, chosen: list[int], prefix: str) -> list[Block]:
    ensemble, names = card.ensemble, list(dict.fromkeys([*card.objectives, *card.metrics]))
    models = [ensemble.models[each].name for each in chosen]
    scores = card.each[names].isel(om=chosen).assign_coords(om=models).transpose("om", "mp", "sim")
    table, blocks = judged(scores, card.objectives), list[Block]()
    is_whole = len(chosen) * len(ensemble.mps) <= _MOST_ROWS
    if card.judged and is_whole:
        blocks += [Text(_VERDICTS), _verdicts(card, table, f"{prefix}objectives.csv")]
    values = _values(card, table if is_whole else table.isel(om=slice(_MOST_ROWS // len(ensemble.mps))))
    title = f"Performance in each OM{'' if is_whole else ': the first, and all to download'}"
    blocks.append(
        Folded(
            title,
            [values],
            is_open=not card.judged and len(values.rows) <= 40,
            is_printed=len(values.rows) <= 60,
        )
    )
    if len(chosen) > _MOST_DRAWN:
        return blocks
    plots = [Plot(words, "", medians_by_model(ensemble, name, chosen)) for name, words in _MEDIANS.items()]
    return [*blocks, *plots]


def _verdicts(card: Scorecard, table: xr.Dataset, file_name: str) -> Table:
    frame, mps = as_frame(verdict_columns(table, card.judged), ["om", "mp"]), card.ensemble.mps
    cells = []
    for row in frame.to_dict("records"):
        kind = "pass" if row["meets_all"] else "fail"
        failed = ", ".join(name for name in card.judged if not row[f"{name}_passes"])
        rank = (2 - row["within_error"]) * (1 if row["meets_all"] else -1)
        cells.append(Cell("", rank, failed, kind=f"{kind} verdict", mark=kind + "?" * row["within_error"]))
    models = table.om.values.tolist()
    rows = [[Cell(name), *cells[i * len(mps) : (i + 1) * len(mps)]] for i, name in enumerate(models)]
    owners = [[("om", name)] for name in models]
    return Table(["OM", *mps], rows, file_name, frame, {}, owners, dict(enumerate(mp_owners(mps), 1)))


def _values(card: Scorecard, table: xr.Dataset) -> Table:
    """Its download is `performance`'s table of all scenarios."""
    names = list(dict.fromkeys([*card.judged, *card.metrics]))
    pairs = [(om, mp) for om in table.om.values.tolist() for mp in card.ensemble.mps]
    columns = [value_cells(table, name, is_judged=True) for name in names]
    rows = [[*map(Cell, pair), *cells] for pair, *cells in zip(pairs, *columns, strict=True)]
    hints = {with_units(name, table[name].attrs["units"]): hint(table[name].attrs, True) for name in names}
    each = summarised(card.by_scenario[card.metrics])
    exact = as_frame(each, [*(str(dim) for dim in each.dims if dim != "mp"), *{"mp"} & {*each.dims}])
    owners = [[("om", om), ("mp", mp)] for om, mp in pairs]
    return Table(["OM", "MP", *hints], rows, "performance.csv", exact, hints, owners)


def _driver_plots(run: xr.Dataset) -> list[Block]:
    caption = (
        f"The uncertain parameters that matter most, up to {MOST_SHOWN}, with the strongest on top. To the "
        "right of zero, simulations with a higher value of the parameter had a higher outcome. An effect "
        "that rises and then falls does not show."
    )
    return [Plot("What drives the outcomes", caption, chart)] if (chart := drivers(run)).panels else []
