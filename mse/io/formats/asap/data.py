"""ASAP3 input files: their data, and the model that they describe."""

import re
from typing import Any

import numpy as np

from mse.io.formats.asap.layout import AsapNumbers, parse_asap
from mse.io.formats.asap.model import YEARS_MEAN, described_model, fits_discards, unused_settings
from mse.io.formats.asap.values import sd_of
from mse.io.formats.source import DataFile, Source
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.interface.data import Data

_BIOMASS = 1
_COMMENT = re.compile(r"#.*")
_STARTS_WITH_NUMBER = re.compile(r"\s*[0-9]+[ \t0-9]*\n")
_NAMES_ASAP = re.compile(r"^\W*ASAP\s+VERSION|^-23456\s*$", re.IGNORECASE | re.MULTILINE)


def is_asap(source: Source) -> bool:
    """It has ASAP's heading or end mark, or starts with whole numbers where a table would have a header."""
    start = source.text[:100_000]
    is_marked = source.path.suffix.casefold() == ".dat" or "#" in start
    has_no_header = _STARTS_WITH_NUMBER.match(_COMMENT.sub("", start))
    return bool(_NAMES_ASAP.search(source.text) or (is_marked and has_no_header))


def read_asap(source: Source, weight_matrix: int | None = None, timing: str = "file") -> DataFile:
    """`weight_matrix` replaces every weight pointer. `timing` can move spawning and surveys to January."""
    file, in_january = parse_asap(source.text, source.name), timing == "january"
    try:
        _check(file, weight_matrix)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    weights, biology = _Weights(file, weight_matrix), file.biology
    fleets, surveys = _names(file)
    settings = described_model(file, fleets, surveys)
    month = file.indices.month[file.indices.is_used]
    data = Data(
        year=file.years,
        age=Ages.up_to(biology.m.shape[1]).labels,
        plus_group=True,
        spawning_time=biology.spawning_time * (not in_january),
        survey_time=np.where(month == YEARS_MEAN, 0.5, np.clip((month - 1) / 12, 0, 1)) * (not in_january),
        fleet_names=fleets,
        survey_names=surveys,
        m=biology.m[-1, -1],
        m_at_age=biology.m,
        maturity=biology.maturity,
        stock_weight=weights[biology.january_pointer],
        spawning_weight=np.ones_like(biology.m)
        if biology.maturity_is_fecundity
        else weights[biology.spawning_pointer],
        steepness=min(file.fitting.steepness, 1.0),
        recruitment_sd=np.median(sd_of(file.fitting.recruitment_cv)),
        **_catches(file, weights),
        **(_discards(file, weights) if fits_discards(file) else {}),
        **_surveys(file, weights),
    )
    notes = weights.notes()
    if in_january:
        settings.pop("survey_time", None)
    return DataFile(data, unused_settings(file), notes, settings)


class _Weights:
    """The weight matrices by pointer. That age's mean in other years replaces a weight of zero or less."""

    def __init__(self, file: AsapNumbers, only: int | None) -> None:
        self._matrices, self._only = file.biology.weights, only
        self._filled: dict[int, int] = {}

    def __getitem__(self, pointer: int) -> Floats:
        matrix = self._matrices[(self._only or pointer) - 1]
        is_known = matrix > 0
        means = (matrix * is_known).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
        if n_filled := int(np.count_nonzero(~is_known & (means > 0))):
            self._filled[self._only or int(pointer)] = n_filled
        return np.where(is_known, matrix, means)

    def notes(self) -> list[str]:
        return [
            f"Weight matrix {pointer} lacks {n} weight{'s' * (n > 1)}; the age's mean over the years is used."
            for pointer, n in sorted(self._filled.items())
        ]


def _check(file: AsapNumbers, weight_matrix: int | None) -> None:
    biology, indices, n_matrices = file.biology, file.indices, len(file.biology.weights)
    used, n_ages = indices.is_used, biology.m.shape[1]
    own = used & (indices.fleet < 1)
    weighed = used & ((indices.units == _BIOMASS) | (indices.sample_units == _BIOMASS))
    rules = {
        f"weight_matrix must be at most {n_matrices}": (weight_matrix or 0) <= n_matrices,
        "natural mortality must be above zero": (biology.m > 0).all(),
        "maturity must not be negative": (biology.maturity >= 0).all(),
        "the time of spawning must be a fraction of the year": 0 <= biology.spawning_time <= 1,
        "steepness must be above 0.2": file.fitting.steepness > 0.2,
        "at least one index must be used": used.any(),
        "an index's weight pointer must name a matrix": np.isin(
            indices.pointer[weighed], range(1, n_matrices + 1)
        ).all(),
        "an index can only be linked to one of the fleets": (
            indices.fleet[used] <= len(file.fleets.catch)
        ).all(),
        "an index's kind of selectivity must be 1, 2 or 3": np.isin(indices.kind[own], (1, 2, 3)).all(),
        f"an index's ages must be from 1 to {n_ages}": np.isin(indices.ages[own], range(1, n_ages + 1)).all(),
    }
    for rule in (rule for rule, holds in rules.items() if not holds):
        raise InputError(f"{rule}.")


def _names(file: AsapNumbers) -> tuple[list[str], list[str]]:
    """Of the fleets and the indices in use. They are numbered unless the file names each differently."""
    n_fleets, n_indices = len(file.fleets.catch), len(file.indices.rows)

    def names(given: list[str], kind: str, count: int) -> list[str]:
        is_usable = len({*given}) == count and all(name and not name.isdecimal() for name in given)
        return given if is_usable else [f"{kind}{number + 1}" for number in range(count)]

    surveys = names(file.names[n_fleets : n_fleets + n_indices], "survey", n_indices)
    return names(file.names[:n_fleets], "fleet", n_fleets), [
        surveys[i] for i in np.flatnonzero(file.indices.is_used)
    ]


def _catches(file: AsapNumbers, weights: _Weights) -> dict[str, Any]:
    """Discards join the landings: each composition is raised to its own total, and sample sizes add."""
    landed, discarded = (np.maximum(rows, 0.0) for rows in (file.fleets.catch, file.fleets.discards))
    numbers, sizes = np.zeros(landed[:, :, :-1].shape), np.zeros(landed.shape[:2])
    for rows, pointers, samples in (
        (landed, file.biology.catch_pointer, file.fitting.catch_samples),
        (discarded, file.biology.discard_pointer, file.fitting.discard_samples),
    ):
        for fleet in np.flatnonzero(rows.any(axis=(1, 2))):
            at_age, total = rows[fleet, :, :-1], rows[fleet, :, -1]
            sample_weight = (at_age * weights[pointers[fleet]]).sum(axis=1)
            is_sampled = (sample_weight > 0) & (samples[fleet] > 0)
            numbers[fleet] += at_age * (total / np.where(is_sampled, sample_weight, np.inf))[:, np.newaxis]
            sizes[fleet] += samples[fleet] * is_sampled
    catch = np.where(file.fleets.catch[:, :, -1] < 0, np.nan, landed[:, :, -1] + discarded[:, :, -1])
    at_age, ess = _samples(numbers, sizes)
    catch_weight = np.stack([weights[pointer] for pointer in file.biology.catch_pointer], axis=1)
    return {
        "catch_by_fleet": catch.T,
        "catch_at_age": at_age,
        "catch_age_ess": ess,
        "catch_weight": catch_weight,
    }


def _discards(file: AsapNumbers, weights: _Weights) -> dict[str, Any]:
    """What tells them from the landings. Of the fish that a fleet releases, only those that die count."""
    fleets, fitting = file.fleets, file.fitting
    released = np.clip(fleets.released, 0.0, 1.0)
    dead = released * fleets.release_mortality.reshape(-1, 1, 1)
    weight = np.where(fitting.discard_weight > 0, fitting.discard_weight, np.nan)[:, np.newaxis]
    return {
        "discards": np.maximum(fleets.discards[:, :, -1], 0.0).T,
        "discard_sd": sd_of(fitting.discard_cv, weight).T,
        "discard_share": (dead / np.maximum(1.0 - released + dead, 1e-12)).swapaxes(0, 1),
        "discard_weight": np.stack([weights[pointer] for pointer in file.biology.discard_pointer], axis=1),
        "landings_at_age": _samples(np.maximum(fleets.catch[:, :, :-1], 0.0), fitting.catch_samples)[0],
        "discards_at_age": _samples(np.maximum(fleets.discards[:, :, :-1], 0.0), fitting.discard_samples)[0],
    }


def _surveys(file: AsapNumbers, weights: _Weights) -> dict[str, Any]:
    """The rows of an index are: year, value, CV, the ages, and the sample size. A sample needs its index."""
    indices, used = file.indices, np.flatnonzero(file.indices.is_used)
    rows, ones = indices.rows[used], np.ones_like(file.biology.m)
    value, cv, numbers = rows[:, :, 1], rows[:, :, 2], np.maximum(rows[:, :, 3:-1], 0.0)
    for survey, index in enumerate(used):
        if indices.sample_units[index] == _BIOMASS:
            weight = weights[indices.pointer[index]]
            numbers[survey] /= np.where(weight > 0, weight, np.inf)
    at_age, ess = _samples(numbers, rows[:, :, -1] * indices.uses_ages[used, np.newaxis] * (value > 0))
    counted = [weights[indices.pointer[i]] if indices.units[i] == _BIOMASS else ones for i in used]
    return {
        "indices": np.where(value > 0, value, np.nan).T,
        "index_sd": np.where(value > 0, sd_of(cv), np.nan).T,
        "survey_at_age": at_age,
        "survey_age_ess": ess,
        "survey_weight": np.stack(counted, axis=1),
    }


def _samples(numbers: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Proportions times sample size (year, gear, age), NaN without a sample; and that size (year, gear)."""
    totals = numbers.sum(axis=2)
    sizes = np.where(totals > 0, np.maximum(sizes, 0.0), 0.0)
    at_age = numbers * (sizes / np.where(sizes > 0, totals, np.nan))[:, :, np.newaxis]
    return at_age.swapaxes(0, 1), sizes.T
