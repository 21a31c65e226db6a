"""Whether there were enough simulations."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.evaluation.intervals import told_apart, unseen
from mse.evaluation.metrics import is_probability
from mse.evaluation.pooling import Z95
from mse.evaluation.undefined import allowing_gaps
from mse.io.words import counted
from mse.presentation.numbers import percent, rounded, significant
from mse.presentation.report.blocks import Block, Caution, Format, Text, table_of

GOAL = 0.05
"""The wanted half-width of a 95% interval: of a probability, or as a share of a metric's largest mean."""
FEWEST_SIMS = 30
"""Below this, the standard errors are themselves too uncertain to show that the goal is met."""

_FORMATS: dict[str, Format] = {
    "Widest ±": significant,
    "Goal ±": significant,
    "Simulations to reach it": lambda count: rounded(count, 0),
    "Pairs of MPs told apart": percent,
}


def precision(by_sim: xr.Dataset) -> pd.DataFrame:
    """A row for each metric, from scores (sim, mp, ...).

    The half-width is 1.96 s / sqrt(n), so (1.96 s / goal)^2 simulations reach the goal. Two procedures
    are told apart if the 95% interval of their differences within simulations leaves out zero.
    """
    rows = []
    for name, values in by_sim.items():
        scores = values.broadcast_like(by_sim.mp).transpose("mp", ..., "sim").values
        with allowing_gaps():
            widest = np.nanmax(
                Z95 * np.nanstd(scores, axis=-1, ddof=1) / np.sqrt((~np.isnan(scores)).sum(axis=-1))
            )
            goal = GOAL * (1.0 if is_probability(values) else np.nanmax(np.abs(np.nanmean(scores, axis=-1))))
            spread = np.nanmax(np.nanstd(scores, axis=-1, ddof=1))
            needed = (Z95 * spread / goal) ** 2 if spread else 0.0
            apart = np.nanmean(told_apart(scores)[np.triu_indices(len(scores), 1)])
        rows.append(
            {
                "Metric": name,
                "Widest ±": widest,
                "Goal ±": goal,
                "Simulations to reach it": np.maximum(np.ceil(needed), FEWEST_SIMS),
            }
            | ({"Pairs of MPs told apart": apart} if len(scores) > 1 else {})
        )
    return pd.DataFrame(rows)


def precision_blocks(by_sim: xr.Dataset) -> list[Block]:
    nsim = by_sim.sizes["sim"]
    if nsim == 1:
        return [
            Caution("One simulation says nothing about uncertainty. Run 100 or more before comparing MPs.")
        ]
    table = precision(by_sim)
    method = (
        f"The goal is a 95% interval within ±{GOAL} for a probability, and within {GOAL:.0%} of the largest "
        "value for any other metric. Differences between MPs are often known better than the values, because "
        "all MPs met the same futures: a pair is told apart if the interval of its difference leaves out "
        "zero. An outcome that never came up may still have a probability of up to "
        f"{unseen(nsim):.2g}."
    )
    shown = table_of(table, "simulations.csv", _FORMATS)
    return [_verdict(table, nsim), Text(method), shown]


def _verdict(table: pd.DataFrame, nsim: int) -> Text | Caution:
    known = table.set_index("Metric").dropna(subset="Widest ±")
    short = known.loc[known["Widest ±"] > known["Goal ±"], "Simulations to reach it"]
    if nsim < FEWEST_SIMS or known.empty:
        return Caution(f"{counted(nsim, 'simulation')} cannot settle the metrics or their errors. Run more.")
    if short.empty:
        return Text(f"Yes, for the metrics: with {counted(nsim, 'simulation')}, each meets the goal below.")
    return Caution(
        f"With {counted(nsim, 'simulation')}, these metrics are less precise than the goal below: "
        f"{', '.join(short.index)}. About {float(f'{short.max():.2g}'):,.0f} would bring all within it."
    )
