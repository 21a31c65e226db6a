"""The decision: which procedures meet the objectives, and which differences are within simulation error."""

from dataclasses import replace

import xarray as xr

from mse.evaluation.verdict import judged
from mse.presentation.report.blocks import Block, Cell, Findings, Table, Terms, Text
from mse.presentation.report.export import as_frame
from mse.presentation.report.measures import definition, leaders, measure_table
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.verdicts import meaning
from mse.presentation.words import sentence_case

GROUPS = (
    ("pass", "Pass"),
    ("pass close", "Pass, within simulation error"),
    ("fail close", "Fail, within simulation error"),
    ("fail", "Fail"),
)
"""Each one's kind and label, from the best verdict to the worst."""

_KEY = (
    "Each value has its 95% interval for the error that comes from the limited number of simulations. "
    "A question mark shows a pass or a fail that more simulations could reverse."
)
_NO_OBJECTIVES = (
    "The study states no objectives, so no management procedure (MP) passes or fails. "
    'To judge them, add some: mse report RESULT --objective "Risk3<=0.05".'
)


def decision_blocks(card: Scorecard) -> list[Block]:
    pooling = _pooling(card) + _yardsticks(card)
    if not card.judged:
        meanings = Terms({name: definition(card.table[name]) for name in card.key})
        return [Text(_NO_OBJECTIVES), findings(card), meanings, *pooling]
    names = list(dict.fromkeys([*card.judged, *card.objectives, *card.key]))
    file_name = "weighted-objectives.csv" if card.ensemble.is_pooled else "objectives.csv"
    exact = as_frame(verdict_columns(card.table, names))
    table = measure_table(card, {name: name for name in names}, "verdict", file_name, exact)
    terms = {name: sentence_case(meaning(card.table[name])) for name in names}
    return [findings(card), *pooling, _with_counts(table, card), Text(_KEY), Terms(terms)]


def findings(card: Scorecard) -> Findings:
    """templates/tables.js words them in the same way."""
    mps, table = card.ensemble.mps, card.table
    passing = [each for each in range(len(mps)) if table.meets_all.values[each]]
    lines = []
    for kind, label in GROUPS if card.judged else ():
        own = (table.meets_all == ("pass" in kind)) & (table.within_error == ("close" in kind))
        if named := [mp + _reasons(card, each) for each, mp in enumerate(mps) if own.values[each]]:
            lines.append((kind, label, "; ".join(named)))
    headline = _headline(len(passing), len(mps)) if card.judged else ""
    return Findings(headline, lines + _ranks(card, passing))


def _ranks(card: Scorecard, passing: list[int]) -> list[tuple[str, str, str]]:
    """The best on each key measure: of those that pass, if that leaves a choice."""
    mps = card.ensemble.mps
    is_narrowed = bool(card.judged) and len({*passing} - {*card.yardsticks}) > 1
    ranks = []
    for name in card.key:
        if best := leaders(card, name, passing if is_narrowed else range(len(mps))):
            first, *tied = (mps[each] + " (fails)" * (each not in passing) for each in best)
            ties = f"; within simulation error of it: {', '.join(tied)}"
            ranks.append(("", name, first + (ties if tied else ", beyond simulation error")))
    among = "of those that pass" if is_narrowed else "of all MPs"
    return [("among", "The best", among), *ranks] if ranks else []


def verdict_columns(table: xr.Dataset, names: list[str]) -> xr.Dataset:
    parts = ("", "_se", "_lower", "_upper", "_passes", "_within_error")
    own = [name + part for name in names for part in parts if name + part in table]
    return table[[*own, "meets_all", "within_error", "verdict"]]


def _headline(passing: int, total: int) -> str:
    if total == 1:
        return f"The management procedure (MP) {'meets' if passing else 'does not meet'} every objective."
    verb = "meet" if passing > 1 else "meets"
    count = "All" if passing == total else passing or "None"
    return f"{count} of the {total} management procedures (MPs) {verb} every objective."


def _reasons(card: Scorecard, position: int) -> str:
    """The objectives that it fails or, if there are none, those that it only just passes."""
    failed = [name for name in card.judged if not card.table[f"{name}_passes"].values[position]]
    close = [name for name in card.judged if card.table[f"{name}_within_error"].values[position]]
    return f" (on {' and '.join(failed or close)})" if failed or close else ""


def _pooling(card: Scorecard) -> list[Block]:
    ensemble = card.ensemble
    if not ensemble.is_pooled:
        return []
    counted = ensemble.weights[ensemble.weights > 0]
    words = (
        f"The study pools {len(counted)} operating models (OMs), with "
        f"{'equal' if counted.max() - counted.min() < 1e-12 else 'the stated'} weights."
        if len(counted) > 1
        else "The study rests on one operating model (OM)."
    )
    return [Text(words + " Its robustness tests have no weight, and are shown apart." * bool(ensemble.tests))]


def _yardsticks(card: Scorecard) -> list[Block]:
    names = ", ".join(card.ensemble.mps[each] for each in card.yardsticks)
    words = f"These know the true stock or never fish, so they are yardsticks, and not ranked: {names}."
    return [Text(words)] if names else []


def _with_counts(table: Table, card: Scorecard) -> Table:
    """In how many operating models each procedure passes when each is taken alone."""
    ensemble = card.ensemble
    if not ensemble.is_pooled:
        return table
    meets = judged(card.each[card.judged], card.objectives).meets_all.transpose("mp", "om").values
    sets = {"Reference OMs": ensemble.reference_set, "Robustness tests": ensemble.tests}
    sets = {heading: chosen for heading, chosen in sets.items() if chosen}
    rows = [
        [*row, *(Cell(f"{own[each].sum()} of {len(each)}", own[each].sum()) for each in sets.values())]
        for row, own in zip(table.rows, meets, strict=True)
    ]
    hints = table.hints | dict.fromkeys(sets, "in which it meets every objective")
    return replace(table, header=[*table.header, *sets], rows=rows, hints=hints)
