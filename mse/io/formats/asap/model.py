"""The model that an ASAP3 file describes, as settings of the SRA, and what of it the SRA does not use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from management_procedures.estimators.sra.curves import ESTIMATED
from mse.io.formats.asap.layout import AsapNumbers
from operating_models.core.ages import Ages
from operating_models.core.types import Floats
from operating_models.equations.selectivity import double_logistic, logistic
from operating_models.parameters.distributions import log_sd

_FREE_START_SD = 2.0
"""Stands for ASAP's unpenalised first-year numbers."""
_BY_AGE, _LOGISTIC = 1, 2
_VALUE, _PHASE, _PENALTY = 0, 1, 2


def described_model(file: AsapNumbers, fleets: Sequence[str], surveys: Sequence[str]) -> dict[str, Any]:
    """`surveys` names the indices that the file uses."""
    fitting, used = file.fitting, np.flatnonzero(file.indices.is_used).tolist()
    settings = {
        "steepness": min(float(fitting.steepness), 1.0),
        "recruitment_sd": _rounded(log_sd(fitting.recruitment_cv.mean())),
        "bias_correction": False,
        "start_sd": _FREE_START_SD,
        "max_f": float(fitting.max_f),
        "catch_sd": {name: _catch_sd(file, fleet) for fleet, name in enumerate(fleets)},
        "fleet_selectivity": {name: _fleet_blocks(file, fleet) for fleet, name in enumerate(fleets)},
        "survey_selectivity": {
            name: _index_blocks(file, index) for index, name in zip(used, surveys, strict=True)
        },
    }
    if (fitting.index_weight[used] != 1).any():
        settings["index_weight"] = dict(zip(surveys, fitting.index_weight[used].tolist(), strict=True))
    return settings


def unused_settings(file: AsapNumbers) -> list[str]:
    fitting, indices = file.fitting, file.indices
    own = indices.is_used & (indices.fleet < 1)
    rows = [
        _rows(kind, table)
        for kind, table in zip(file.fleets.block_kind, file.fleets.block_table, strict=True)
    ]
    rows += [_rows(kind, table) for kind, table in zip(indices.kind[own], indices.table[own], strict=True)]
    is_partly_fixed = any(
        len(each) < len(file.biology.m.T) and len({*(each[:, _PHASE] > 0)}) > 1 for each in rows
    )
    steepness, weight = min(fitting.steepness, 1), fitting.recruitment_weight
    has_discards = (file.fleets.discards[:, :, -1] > 0).any()
    applies = {
        "starting values and the order of phases": True,
        f"the estimation of steepness (it is fixed at {steepness:g})": fitting.steepness_phase > 0,
        "yearly recruitment CVs (their mean is used)": np.ptp(fitting.recruitment_cv) > 0,
        f"the weight of {weight:g} on recruitment deviations (it is 1)": weight != 1,
        "the penalty on first-year numbers": fitting.first_numbers_weight > 0,
        "yearly deviations in catchability": fitting.q_deviations_phase > 0,
        "penalties on F": fitting.f_penalties.any(),
        "penalties on catchability": fitting.q_penalties[:, indices.is_used].any(),
        "penalties on steepness or the stock-recruit scale": fitting.curve_penalties.any(),
        "penalties on selectivity (weak priors take their place)": any(
            each[:, _PENALTY].any() for each in rows
        ),
        "single fixed parameters of a logistic curve (they are estimated)": is_partly_fixed,
        "a weight of 0 on catches (it is 1)": (fitting.catch_weight <= 0).any(),
        "proportions released, release mortality and discard CVs (discards join the catch)": has_discards,
        "the ages for reporting F (it is apical)": True,
        "the projection": fitting.projects,
        "the MCMC": fitting.runs_mcmc,
    }
    return [setting for setting, is_there in applies.items() if is_there]


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _catch_sd(file: AsapNumbers, fleet: int) -> float | dict[str, float]:
    """One number, or a table of the years in which it changes."""
    weight = file.fitting.catch_weight[fleet]
    sd = log_sd(file.fitting.catch_cv[fleet]) / np.sqrt(weight if weight > 0 else 1.0)
    by_year = {str(file.years[year]): _rounded(sd[year]) for year in _changes(sd)}
    return by_year if len(by_year) > 1 else _rounded(sd[0])


def _changes(series: np.ndarray) -> list[int]:
    """The positions at which a series starts or takes a new value."""
    return [0, *(np.flatnonzero(np.diff(series)) + 1).tolist()]


def _fleet_blocks(file: AsapNumbers, fleet: int) -> list[dict[str, Any]]:
    fleets, indices, blocks = file.fleets, file.indices, []
    uses = [numbers[year] for numbers in fleets.block for year in _changes(numbers)]
    is_linked = (indices.fleet[indices.is_used] == fleet + 1).any()
    for year in _changes(fleets.block[fleet]):
        number = fleets.block[fleet, year]
        block = _curve(fleets.block_kind[number - 1], fleets.block_table[number - 1], fleets.ages[fleet])
        if year:
            block["first_year"] = int(file.years[year])
        if is_linked or uses.count(number) > 1:
            block["shared_as"] = f"block {number}"
        blocks.append(block)
    return blocks


def _index_blocks(file: AsapNumbers, index: int) -> list[dict[str, Any]]:
    indices = file.indices
    if indices.fleet[index] >= 1:
        return _fleet_blocks(file, indices.fleet[index] - 1)
    return [_curve(indices.kind[index], indices.table[index], indices.ages[index])]


def _rows(kind: int, table: Floats) -> Floats:
    """The rows of a selectivity table that its kind uses."""
    return table[:-6] if kind == _BY_AGE else table[-6:-4] if kind == _LOGISTIC else table[-4:]


def _curve(kind: int, table: Floats, ages: np.ndarray) -> dict[str, Any]:
    rows, age = _rows(kind, table), Ages.up_to(len(table) - 6).labels
    values, is_estimated = rows[:, _VALUE], rows[:, _PHASE] > 0
    curve: dict[str, Any] = {"kind": "logistic" if kind == _LOGISTIC else "double-logistic"}
    if kind == _BY_AGE:
        scale = max(values[~is_estimated].max(initial=0.0), 1.0)
        by_age = [
            ESTIMATED if free else max(value / scale, 0.0)
            for value, free in zip(values.tolist(), is_estimated, strict=True)
        ]
        curve = {"kind": "free", "values": [each if each == ESTIMATED else float(each) for each in by_age]}
    elif not is_estimated.any():  # ASAP gives each limb's midpoint and the inverse of its slope
        slopes = 1.0 / np.maximum(values[1::2], 1e-9)
        limbs = np.column_stack([values[::2], slopes]).ravel()
        fixed = logistic(age, *limbs) if kind == _LOGISTIC else double_logistic(age, *limbs)
        curve = {"kind": "free", "values": [_rounded(value) for value in fixed / fixed.max()]}
    return curve if tuple(ages) == (1, age[-1]) else curve | {"ages": ages.tolist()}
