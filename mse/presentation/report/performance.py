"""The performance table, and what its rows and columns mean."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from mse.presentation.plots.series import Z95, sentence_case
from mse.presentation.plots.style import with_units
from mse.presentation.plots.tradeoffs import is_probability, metric_names
from mse.presentation.report.blocks import Block, Cell, Table, Terms, Text, decimals_for, rounded
from mse.presentation.report.export import as_frame

_GLOSSARY = {
    "SSB, F": "Spawning stock biomass, and fishing mortality",
    "SSBMSY, FMSY": "Their levels at the maximum sustainable yield",
    "P(...)": "The share of simulations, and of years, in which it holds",
}


def explained_table(table: xr.Dataset) -> list[Block]:
    has_errors = any(table[f"{name}_se"].notnull().any() for name in metric_names(table))
    guide = "Each management procedure (MP) met the same simulated futures. Select a heading to sort by it."
    if has_errors:
        guide += (
            " The ± gives a 95% interval for the error that comes from the limited number of simulations."
        )
    return [Text(guide), performance_table(table, "performance.csv"), Terms(_meanings(table))]


def performance_table(table: xr.Dataset, file_name: str) -> Table:
    """From `performance`: a row for each entry of its dimensions."""
    dims, names = [*(str(dim) for dim in table.dims if dim != "mp"), "mp"], metric_names(table)
    frame = as_frame(table.reset_coords(drop=True).to_dataframe(dims))
    labels = [[Cell(str(label)) for label in frame[dim]] for dim in dims]
    numbers = [
        _cells(frame[name].to_numpy(), frame[f"{name}_se"].to_numpy(), is_probability(table[name]))
        for name in names
    ]
    attrs = {with_units(name, table[name].attrs["units"]): table[name].attrs for name in names}
    hints = {heading: each["long_name"][:60] for heading, each in attrs.items()}
    return Table(
        [*dims[:-1], "MP", *attrs], list(zip(*labels, *numbers, strict=True)), file_name, frame, hints
    )


def procedure_terms(runs: Sequence[xr.Dataset]) -> list[Block]:
    meanings: dict[str, str] = {}
    for run in runs:
        described = json.loads(run.attrs.get("procedures", "{}"))
        meanings |= {
            str(mp): described.get(mp, {}).get("summary") or "No description." for mp in run.mp.values
        }
    return [Text("The procedures:"), Terms(meanings)]


def _cells(means: np.ndarray, errors: np.ndarray, is_share: bool) -> list[Cell]:
    """Bars run to 1 for a probability, and otherwise to the column's largest value."""
    decimals = 2 if is_share else decimals_for(list(means))
    full = 1.0 if is_share else means[np.isfinite(means)].max(initial=0)
    has_bars = full > 0 and not (means < 0).any()
    return [
        Cell(
            rounded(mean, decimals),
            mean,
            f"±{rounded(Z95 * error, decimals)}" if np.isfinite(error) else "",
            mean / full if has_bars and np.isfinite(mean) else None,
        )
        for mean, error in zip(means, errors, strict=True)
    ]


def _meanings(table: xr.Dataset) -> dict[str, str]:
    meanings = {
        name: f"{sentence_case(table[name].attrs['long_name'])}, years {table[name].attrs['years']}"
        for name in metric_names(table)
    }
    if "Risk3" in meanings:
        meanings["Risk3"] += "; lower is better"
    if any("reference yield" in meaning for meaning in meanings.values()):
        return (
            meanings | _GLOSSARY | {"Reference yield": "The best final catch that any constant F would give"}
        )
    return meanings | _GLOSSARY
