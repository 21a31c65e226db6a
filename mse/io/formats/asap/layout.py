"""The numbers of an ASAP3 input file (Legault and Restrepo 1998), which only their order identifies."""

import math
import re
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from mse.io.formats import numerals
from operating_models.core.errors import InputError
from operating_models.core.types import Floats

_END_MARK = "-23456"
_LIMITS = {
    "years": 1000,
    "ages": 200,
    "fleets": 50,
    "selectivity blocks": 500,
    "indices": 200,
    "weight matrices": 500,
}
_PHASES = ("first F", "F changes", "recruitment", "first numbers", "q", "q changes", "scale", "steepness")
_VERSION = re.compile(r"ASAP\s+VERSION\s+(\d+)", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"\s*\d+\s*(\s\d|#|$)")


@dataclass(frozen=True)
class AsapNumbers:
    """The parts of a file. Arrays are by fleet or index first, then by year, then by age."""

    years: np.ndarray
    biology: SimpleNamespace
    fleets: SimpleNamespace
    indices: SimpleNamespace
    fitting: SimpleNamespace
    names: list[str]
    """Of the fleets and then of all indices, as far as the file gives them."""


def parse_asap(text: str, source: str) -> AsapNumbers:
    version = _VERSION.search(text[:2000])
    if version and version[1] != "3":
        raise InputError(f"{source} is an ASAP {version[1]} file. Only ASAP 3 files can be read.")
    stream = _Stream(text, source)
    n_years, first_year = stream.count("years"), stream.codes("the first year", range(-9999, 10000))
    n_ages, n_fleets, n_blocks, n_indices = (
        stream.count(what) for what in ("ages", "fleets", "selectivity blocks", "indices")
    )
    biology = _biology(stream, n_years, n_ages, n_fleets)
    fleets = _fleets(stream, n_years, n_ages, n_fleets, n_blocks)
    indices = _indices(stream, n_years, n_ages, n_indices)
    fitting = _fitting(stream, n_years, n_ages, n_fleets, n_indices)
    _after_the_fit(stream, first_year + n_years - 1, n_fleets)
    return AsapNumbers(first_year + np.arange(n_years), biology, fleets, indices, fitting, stream.names())


class _Stream:
    """The words before the end mark, with their lines. A title may stand above the first number."""

    def __init__(self, text: str, source: str) -> None:
        self._source, self._position = source, 0
        self._words: list[str] = []
        self._lines: list[int] = []
        self._after: list[str] | None = None
        lines = text.split("\n")
        for number, line in enumerate(lines, 1):
            words = line.partition("#")[0].replace(";", " ").split()
            if not self._words and not _STARTS_WITH_NUMBER.match(line.replace(";", " ")):
                continue
            if _END_MARK in words:
                words, self._after = words[: words.index(_END_MARK)], lines[number:]
            self._words += words
            self._lines += [number] * len(words)
            if self._after is not None:
                break
        if not any("." in word for word in self._words):
            self._words = [word.replace(",", ".") for word in self._words]

    def numbers(self, what: str, *shape: int) -> Floats:
        start, self._position = self._position, self._position + math.prod(shape)
        if self._position > len(self._words):
            raise InputError(f"{self._source} ends before {what}. It is cut short, or is not an ASAP3 file.")
        values = numerals.numbers(self._words[start : self._position])
        self._require(np.isfinite(values), start, f"{what} must be numbers")
        return values.reshape(shape)[()]

    def codes(self, what: str, allowed: range, *shape: int) -> np.ndarray:
        start, values = self._position, self.numbers(what, *shape)
        is_allowed = (values == np.round(values)) & (allowed[0] <= values) & (values <= allowed[-1])
        self._require(
            np.ravel(is_allowed), start, f"{what} must be whole, from {allowed[0]} to {allowed[-1]}"
        )
        return values.astype(int)

    def count(self, what: str) -> int:
        return int(self.codes(f"the number of {what}", range(1, _LIMITS[what] + 1)))

    def names(self) -> list[str]:
        """Check that the numbers end here, and read what follows them."""
        if self._after is None or self._position < len(self._words):
            raise InputError(
                f"{self._source}, line {self._lines[self._position - 1]}: an ASAP3 file of this size "
                f"would end here, with {_END_MARK}. Numbers are missing or extra, or it is an ASAP 4 file."
            )
        lines = (line.strip() for line in self._after)
        return [
            line.removeprefix("#$").strip()
            for line in lines
            if line and (line.startswith("#$") or line[0] != "#")
        ]

    def _require(self, is_valid: np.ndarray, start: int, rule: str) -> None:
        if not is_valid.all():
            at = start + int(np.argmin(is_valid))
            raise InputError(
                f"{self._source}, line {self._lines[at]}: {rule}, not {self._words[at][:40]!r}. If that is "
                "not what the line holds, a number is missing or extra above it, or the file is of "
                "ASAP 4."
            )


def _biology(stream: _Stream, n_years: int, n_ages: int, n_fleets: int) -> SimpleNamespace:
    part = SimpleNamespace()
    part.m = stream.numbers("natural mortality", n_years, n_ages)
    part.maturity_is_fecundity = stream.codes("the fecundity option", range(2))
    part.spawning_time = stream.numbers("the time of spawning")
    part.maturity = stream.numbers("maturity", n_years, n_ages)
    part.weights = stream.numbers("the weights at age", stream.count("weight matrices"), n_years, n_ages)
    pointers = stream.codes("the weight pointers", range(1, len(part.weights) + 1), 2 * n_fleets + 4)
    part.catch_pointer, part.discard_pointer = pointers[:-4].reshape(n_fleets, 2).T
    part.spawning_pointer, part.january_pointer = pointers[-2:]
    return part


def _fleets(stream: _Stream, n_years: int, n_ages: int, n_fleets: int, n_blocks: int) -> SimpleNamespace:
    part = SimpleNamespace()
    part.block = stream.codes("the selectivity block of each year", range(1, n_blocks + 1), n_fleets, n_years)
    part.block_kind = stream.codes("the kinds of selectivity", range(1, 4), n_blocks)
    part.block_table = stream.numbers("the selectivity tables", n_blocks, n_ages + 6, 4)
    part.ages = stream.codes("the fleets' first and last ages", range(1, n_ages + 1), 2, n_fleets).T
    part.has_constants = stream.numbers("the reporting options", 4)[-1]
    part.release_mortality = stream.numbers("release mortality", n_fleets)
    part.catch = stream.numbers("the catches", n_fleets, n_years, n_ages + 1)
    part.discards = stream.numbers("the discards", n_fleets, n_years, n_ages + 1)
    part.released = stream.numbers("the proportions released", n_fleets, n_years, n_ages)
    return part


def _indices(stream: _Stream, n_years: int, n_ages: int, n_indices: int) -> SimpleNamespace:
    part = SimpleNamespace()
    part.units, part.sample_units, part.pointer = stream.numbers("the indices' units", 3, n_indices).astype(
        int
    )
    part.month = stream.numbers("the indices' months", n_indices)
    part.fleet, part.kind = stream.numbers("the indices' selectivity options", 2, n_indices).astype(int)
    part.ages = stream.numbers("the indices' first and last ages", 2, n_indices).astype(int).T
    part.uses_ages, part.is_used = stream.codes("the switches of the indices", range(2), 2, n_indices) == 1
    part.table = stream.numbers("the indices' selectivity tables", n_indices, n_ages + 6, 4)
    part.rows = stream.numbers("the index data", n_indices, n_years, n_ages + 4)
    return part


def _fitting(stream: _Stream, n_years: int, n_ages: int, n_fleets: int, n_indices: int) -> SimpleNamespace:
    part = SimpleNamespace()
    part.is_estimated = dict(zip(_PHASES, stream.numbers("the phases", len(_PHASES)) > 0, strict=True))
    part.recruitment_cv = stream.numbers("the recruitment CVs", n_years)
    part.index_weight = stream.numbers("the indices' likelihood weights", n_indices)
    part.catch_weight, part.discard_weight = stream.numbers("the catches' likelihood weights", 2, n_fleets)
    tables = stream.numbers("the catches' CVs and sample sizes", 4, n_years, n_fleets).transpose(0, 2, 1)
    part.catch_cv, part.discard_cv, part.catch_samples, part.discard_samples = tables
    # A penalty is a weight and a CV.
    part.first_f_penalty, part.f_change_penalty = stream.numbers("the penalties on F", 2, 2, n_fleets)
    part.first_numbers_penalty = stream.numbers("the penalty on first-year numbers", 2)
    part.recruitment_weight = stream.numbers("the weight of recruitment deviations")
    part.q_penalty, _ = stream.numbers("the penalties on q", 2, 2, n_indices)
    part.steepness_penalty, part.scale_penalty = stream.numbers("the stock-recruit penalties", 2, 2)
    part.starts_near_equilibrium = stream.numbers("the option for first-year numbers") == 1
    part.first_numbers = stream.numbers("the starting numbers", n_ages)
    part.first_f = stream.numbers("the starting F", n_fleets)
    part.q = stream.numbers("the starting q", n_indices)
    part.scale_is_r0 = stream.numbers("the option for the stock-recruit scale") == 1
    part.scale, part.steepness, part.max_f, _ = stream.numbers("the starting values", 4)
    return part


def _after_the_fit(stream: _Stream, last_year: int, n_fleets: int) -> None:
    final_year = stream.numbers("the projection options", 2 + n_fleets)[-1]
    stream.numbers("the projection table", max(int(final_year) - int(last_year), 0), 5)
    stream.numbers("the MCMC and export options", 9)
