"""The model that an ASAP3 file describes, as settings of the SRA, and what of it the SRA does not use."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from management_procedures.estimators.sra.inputs import LOWEST_SD
from mse.io.formats.asap.layout import AsapNumbers
from mse.io.formats.asap.selectivity import fleet_blocks, index_blocks
from mse.io.formats.asap.values import by_year, constant, penalty_sd, rounded, sd_of
from operating_models.equations.per_recruit import survivorship

YEARS_MEAN = -1
"""The month of an index of the mean abundance over the year."""
_SLIGHTEST_WEIGHT, _HEAVIEST_WEIGHT = 1e-4, 1e6


def described_model(file: AsapNumbers, fleets: Sequence[str], surveys: Sequence[str]) -> dict[str, Any]:
    """`surveys` names the indices that the file uses."""
    settings = _recruitment(file) | _start(file) | _fleets(file, fleets) | _surveys(file, surveys)
    return {key: value for key, value in settings.items() if value is not None}


def unused_settings(file: AsapNumbers) -> list[str]:
    """Those that bear on the fit."""
    fitting, indices, fleets = file.fitting, file.indices, file.fleets
    is_estimated, used = fitting.is_estimated, indices.is_used
    survives = fleets.released.any(axis=(1, 2)) & (fleets.release_mortality < 1)
    applies = {
        "yearly deviations in catchability": is_estimated["q changes"],
        "fixed first-year numbers (they are estimated)": not is_estimated["first numbers"],
        "an F that is the same in every year (it is estimated by year)": not is_estimated["F changes"],
        "a separate fit to the discards (they join the catch)": (fleets.discards[:, :, -1] > 0).any()
        and not fits_discards(file),
        "the survival of released fish (it is part of selectivity)": survives.any(),
        "an index's age samples in biomass (they are turned into numbers)": (
            (indices.sample_units == 1) & indices.uses_ages & used
        ).any(),
    }
    return [setting for setting, is_there in applies.items() if is_there]


def fits_discards(file: AsapNumbers) -> bool:
    """Whether there are any, and each year's come with landings."""
    landed, discarded = file.fleets.catch[:, :, -1], file.fleets.discards[:, :, -1]
    return bool((discarded > 0).any() and (landed > 0)[discarded > 0].all() and file.fleets.released.any())


def _recruitment(file: AsapNumbers) -> dict[str, Any]:
    """The deviations sum to zero. With the likelihood's constants, each adds its log expected recruits."""
    fitting = file.fitting
    varies = fitting.is_estimated["recruitment"]
    weight = max(float(fitting.recruitment_weight), 0.0) if varies else _HEAVIEST_WEIGHT
    r0 = fitting.scale if fitting.scale_is_r0 else fitting.scale / _last_phi0(file)
    return {
        "steepness": constant(
            min(fitting.steepness, 1.0), fitting.is_estimated["steepness"], fitting.steepness_penalty
        ),
        "r0": _known(r0, fitting.is_estimated["scale"], fitting.scale_penalty),
        "phi0_from": "last",
        "recruitment_sd": by_year(sd_of(fitting.recruitment_cv), file.years),
        "recruitment_weight": None if weight == 1 else weight,
        "centred_deviations": bool(varies),
        "bias_correction": False,
        "expected_recruits_penalty": weight if file.fleets.has_constants == 1 and varies and weight else None,
    }


def _last_phi0(file: AsapNumbers) -> float:
    biology = file.biology
    weight = 1.0 if biology.maturity_is_fecundity else biology.weights[biology.spawning_pointer - 1, -1]
    at_spawning = survivorship(biology.m[-1], True) * np.exp(-biology.spawning_time * biology.m[-1])
    return float((at_spawning * biology.maturity[-1] * weight).sum())


def _start(file: AsapNumbers) -> dict[str, Any]:
    """The penalty on first-year numbers adds the logs of those that it expects.

    Without one, those that no data see stay at their starting values.
    """
    fitting, sd = file.fitting, penalty_sd(file.fitting.first_numbers_penalty)
    settings = {"start": "free", "start_sd": sd}
    if sd and fitting.starts_near_equilibrium:
        return settings | {"expected_start_penalty": float(fitting.first_numbers_penalty[0])}
    has_numbers = (fitting.first_numbers > 0).all()
    return settings | {"start_numbers": fitting.first_numbers.tolist() if has_numbers else None}


def _fleets(file: AsapNumbers, names: Sequence[str]) -> dict[str, Any]:
    fitting, fleets = file.fitting, range(len(names))
    weight = np.maximum(fitting.catch_weight, _SLIGHTEST_WEIGHT)
    first_f = (
        _known(fitting.first_f[i], fitting.is_estimated["first F"], fitting.first_f_penalty[:, i])
        for i in fleets
    )
    return {
        "max_f": float(fitting.max_f),
        "catch_sd": _named(
            names, (by_year(sd_of(fitting.catch_cv[i], weight[i]), file.years) for i in fleets)
        ),
        "separate_discards": fits_discards(file) or None,
        "first_f": _named(names, first_f),
        "f_change_sd": _named(names, map(penalty_sd, fitting.f_change_penalty.T)),
        "fleet_selectivity": _named(names, (fleet_blocks(file, i, file.fleets.ages[i]) for i in fleets)),
    }


def _surveys(file: AsapNumbers, names: Sequence[str]) -> dict[str, Any]:
    """Times and SDs are stated only where the data cannot hold them."""
    fitting, indices, used = file.fitting, file.indices, np.flatnonzero(file.indices.is_used)
    times = (
        "mean" if month == YEARS_MEAN else None if month >= 1 else rounded(max(month - 1, -12) / 12)
        for month in indices.month[used]
    )
    sds = (sd_of(rows[:, 2]) for rows in indices.rows[used])
    return {
        "index_weight": _named(
            names, (None if each == 1 else each for each in fitting.index_weight[used].tolist())
        ),
        "index_sd": _named(names, (by_year(sd, file.years) if sd.min() < LOWEST_SD else None for sd in sds)),
        "q": _named(
            names, (_known(fitting.q[i], fitting.is_estimated["q"], fitting.q_penalty[:, i]) for i in used)
        ),
        "survey_time": _named(names, times),
        "survey_selectivity": _named(names, (index_blocks(file, i) for i in used.tolist())),
    }


def _known(start: float, is_estimated: bool, penalty: Sequence[float]) -> Any:
    """A fixed value or a prior. None for what is free."""
    return constant(start, is_estimated, penalty) if penalty[0] > 0 or not is_estimated else None


def _named(names: Sequence[str], values: Iterable[Any]) -> dict[str, Any] | None:
    return {name: value for name, value in zip(names, values, strict=True) if value is not None} or None
