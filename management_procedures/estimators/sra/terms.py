"""The normal terms of the objective. Each is a function here, and needs no derivatives of its own.

A term's residual r is a signed sum of quantities, less a target. It adds precision r^2 / 2 + tilt r, and
kernels/residuals.py differentiates them all.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, PART, TERM, Records
from management_procedures.estimators.sra.inputs import Inputs
from management_procedures.estimators.sra.priors import VAGUE_SD, log_normal
from operating_models.core.types import Bools, Floats, Real

EXCESS_F_PRECISION = 100.0
"""1 / variance of the penalty on log F above log `max_f`."""


class Part(NamedTuple):
    """A quantity of a year: the one numbered `index` among those of its `kind`, for each residual."""

    kind: str
    index: Any = 0
    sign: float = 1.0

    def __neg__(self) -> "Part":
        return self._replace(sign=-self.sign)


class Term(NamedTuple):
    """`size` residuals. `target` and `precision` broadcast to (sim, year, size); once-only, (sim, size)."""

    size: int
    parts: tuple[Part, ...]
    target: Real
    """NaN where the term does not apply."""
    precision: Real
    tilt: float = 0.0
    lead: int = 0
    """It concerns so many years later, and applies only if the data reach that year."""
    is_gap: bool = False
    """Whether its precision may be very high, or infinite."""
    is_ceiling: bool = False
    """Whether it applies only above zero."""
    level: Part | None = None
    """The constant among its parts that has a closed form."""
    multiplier: Part | None = None
    """The Lagrange multiplier that holds the sum of these residuals to zero."""


def first_year_terms(inputs: Inputs) -> list[Term]:
    return [term for terms in (_first_numbers, _first_recruits, _first_f) for term in terms(inputs)]


def yearly_terms(inputs: Inputs) -> list[Term]:
    return [
        term
        for terms in (_catches, _discards, _indices, _recruits, _excess_f, _f_changes)
        for term in terms(inputs)
    ]


def term_tables(
    terms: list[Term], offsets: dict[str, int], positions: dict[str, int]
) -> tuple[Records, Records, Bools]:
    """A year's `terms`, `parts` and `is_gap`, from the offsets of quantities and of constants."""
    count = sum(term.size for term in terms)
    table, parts, is_gap = np.zeros(count, TERM), np.zeros((count, 3), PART), np.zeros(count, bool)

    def position(part: Part | None) -> Any:
        return NONE if part is None else positions[part.kind] + part.index

    for term, stop in zip(terms, accumulate(term.size for term in terms), strict=True):
        rows = slice(stop - term.size, stop)
        is_gap[rows] = term.is_gap
        table[rows] = len(term.parts), term.lead, NONE, NONE, term.tilt, term.is_ceiling
        table["level"][rows], table["multiplier"][rows] = position(term.level), position(term.multiplier)
        for i, part in enumerate(term.parts):
            parts["quantity"][rows, i], parts["sign"][rows, i] = offsets[part.kind] + part.index, part.sign
    return table, parts, is_gap


def _catches(inputs: Inputs) -> Iterator[Term]:
    """log predicted catch - log catch."""
    fleets, sd = np.arange(inputs.fleets.stop), inputs.by_gear("catch_sd", inputs.layout.fleets)
    target = inputs.log_total[:, :, inputs.fleets]
    yield Term(fleets.size, (Part("total", fleets),), target, _precision(sd), is_gap=True)


def _discards(inputs: Inputs) -> Iterator[Term]:
    """log predicted discards - log discards. The catches are then the landings alone."""
    if inputs.n_discarding:
        total = Part("total", inputs.discards.start + np.arange(inputs.n_discarding))
        target = inputs.log_total[:, :, inputs.discards] + 0.0 * inputs.data.discard_sd
        yield Term(inputs.n_discarding, (total,), target, np.nan_to_num(inputs.data.discard_sd**-2))


def _indices(inputs: Inputs) -> Iterator[Term]:
    """log total + log q - log index (A.11). An unweighted q makes the residuals sum to zero."""
    surveys = np.arange(len(inputs.layout.surveys))
    q, total = Part("q", surveys), Part("total", inputs.surveys.start + surveys)
    held = Part("q multiplier", surveys) if inputs.settings.catchability == "unweighted" else None
    target = inputs.log_total[:, :, inputs.surveys]
    yield Term(surveys.size, (total, q), target, inputs.index_precision, level=q, multiplier=held)


def _recruits(inputs: Inputs) -> Iterator[Term]:
    """log recruits - log expected recruits + tau^2 / 2 (A.6, A.14), in the year of spawning.

    At age 0 they are among that year's numbers, and those of the first year belong to the start.
    """
    years = np.minimum(np.arange(inputs.n_years) + inputs.lag, inputs.n_years - 1)
    sd = inputs.recruitment_sd[:, years, np.newaxis]
    if inputs.lag == 0:
        sd[:, 0] = np.nan
    recruits = Part("recruits") if inputs.lag else Part("numbers")
    yield from _deviations(inputs, recruits, Part("expected", inputs.n_spawning - 1), sd, inputs.lag)


def _first_recruits(inputs: Inputs) -> Iterator[Term]:
    """The same for fish spawned before the data: those in hidden ages, and a free start's recruits."""
    count = inputs.hidden + (inputs.settings.start == "free")
    years = inputs.hidden - np.arange(count)
    if count:
        yield from _deviations(
            inputs, Part("numbers", np.arange(count)), _base(inputs), inputs.recruitment_sd[:, years]
        )


def _deviations(inputs: Inputs, recruits: Part, expected: Part, sd: Floats, lead: int = 0) -> Iterator[Term]:
    """They may be held to a sum of zero, and the log of each expected recruitment may be penalised."""
    settings, size = inputs.settings, sd.shape[-1]
    precision = np.fmax(settings.recruitment_weight / sd**2, VAGUE_SD**-2)
    held = Part("recruits multiplier") if settings.centred_deviations else None
    target = -0.5 * sd**2 * settings.bias_correction
    yield Term(size, (recruits, -expected), target, precision, lead=lead, multiplier=held)
    if settings.expected_recruits_penalty:
        yield Term(size, (expected,), 0.0 * sd, 0.0, tilt=settings.expected_recruits_penalty, lead=lead)


def _first_numbers(inputs: Inputs) -> Iterator[Term]:
    """log numbers - log recruits - log survivorship, or log numbers less the stated ones."""
    settings, ages = inputs.settings, np.arange(inputs.hidden, inputs.n_ages)
    numbers, expected = Part("numbers", ages), (_base(inputs), Part("survivorship", ages))
    sd: Real = {"deviations": inputs.recruitment_sd[:, :1], "free": VAGUE_SD}.get(settings.start, 0.0)
    is_corrected = settings.start == "deviations" and settings.bias_correction and not settings.start_sd
    precision = _precision(settings.start_sd or sd)
    if settings.start_numbers:
        yield Term(ages.size, (numbers,), np.log(settings.start_numbers), precision, is_gap=True)
        return
    parts = (numbers, *(-part for part in expected))
    yield Term(ages.size, parts, -0.5 * sd**2 * is_corrected, precision, is_gap=True)
    if settings.expected_start_penalty:
        yield Term(ages.size, expected, 0.0, 0.0, tilt=settings.expected_start_penalty)


def _base(inputs: Inputs) -> Part:
    """The log recruits behind the first year's stock: R0 or, if it was fished, what its SSB brings."""
    return Part("expected") if inputs.settings.start in ("equilibrium", "free") else Part("r0")


def _first_f(inputs: Inputs) -> Iterator[Term]:
    """log F in the first year - the log of its prior's median."""
    if inputs.settings.first_f is not None:
        mean, precision = np.array(
            [log_normal(inputs.settings._of("first_f", name)) for name in inputs.layout.fleets]
        ).T
        target = np.where(np.isnan(inputs.log_total[:, 0, inputs.fleets]) | (precision == 0), np.nan, mean)
        yield Term(mean.size, (Part("f", np.arange(mean.size)),), target, precision)


def _f_changes(inputs: Inputs) -> Iterator[Term]:
    """log F - the year before's log F. It bridges any years without catch."""
    if inputs.settings.f_change_sd is not None:
        fleets, sd = np.arange(inputs.fleets.stop), inputs.by_gear("f_change_sd", inputs.layout.fleets)
        sd[0] = np.nan
        yield Term(fleets.size, (Part("f", fleets), -Part("earlier f", fleets)), 0.0 * sd, sd**-2)


def _excess_f(inputs: Inputs) -> Iterator[Term]:
    """log F - log `max_f`, where that is above zero."""
    target = np.log(inputs.settings.max_f) + 0.0 * inputs.log_total[:, :, inputs.fleets]
    fleets = np.arange(inputs.fleets.stop)
    yield Term(fleets.size, (Part("f", fleets),), target, EXCESS_F_PRECISION, is_ceiling=True)


def _precision(sd: Real) -> Floats:
    with np.errstate(divide="ignore"):
        return 1.0 / np.square(sd)
