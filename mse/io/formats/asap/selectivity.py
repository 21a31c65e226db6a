"""The selectivity tables of an ASAP3 file, as blocks of the SRA."""

from typing import Any

import numpy as np

from mse.io.formats.asap.layout import AsapNumbers
from mse.io.formats.asap.values import changes, constant, rounded
from operating_models.core.types import Floats
from operating_models.equations.selectivity import LOG_19

_BY_AGE, _LOGISTIC = 1, 2


def fleet_blocks(file: AsapNumbers, fleet: int, ages: np.ndarray) -> list[dict[str, Any]]:
    """`ages` limits what is counted. The fleet kills fish of all ages."""
    fleets, indices, blocks = file.fleets, file.indices, []
    uses = [numbers[year] for numbers in fleets.block for year in changes(numbers)]
    is_linked = (indices.fleet[indices.is_used] == fleet + 1).any()
    for year in changes(fleets.block[fleet]):
        number = fleets.block[fleet, year]
        block = _curve(fleets.block_kind[number - 1], fleets.block_table[number - 1], ages)
        if year:
            block["first_year"] = int(file.years[year])
        if is_linked or uses.count(number) > 1:
            block["shared_as"] = f"block {number}"
        blocks.append(block)
    return blocks


def index_blocks(file: AsapNumbers, index: int) -> list[dict[str, Any]]:
    indices = file.indices
    ages = np.clip(indices.ages[index], 1, file.biology.m.shape[1])
    if indices.fleet[index] >= 1:
        return fleet_blocks(file, indices.fleet[index] - 1, ages)
    return [_curve(indices.kind[index], indices.table[index], ages)]


def _curve(kind: int, table: Floats, ages: np.ndarray) -> dict[str, Any]:
    """A row is a start, a phase, and a penalty's weight and CV: for each age, and then for six parameters.

    Those are each limb's midpoint and the inverse of its slope, which lie between zero and the number of
    ages.
    """
    n_ages = len(table) - 6
    if kind == _BY_AGE:
        scale = max(table[:n_ages, 0][table[:n_ages, 1] <= 0].max(initial=0.0), 1.0)
        values = [
            constant(np.clip(value / scale, 0.0, 1.0), phase > 0, penalty)
            for value, phase, *penalty in table[:n_ages]
        ]
        curve: dict[str, Any] = {"kind": "free", "values": values}
    else:
        rows = table[-6:-4] if kind == _LOGISTIC else table[-4:]
        parameters = []
        for (value, phase, *penalty), unit in zip(rows, (1.0, LOG_19) * 2, strict=False):
            each = constant(max(value, 1e-6) * unit, phase > 0, penalty)
            parameters.append(each | {"upper": rounded(n_ages * unit)} if phase > 0 else each)
        curve = {"kind": "logistic" if kind == _LOGISTIC else "double-logistic", "parameters": parameters}
    return curve if tuple(ages) == (1, n_ages) else curve | {"counted_ages": ages.tolist()}
