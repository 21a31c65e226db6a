"""How often procedures failed, and why."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from mse.presentation.numbers import percent
from mse.presentation.report.blocks import Block, Folded, Terms, Text, table_of
from mse.results.status import NOT_ADVISED, Status

_COLUMNS = {
    Status.MP_RAISED: "Raised an error",
    Status.NO_ADVICE: "No usable advice",
    Status.NOT_CONVERGED: "Did not converge",
    Status.TAC_NOT_ATTAINABLE: "TAC not attainable",
}
_FAILED = NOT_ADVISED | Status.NOT_CONVERGED
_AFFECTED, _CONVERGED = "Simulations with a failure", "Fits converged"


def failure_counts(result: xr.Dataset) -> pd.DataFrame:
    """A row for each procedure. Counts are of years, over all simulations."""
    rows = []
    for mp in result.mp.values:
        own = result.sel(mp=mp)
        status = own.status.fillna(0).transpose(..., "year").values.astype(np.int8)
        row = {"MP": mp} | {name: np.count_nonzero(status & flag) for flag, name in _COLUMNS.items()}
        row[_AFFECTED] = (status & _FAILED).any(axis=-1).mean()
        if "fits" in own and "fits_converged" in own:
            row[_CONVERGED] = float(own.fits_converged.sum()) / (float(own.fits.sum()) or np.nan)
        rows.append(row)
    return pd.DataFrame(rows)


def failure_cautions(counts: pd.DataFrame) -> list[str]:
    shares = counts.groupby("MP", sort=False)[_AFFECTED].mean()
    listed = ", ".join(f"{mp} ({percent(share)})" for mp, share in shares.items() if share > 0)
    sentence = f"Some MPs broke down at least once, in this share of the simulations: {listed}. See Failures."
    return [sentence] if listed else []


def failure_blocks(counts: pd.DataFrame, first: dict[str, str]) -> list[Block]:
    """Only the rows that count something, and nothing if there are none."""
    counts = counts[counts[list(_COLUMNS.values())].any(axis=1)]
    if counts.empty:
        return []
    guide = (
        "Counts are of years, over all simulations. Where an MP gave no advice, its last advice stood, and "
        "its performance includes those years. A total allowable catch (TAC) is not attainable when the "
        "stock is too small to yield it; that is not counted as a failure."
    )
    table = table_of(counts, "failures.csv", {_AFFECTED: percent, _CONVERGED: percent})
    blocks: list[Block] = [
        Text(guide),
        table if len(counts) <= 20 else Folded("The counts", [table], is_printed=False),
    ]
    if first:
        blocks += [
            Text("The first failure of each MP follows; mse.failures(result) has more."),
            Terms(first, kind="mp"),
        ]
    return blocks


def first_failures(result: xr.Dataset) -> dict[str, str]:
    """Tracebacks stay out of a report, since they name the folders of whoever ran it."""
    first: dict[str, str] = {}
    for each in json.loads(result.attrs.get("failures", "[]")):
        if each["mp"] in result.mp.values and each["sim"] in result.sim.values:
            first.setdefault(
                each["mp"], f"Simulation {each['sim']}, year {each['year']}: {each['message']:.300}"
            )
    return first
