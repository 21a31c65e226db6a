"""Asking a procedure for advice, without letting its failure end the run."""

import copy
import inspect
import traceback
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.results.failures import Failure
from mse.results.status import NOT_ADVISED, Status
from operating_models.core.errors import suggestion
from operating_models.core.types import Bools, Floats, Ints, Real
from operating_models.interface.advice import MEASURES, Advice, measures_of
from operating_models.interface.data import Data, fields_of, from_fields, one_simulation
from operating_models.interface.fields import LABELS
from operating_models.world.measures import Measures


@dataclass
class Answer:
    """One year's advice for a batch. `measures` holds only where `is_usable`."""

    measures: Measures
    status: Ints
    reports: dict[str, Floats] = field(default_factory=dict)
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)
    """The message and the traceback, by row."""

    @property
    def is_usable(self) -> Bools:
        return self.status & NOT_ADVISED == 0


class Adviser:
    """A procedure, with its memory in each simulation."""

    def __init__(self, procedure: Procedure, no_measures: Measures) -> None:
        self._procedure, self._no_measures, n_sims = procedure, no_measures, len(no_measures.tac)
        self._states: list[dict[str, Any]] = [{} for _ in range(n_sims)]
        self._states_before: dict[int, dict[str, Any]] = {}
        """Those that were not empty, by row."""
        self._by_row = [_own_copy(procedure) for _ in range(1 if procedure.vectorised else n_sims)]

    def ask(self, fields: dict[str, Any]) -> Answer:
        """`fields` are those of a batch of `Data`."""
        remembered = enumerate(self._states) if any(self._states) else ()
        self._states_before = {row: _copied(state) for row, state in remembered if state}
        self._batch = from_fields(fields, list(self._states), True)
        answer = Answer(Measures(**vars(self._no_measures)), np.zeros(len(self._states), np.int64))
        with np.errstate(all="ignore"):
            if self._procedure.vectorised:
                self._ask_batch(answer)
            else:
                for row, procedure in enumerate(self._by_row):
                    self._try(answer, slice(row, row + 1), procedure, one_simulation(self._batch, row))
        return answer

    def failure(self, answer: Answer, row: int) -> Failure:
        """What went wrong in a row of the last answer, with the data as they were before the call."""
        given = fields_of(one_simulation(self._batch, row))
        data = from_fields(given, self._states_before.get(row, {}), False)
        message, trace = answer.faults[row]
        return Failure(self._procedure.name, int(data.sim), int(data.advice_year), message, trace, data)

    def _ask_batch(self, answer: Answer) -> None:
        """If the batch fails, ask for each simulation alone, so that one cannot spoil the others."""
        n_sims, procedure = len(self._states), self._by_row[0]
        if not self._try(answer, slice(0, n_sims), procedure, self._batch) and n_sims > 1:
            answer.faults, answer.status[:] = {}, 0
            for row in range(n_sims):
                self._states[row] = _copied(self._states_before.get(row, {}))
                self._try(answer, slice(row, row + 1), procedure, self._batch_of_one(row))

    def _batch_of_one(self, row: int) -> Data:
        fields = {
            name: each if name in LABELS else each[row : row + 1]
            for name, each in fields_of(self._batch).items()
        }
        return Data._unchecked(fields, [self._states[row]], True)

    def _try(self, answer: Answer, rows: slice, procedure: Procedure, data: Data) -> bool:
        try:
            self._enter(answer, rows, procedure(data))
        except (Exception, SystemExit) as error:
            answer.status[rows] = Status.MP_RAISED
            fault = (f"{type(error).__name__}: {error}", _trace(error))
            answer.faults |= dict.fromkeys(range(rows.start, rows.stop), fault)
            return False
        return True

    def _enter(self, answer: Answer, rows: slice, advice: Advice) -> None:
        n_rows, measures = rows.stop - rows.start, answer.measures
        self._check_possible(advice)
        closed = self._closed_areas(advice, measures.is_open.shape[1])
        reallocate = _by_row("reallocate_effort", advice.reallocate_effort, n_rows)
        numbers = [
            (name, fleet, _by_row(name, each, n_rows, "iuf")) for name, fleet, each in self._measures(advice)
        ]
        reports = {
            str(name): _by_row(f"report {name!r}", value, n_rows) for name, value in advice.report.items()
        }
        if advice.converged is not True:
            is_converged = _by_row("converged", advice.converged, n_rows) == 1
            answer.status[rows] = np.where(is_converged, 0, Status.NOT_CONVERGED.value)
        for name, fleet, values in numbers:
            measures.enter(name, rows, fleet, values)
            if np.count_nonzero((values >= 0) & (values < np.inf)) < values.size:
                _mark_unusable(answer, rows, name, np.full(n_rows, values, dtype=float))
        for area in closed:
            measures.to_set("is_open")[rows, area] = False
        if advice.reallocate_effort is not True:
            measures.to_set("reallocate")[rows] = reallocate == 1
        for name, values in reports.items():
            if name not in answer.reports:
                answer.reports[name] = np.full(len(answer.status), np.nan)
            answer.reports[name][rows] = values

    def _measures(self, advice: Advice) -> Iterator[tuple[str, int | None, Real]]:
        """Each measure's name, the position of its fleet or None, and its value."""
        for name, value in measures_of(advice).items():
            if not (isinstance(value, Mapping) and MEASURES[name].by_fleet):
                yield name, None, value
                continue
            names = self._batch.fleet_names
            for fleet, each in value.items():
                if fleet not in names:
                    raise ValueError(
                        f"The {name} is for {fleet!r}, which is no fleet. {suggestion(str(fleet), names)}"
                    )
                if each is not None:
                    yield name, names.index(fleet), each

    def _check_possible(self, advice: Advice) -> None:
        if advice.f is not None and not self._procedure.is_reference:
            raise ValueError("Only a reference procedure, which needs a true_ field, may set Advice.f.")
        if advice.size_limit is not None and "length_bins" not in self._batch:
            raise ValueError("A size limit needs growth (stock.linf and stock.k) in the scenario.")
        if advice.f is not None and advice.effort is not None:
            raise ValueError("Advice.f decides the effort. Give one of the two.")
        if not isinstance(advice.report, Mapping):
            raise TypeError(f"The report must be a dict of numbers, not {advice.report!r:.80}.")

    def _closed_areas(self, advice: Advice, n_areas: int) -> list[int]:
        """Their positions."""
        given = advice.closed_areas
        areas = list(given) if isinstance(given, Iterable) else [None]
        if areas and not all(isinstance(area, Integral) and 1 <= int(area) <= n_areas for area in areas):
            raise ValueError(f"closed_areas must be a list of areas from 1 to {n_areas}, not {given!r:.80}.")
        return [int(area) - 1 for area in areas]  # type: ignore[arg-type]


def _mark_unusable(answer: Answer, rows: slice, name: str, values: Floats) -> None:
    """Mark the rows whose value of a measure is not a number, zero or more."""
    for row, value in enumerate(values, rows.start):
        if not 0 <= value < np.inf:
            cause = " because a model did not converge" if answer.status[row] & Status.NOT_CONVERGED else ""
            answer.faults[row] = (f"the advised {name} is {value:g}{cause}", "")
            answer.status[row] |= Status.NO_ADVICE


def _by_row(name: str, value: Real, n_rows: int, kinds: str = "biuf") -> Real:
    """A number for each row, or one for all. A masked value is a missing one.

    `kinds` are NumPy's letters for the types that will do.
    """
    if type(value) is float or (type(value) is bool and "b" in kinds):
        return np.float64(value)
    values = np.asanyarray(np.nan if value is None else value)
    if values.dtype.kind not in kinds or values.ndim > 1 or values.size not in (1, n_rows):
        raise TypeError(f"The {name} must be one number for each simulation, not {value!r:.80}.")
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    return values


def _own_copy(procedure: Procedure) -> Procedure:
    """An object that is called may remember things, and must not carry them into another simulation."""
    is_function = inspect.isfunction(procedure.function)
    return procedure if is_function else replace(procedure, function=_copied(procedure.function))


def _copied(value: Any) -> Any:
    try:
        return copy.deepcopy(value)
    except Exception:  # it holds something like an open file, which can only be shared
        return copy.copy(value)


def _trace(error: BaseException) -> str:
    """The traceback from the procedure on, which is the same however the run was divided."""
    below_the_loop = error.__traceback__.tb_next if error.__traceback__ else None
    return "".join(traceback.TracebackException(type(error), error, below_the_loop).format(chain=False))
