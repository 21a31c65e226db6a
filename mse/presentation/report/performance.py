"""The performance table, and what its rows and columns mean."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from mse.evaluation.basis import COLUMNS, References
from mse.evaluation.intervals import unseen
from mse.evaluation.metrics import is_probability
from mse.evaluation.performance import metric_names
from mse.presentation.plots.series import Z95, sentence_case
from mse.presentation.plots.style import with_units
from mse.presentation.report.blocks import Block, Cell, Table, Terms, Text, decimals_for, rounded
from mse.presentation.report.export import as_frame

_GLOSSARY = {
    "SSB, F": "Spawning stock biomass, and fishing mortality",
    "P(...)": "The share of simulations, and of years, in which it holds",
}


def explained_table(table: xr.Dataset, result: xr.Dataset) -> list[Block]:
    has_errors = any(table[f"{name}_se"].notnull().any() for name in metric_names(table))
    guide = "Each management procedure (MP) met the same simulated futures. Select a heading to sort by it."
    if has_errors:
        guide += (
            " The ± gives a 95% interval for the error that comes from the limited number of simulations,"
            " and ≤ or ≥ the bound for what never or always happened."
        )
    shown = performance_table(table, "performance.csv")
    return [Text(guide), shown, Terms(_meanings(table) | _reference_terms(result))]


def performance_table(table: xr.Dataset, file_name: str) -> Table:
    """From `performance`: a row for each entry of its dimensions."""
    dims, names = [*(str(dim) for dim in table.dims if dim != "mp"), "mp"], metric_names(table)
    frame, headings = (
        as_frame(table.drop_vars(set(table.coords) - {*dims, *COLUMNS}), dims),
        [*dims[:-1], "MP"],
    )
    labels = [[Cell(str(label)) for label in frame[dim]] for dim in dims]
    if COLUMNS[0] in table.coords:
        headings.append("Status against")
        labels.append([Cell(", ".join(row)) for row in frame[list(COLUMNS)].to_numpy()])
    numbers = [
        _cells(
            frame[name].to_numpy(),
            frame[f"{name}_se"].to_numpy(),
            is_probability(table[name]),
            table.attrs["nsim"],
        )
        for name in names
    ]
    attrs = {with_units(name, table[name].attrs["units"]): table[name].attrs for name in names}
    hints = {heading: each["long_name"][:60] for heading, each in attrs.items()}
    return Table([*headings, *attrs], list(zip(*labels, *numbers, strict=True)), file_name, frame, hints)


def procedure_terms(runs: Sequence[xr.Dataset]) -> list[Block]:
    meanings: dict[str, str] = {}
    for run in runs:
        described = json.loads(run.attrs.get("procedures", "{}"))
        meanings |= {
            str(mp): described.get(mp, {}).get("summary") or "No description." for mp in run.mp.values
        }
    return [Text("The procedures:"), Terms(meanings)]


def _cells(means: np.ndarray, errors: np.ndarray, is_share: bool, nsim: int) -> list[Cell]:
    """Bars run to 1 for a probability, and otherwise to the column's largest value."""
    decimals = 2 if is_share else decimals_for(list(means))
    full = 1.0 if is_share else means[np.isfinite(means)].max(initial=0)
    has_bars = full > 0 and not (means < 0).any()

    def aside(mean: float, error: float) -> str:
        """What always or never happened has a bound on one side."""
        if is_share and error < 1e-12 and min(mean, 1 - mean) < 1e-12:
            bound = max(unseen(nsim), 0.01)
            return f"≤{rounded(bound)}" if mean < 0.5 else f"≥{rounded(1 - bound)}"
        return f"±{rounded(Z95 * error, decimals)}" if np.isfinite(error) else ""

    return [
        Cell(
            rounded(mean, decimals),
            mean,
            aside(mean, error),
            mean / full if has_bars and np.isfinite(mean) else None,
        )
        for mean, error in zip(means, errors, strict=True)
    ]


def _meanings(table: xr.Dataset) -> dict[str, str]:
    meanings = {
        name: f"{sentence_case(table[name].attrs['long_name'])}, years {table[name].attrs['years']}"
        for name in metric_names(table)
    }
    for name in (name for name in meanings if table[name].attrs.get("better") == "lower"):
        meanings[name] += "; lower is better"
    if any("reference yield" in meaning for meaning in meanings.values()):
        return (
            meanings | _GLOSSARY | {"Reference yield": "The best final catch that any constant F would give"}
        )
    return meanings | _GLOSSARY


def _reference_terms(result: xr.Dataset) -> dict[str, str]:
    references = References.of(result)
    meaning = "at the maximum sustainable yield" if references.is_msy else "that status is measured against"
    terms = {references.fill("{ssb}, {f}"): f"The levels of SSB and F {meaning}"}
    if "f" in result and "long_name" in result.f.attrs:
        terms["F"] = sentence_case(result.f.attrs["long_name"])
    return terms | {references.limit: "The limit below which SSB counts as a risk"}
