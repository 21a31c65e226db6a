"""Putting fits into the lanes of the kernels, and taking them out."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    mapped,
    n_hidden,
    n_residuals,
    new_predicted,
    year_start,
)
from management_procedures.estimators.sra.fit import Fit, Start, Stock
from management_procedures.estimators.sra.kernels.line_search import (
    CONVERGED,
    ITERATIONS,
    OBJECTIVE,
    new_search,
)
from management_procedures.estimators.sra.kernels.newton import invert, minimise
from management_procedures.estimators.sra.kernels.quadratic import new_expansion
from management_procedures.estimators.sra.kernels.riccati import new_factor
from operating_models.core.abreast import zeros
from operating_models.core.lanes import WIDTH
from operating_models.core.types import Floats

_MOST_ITERATIONS = 150


class Task(NamedTuple):
    """A model of the first `n_years` years, and where its search starts."""

    observed: Observed
    n_years: int
    start: Start


class Prediction(NamedTuple):
    parameters: Floats
    """With each log q set to its closed form."""
    objective: float
    model: Predicted


class Fitter:
    """Fits models of one structure, four at a time. It owns the kernels' working arrays."""

    def __init__(self, structure: Structure, tolerance: float) -> None:
        self.structure, self._tolerance = structure, float(tolerance)
        self._model, self._search = new_predicted(structure), new_search(structure)
        self._work, self._factor = new_expansion(structure), new_factor(structure)
        self._observed: Any = None
        self._held: list[Any] = [None] * WIDTH
        """The data that each lane holds."""

    def fits(self, tasks: Sequence[Task]) -> list[Fit]:
        """In the order of the tasks. A turn takes as long as its longest model, so they go by length."""
        fits: dict[int, Fit] = {}
        for turn in in_fours(sorted(range(len(tasks)), key=lambda i: -tasks[i].n_years)):
            self._run([tasks[i] for i in turn], _MOST_ITERATIONS)
            fits |= {i: self._fit(lane, tasks[i].n_years) for lane, i in enumerate(turn)}
        return [fits[i] for i in range(len(tasks))]

    def predictions(self, observed: Observed, points: Sequence[Floats]) -> Iterator[Prediction]:
        """The full model at each of some parameters. Its arrays are overwritten by what comes next."""
        n_years, search = len(observed.m), self._search
        for turn in in_fours(points):
            self._run([Task(observed, n_years, Start(each, np.zeros(0), n_years)) for each in turn], 0)
            for lane in range(len(turn)):
                model = mapped(itemgetter((..., lane)), self._model)
                yield Prediction(search.parameters[:, lane], search.outcome[OBJECTIVE, lane], model)

    def covariance(self, observed: Observed, fit: Fit) -> Floats:
        """The inverse Hessian of a converged fit. With Hessian = L D L', it is L^-T D^-1 L^-1.

        A parameter on which nothing depends, such as log F in a year without catch, has a variance of 1.
        """
        for _ in range(2):  # the factor is that of the point before the last step
            fit = self.fits([Task(observed, fit.n_years, fit.solution)] * WIDTH)[0]
        size = fit.parameters.size
        step, pivots = self._search.step[:size].T, self._factor.pivots[:size, 0]
        columns = np.eye(size)
        for turn in in_fours(columns):
            step[: len(turn)] = turn
            with np.errstate(all="ignore"):
                invert(self.structure, self._model, fit.n_years, self._work, self._factor, self._search)
            turn[:] = step[: len(turn)]
        return np.einsum("ki,kj->ij", columns / np.where(pivots == 0, 1.0, pivots)[:, np.newaxis], columns)

    def _run(self, tasks: Sequence[Task], most_iterations: int) -> None:
        """A lane without a task has no years to fit."""
        structure, search, n_years = self.structure, self._search, max(task.n_years for task in tasks)
        if self._observed is None:
            self._observed = mapped(lambda each: zeros(*np.shape(each)), tasks[0].observed)
        search.parameters[:] = search.multipliers[:] = self._observed.n_years[:] = 0.0
        for lane, (observed, years, start) in enumerate(tasks):
            _load(self._observed, lane, observed, self._held[lane])
            self._held[lane] = observed
            self._observed.n_years[lane] = years
            search.n_known[lane] = start.n_years
            parameters = start.parameters[: year_start(structure, years)]
            multipliers = start.multipliers[: n_residuals(structure, years)]
            search.parameters[: parameters.size, lane] = parameters
            search.multipliers[: multipliers.size, lane] = multipliers
        with np.errstate(all="ignore"):
            minimise(
                structure, self._observed, n_years, most_iterations, self._tolerance,
                self._model, self._work, self._factor, search,
            )  # fmt: skip

    def _fit(self, lane: int, n_years: int) -> Fit:
        structure, model, search = self.structure, self._model, self._search
        real, outcome = slice(n_hidden(structure.lag), None), search.outcome[:, lane].tolist()
        parameters = search.parameters[: year_start(structure, n_years), lane].copy()
        stock = Stock.of(structure, parameters, model.stock[:, lane])
        ssb = model.total[:n_years, -1, lane].copy()
        numbers = model.numbers[: n_years + 1, real, lane].copy()
        numbers[-1, 0] = stock.recruits(ssb[-structure.lag]) if structure.lag else 0.0
        return Fit(
            n_years=n_years,
            parameters=parameters,
            multipliers=search.multipliers[: n_residuals(structure, n_years), lane].copy(),
            converged=outcome[CONVERGED] > 0,
            iterations=int(outcome[ITERATIONS]),
            objective=outcome[OBJECTIVE],
            stock=stock,
            ssb=ssb,
            numbers=numbers,
            f=model.rates[:n_years, :-1, real, lane].copy(),
        )


def in_fours(items: Any) -> list[Any]:
    return [items[first : first + WIDTH] for first in range(0, len(items), WIDTH)]


def _load(lanes: Any, lane: int, arrays: Any, held: Any) -> None:
    """Copy the arrays of a named tuple into one lane, but for those that it holds already."""
    if arrays is held:
        return
    if not isinstance(arrays, tuple):
        lanes[..., lane] = arrays
        return
    for target, array, before in zip(lanes, arrays, held or [None] * len(arrays), strict=True):
        _load(target, lane, array, before)
