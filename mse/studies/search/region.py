"""From the scores of a grid's cells to its passing region and its best cell."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from mse.evaluation.intervals import told_from
from mse.evaluation.metrics import Better
from mse.evaluation.objectives import Objectives
from mse.evaluation.performance import metric_names
from mse.evaluation.verdict import judged, judged_names
from mse.io.words import in_figures
from operating_models.core.types import Floats


def as_region(
    by_sim: xr.Dataset, objectives: Objectives, grid: Mapping[str, list[Any]], aim: str, better: Better
) -> xr.Dataset:
    """`by_sim` has a procedure for each cell, in the order in which the last parameter changes fastest."""
    table = judged(by_sim, objectives)
    gains = by_sim[aim].transpose("mp", "sim").values * (1 if better == "higher" else -1)
    means = table[aim].values * (1 if better == "higher" else -1)
    is_open = table.meets_all.values & ~np.isnan(means)
    best = _best(means, is_open)
    is_best = np.arange(means.size) == best
    is_near = is_best if best is None else is_best | (is_open & (told_from(gains[best], gains) != 1))
    table["is_best"] = "mp", is_best, {"long_name": f"the passing cell with the best {aim}", "units": "1"}
    table["near_best"] = (
        "mp",
        is_near,
        {"long_name": "passing, and within simulation error of the best", "units": "1"},
    )
    shape = tuple(map(len, grid.values()))
    region = xr.Dataset(
        {name: (list(grid), each.values.reshape(shape), each.attrs) for name, each in table.items()},
        {name: (name, values, {"long_name": name}) for name, values in grid.items()},
        table.attrs | {"metric": aim, "better": better},
    )
    cell = {} if best is None else _cell(grid, best)
    finding = _of_best(region, cell, grid) if cell else _of_none(region)
    if cell and region.within_error.sel(cell):
        sure = _best(means, is_open & ~table.within_error.values)
        finding += " It passes within simulation error, and " + (
            "no cell passes beyond it: use more simulations."
            if sure is None
            else f"the best that passes beyond it is {_named(_cell(grid, sure))}, "
            f"with {aim} = {in_figures(table[aim].values[sure])}."
        )
    return region.assign_attrs(best=json.dumps(cell), finding=finding)


def _best(means: Floats, is_open: Any) -> int | None:
    return int(np.flatnonzero(is_open)[means[is_open].argmax()]) if is_open.any() else None


def _cell(grid: Mapping[str, list[Any]], position: int) -> dict[str, Any]:
    place = np.unravel_index(position, tuple(map(len, grid.values())))
    return {name: values[i] for (name, values), i in zip(grid.items(), place, strict=True)}


def _named(cell: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in cell.items())


def _is_idle(region: xr.Dataset, parameter: str) -> bool:
    """Whether its values all give the same metrics."""
    metrics = region[metric_names(region)]
    return metrics.isel({parameter: 0}, drop=True).broadcast_equals(metrics.drop_vars(parameter))


def _of_best(region: xr.Dataset, cell: dict[str, Any], grid: Mapping[str, list[Any]]) -> str:
    aim, size = region.attrs["metric"], region.is_best.size
    words = f"{int(region.meets_all.sum()):,} of {size:,} cells meet every objective. " * bool(
        judged_names(region)
    )
    words += f"The best is {_named(cell)}, with {aim} = {in_figures(region[aim].sel(cell).item())}."
    if others := int(region.near_best.sum()) - 1:
        words += f" Its {aim} cannot be told from that of {others:,} more."
    idle = [name for name, values in grid.items() if len(values) > 1 and _is_idle(region, name)]
    words += "".join(f" The values of {name} make no difference." for name in idle)
    ranges = {
        name: values for name, values in grid.items() if len(values) > 1 and type(values[0]) in (int, float)
    }
    if edges := [
        name for name, values in ranges.items() if name not in idle and cell[name] in (values[0], values[-1])
    ]:
        words += f" It lies at the edge of the grid in {' and '.join(edges)}, so a better one may lie beyond."
    return words


def _of_none(region: xr.Dataset) -> str:
    if region.meets_all.any():
        return f"No passing cell has a value of {region.attrs['metric']}."
    counts = [
        f"{name} ({region[name].attrs['passes']}) is met in {int(region[f'{name}_passes'].sum()):,} "
        f"and runs from {in_figures(region[name].min().item())} to {in_figures(region[name].max().item())}"
        for name in judged_names(region)
    ]
    return (
        f"None of the {region.is_best.size:,} cells meets every objective: {'; '.join(counts)}. "
        "Widen the grid, or ease an objective."
    )
