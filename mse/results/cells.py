"""The cells of a sweep: one scenario for each combination of the factors' levels.

A sweep's Dataset has two attributes of JSON. `sweep` is its definition, complete in itself. `cells` lists,
for each cell, its `labels`, its `error` or null, and the `attrs` that a run of it alone would have. Under
`variable_attrs` it has those attributes of its variables that differ between the cells.
"""

import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from operating_models.core.errors import InputError


def cells(result: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Each scenario of a sweep, or of a selection from one: its labels, and its result as `run_mse` gives it.

    Scenarios that failed are left out. The result of a single run is its own only cell.
    """
    if "cells" not in result.attrs:
        yield {}, result
        return
    for record in _records(result):
        if record["variables"]:
            yield record["labels"], _alone(result, record)


def described_cells(result: xr.Dataset) -> list[dict[str, Any]]:
    """The records of the scenarios with a result that a selection may stem from. A single run has none."""
    held = {name: np.atleast_1d(each.values).tolist() for name, each in result.coords.items()}
    return [
        record
        for record in json.loads(result.attrs.get("cells", "[]"))
        if record["variables"]
        and all(label in held.get(name, [label]) for name, label in record["labels"].items())
    ]


def cell_errors(result: xr.Dataset) -> dict[str, str]:
    """Why each failed scenario failed, by `cell_name`."""
    records = _records(result) if "cells" in result.attrs else []
    return {cell_name(record["labels"]): record["error"] for record in records if record["error"]}


def cell_name(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{factor}={label}" for factor, label in labels.items()) or "The scenario"


def factors_of(result: xr.Dataset) -> list[str]:
    """The dimensions that tell scenarios apart."""
    dims = result["ssb"].dims if "ssb" in result else ()
    return [str(dim) for dim in dims if dim not in ("sim", "mp", "year")]


def levels_of(result: xr.Dataset) -> dict[str, list[Any]]:
    """The labels along each of those dimensions."""
    return {factor: result[factor].values.tolist() for factor in factors_of(result)}


def _records(result: xr.Dataset) -> list[dict[str, Any]]:
    """Those that the Dataset still holds, in its order."""
    records = json.loads(result.attrs["cells"])
    factors = list(records[0]["labels"])
    for factor in (factor for factor in factors if factor not in result.coords):
        raise InputError(f"This selection has lost its label of {factor!r}. Select without drop=True.")
    by_labels = {tuple(record["labels"].values()): record for record in records}
    present = itertools.product(*(np.atleast_1d(result[factor].values).tolist() for factor in factors))
    return [by_labels[labels] for labels in present if labels in by_labels]


def _alone(result: xr.Dataset, record: dict[str, Any]) -> xr.Dataset:
    """The cell without the years, procedures and variables that only other cells have."""
    labels, own = record["labels"], record["coordinates"]
    cell = result[[name for name in record["variables"] if name in result]]
    cell = cell.sel({factor: label for factor, label in labels.items() if factor in cell.dims})
    nsim = json.loads(record["attrs"]["scenario"]).get("nsim")
    if "sim" in cell.dims and nsim:
        cell = cell.isel(sim=cell.sim.values < nsim)
    present = {
        dim: [each for each in own[dim] if each in cell.indexes[dim]] for dim in own if dim in cell.dims
    }
    cell = cell.sel(present).drop_vars(list(labels))
    own = record.get("variable_attrs", {})
    cell = cell.assign({name: cell[name].assign_attrs(own[name]) for name in own if name in cell})
    cell.attrs = record["attrs"]
    return cell
