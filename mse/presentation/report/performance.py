"""Performance, its spread over simulations, and each fleet's part."""

import pandas as pd

from mse.evaluation.basis import References
from mse.evaluation.performance import with_errors
from mse.presentation.plots.stacks import fleet_landings
from mse.presentation.report.blocks import Block, Heading, Plot, Terms, Text
from mse.presentation.report.export import as_frame
from mse.presentation.report.measures import definition, measure_table
from mse.presentation.report.scorecard import Scorecard

_MOST_FLEETS_ACROSS = 8
_GUIDE = (
    "Each MP met the same simulated futures. Under each value is its 95% interval for simulation error, or "
    "the bound for what never or always happened. Bold marks the best, and any that cannot be told from it. "
    "Orange bars are risks, where less is better."
)
_SPREAD = (
    "A mean hides how differently things may turn out. Each box has the median and holds half of the "
    "simulations. Its line, and the small print, hold 90% of them."
)
_GLOSSARY = {
    "SSB, F": "Spawning stock biomass, and fishing mortality",
    "P(...)": "The share of simulations, and of years, in which it holds",
}


def performance_blocks(card: Scorecard) -> list[Block]:
    file_name = "weighted-performance.csv" if card.ensemble.is_pooled else "performance.csv"
    names = {name: name for name in card.metrics}
    return [
        Text(_GUIDE),
        measure_table(card, names, "value", file_name, as_frame(with_errors(card.table, card.metrics))),
        Terms(_meanings(card)),
        Heading("The spread over simulations"),
        Text(_SPREAD),
        measure_table(card, card.spreads, "spread", "spread.csv", _quantiles(card)),
        Terms({heading: definition(card.table[name]) for heading, name in card.spreads.items()}),
    ]


def fleet_blocks(card: Scorecard) -> list[Block]:
    blocks: list[Block] = []
    for heading, names in card.fleets.items():
        blocks += [Heading(heading), Text(f"{definition(card.table[next(iter(names.values()))])}.")]
        for start in range(0, len(names), _MOST_FLEETS_ACROSS):
            some = dict(list(names.items())[start : start + _MOST_FLEETS_ACROSS])
            exact = as_frame(with_errors(card.table, list(some.values())))
            table = measure_table(card, some, "value", "fleets.csv", exact)
            table.hints.clear()
            blocks.append(table)
    if blocks and card.ensemble.result.sizes["fleet"] > 1:
        caption = "Each fleet's mean over the simulations, one on top of the other."
        blocks.append(Plot("Landings by year", caption, fleet_landings(card.ensemble)))
    return blocks


def _quantiles(card: Scorecard) -> pd.DataFrame:
    columns = {
        f"{heading}_q{level:02}": values
        for heading, name in card.spreads.items()
        for level, values in zip((5, 25, 50, 75, 95), card.quantiles(name), strict=True)
    }
    return pd.DataFrame({"mp": card.ensemble.mps} | columns)


def _meanings(card: Scorecard) -> dict[str, str]:
    meanings = {name: definition(card.table[name]) for name in card.metrics}
    if any("reference yield" in meaning for meaning in meanings.values()):
        meanings["Reference yield"] = "The best final catch that any constant F would give"
    return meanings | _GLOSSARY | _reference_terms(card.ensemble.references)


def _reference_terms(references: References) -> dict[str, str]:
    meaning = "at the maximum sustainable yield" if references.is_msy else "that status is measured against"
    return {
        references.fill("{ssb}, {f}"): f"The levels of SSB and F {meaning}",
        references.limit: "The limit below which SSB counts as a risk",
    }
