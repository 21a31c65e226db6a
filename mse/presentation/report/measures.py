"""Tables of measures by procedure. templates/tables.js writes the same cells when the reader changes them."""

import math
from collections.abc import Mapping, Sequence
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.evaluation.intervals import told_apart
from mse.evaluation.metrics import is_probability
from mse.presentation.numbers import decimals_for, rounded, with_units, years_in_words
from mse.presentation.plots.chart import mp_owners
from mse.presentation.report.blocks import Cell, Table
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.words import sentence_case
from operating_models.core.types import Floats


def measure_table(
    card: Scorecard, names: Mapping[str, str], style: str, file_name: str, exact: pd.DataFrame
) -> Table:
    """A row for each procedure. `names` are by heading; `style` is "value", "verdict" or "spread"."""
    columns, hints = [], {}
    for heading, name in names.items():
        attrs = card.table[name].attrs
        if style == "spread":
            columns.append(spread_cells(card.quantiles(name), attrs))
        else:
            best = leaders(card, name, range(len(card.ensemble.mps))) if style == "value" else []
            columns.append(value_cells(card.table, name, style == "verdict", best))
        hints[with_units(heading, attrs["units"])] = hint(attrs, style == "verdict")
    mps = card.ensemble.mps
    rows = [[Cell(mp), *cells] for mp, *cells in zip(mps, *columns, strict=True)]
    measures = {position: (name, style) for position, name in enumerate(names.values(), 1)}
    owners = [[owner] for owner in mp_owners(mps)]
    return Table(["MP", *hints], rows, file_name, exact, hints, owners, measures=measures)


def hint(attrs: Mapping[str, Any], is_judged: bool = False) -> str:
    meaning = shorten(attrs["long_name"], 70, placeholder=" …")
    if is_judged and "passes" in attrs:
        return f"{meaning}; must be {attrs['passes']}"
    return meaning + "; lower is better" * (attrs.get("better") == "lower")


def definition(values: xr.DataArray) -> str:
    words = f"{sentence_case(values.attrs['long_name'])}, {years_in_words(values.attrs['years'])}"
    return words + "; lower is better" * (values.attrs.get("better") == "lower")


def leaders(card: Scorecard, name: str, among: Sequence[int]) -> list[int]:
    """The best of some procedures, and then those that cannot be told from it. None, if no way is better."""
    values = card.table[name]
    gains = values.values * (-1 if values.attrs.get("better") == "lower" else 1)
    known = [each for each in among if np.isfinite(gains[each]) and each not in card.yardsticks]
    if len(known) < 2 or "better" not in values.attrs:
        return []
    ranked = sorted(known, key=lambda each: -gains[each])
    is_apart = apart(card, name)[ranked[0]]
    return [each for each in ranked if not is_apart[each]]


def apart(card: Scorecard, name: str) -> Any:
    return told_apart(card.pooled[name].transpose("mp", "sim").values) == 1


def value_cells(
    table: xr.Dataset, name: str, is_judged: bool = False, best: Sequence[int] = ()
) -> list[Cell]:
    """From the table of `judge`, flattened. Bars run to 1 for a probability, or else to the largest value."""
    values, lows, highs = (table[name + part].values.ravel() for part in ("", "_lower", "_upper"))
    is_share, is_judged = is_probability(table[name]), is_judged and f"{name}_passes" in table
    decimals = 2 + is_judged if is_share else decimals_for(list(values))
    full = 1.0 if is_share else values[np.isfinite(values)].max(initial=0)
    has_bars = full > 0 and not (values < 0).any() and not is_judged
    cells = []
    for position, (value, low, high) in enumerate(zip(values, lows, highs, strict=True)):
        mark = _mark(table, name, position) if is_judged else ""
        kinds = [mark.rstrip("?")] if mark else _kinds(table[name].attrs) + ["best"] * (position in best)
        bar = value / full if has_bars and np.isfinite(value) else None
        aside = _interval(value, low, high, decimals, is_share)
        cells.append(Cell(rounded(value, decimals), value, aside, bar, " ".join(kinds), mark))
    return cells


def spread_cells(quantiles: Floats, attrs: Mapping[str, Any]) -> list[Cell]:
    decimals, full = decimals_for(list(quantiles[2])), np.nanmax(quantiles, initial=0) or 1
    return [
        Cell(
            rounded(own[2], decimals),
            own[2],
            f"{rounded(own[0], decimals)} to {rounded(own[4], decimals)}" * bool(own[0] < own[4]),
            kind=" ".join(_kinds(attrs)),
            box=() if np.isnan(own).any() else tuple(own / full),
        )
        for own in quantiles.T
    ]


def _kinds(attrs: Mapping[str, Any]) -> list[str]:
    return ["risk"] * (attrs.get("better") == "lower")


def _mark(table: xr.Dataset, name: str, position: int) -> str:
    passes, is_close = (table[f"{name}_{part}"].values.flat[position] for part in ("passes", "within_error"))
    return ("pass" if passes else "fail") + "?" * bool(is_close)


def _interval(value: float, low: float, high: float, decimals: int, is_share: bool) -> str:
    """Rounded outwards. What never or always happened has a bound on one side."""
    if not (math.isfinite(high - low) and high - low > 1e-9 * abs(value)):
        return ""
    scale = 10**decimals
    ends = math.floor(low * scale + 1e-6), math.ceil(high * scale - 1e-6)
    first, last = (rounded(end / scale, decimals) for end in ends)
    if is_share and min(value, 1 - value) < 1e-12:
        return f"≤{last}" if value < 0.5 else f"≥{first}"
    return f"{first} to {last}"
