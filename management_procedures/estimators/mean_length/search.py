"""The global search, which is needed because the likelihood has local optima in the change points.

The likelihood is smooth while each change point stays within one year. A *cell* is a choice of those
years, at least two apart so that every stanza holds a whole year. Every cell is fitted if there are few
enough. Otherwise the search starts from a grid of cells and from the best fits with one change point
fewer, and moves change points to every other year until the best cells stay the same.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.mean_length.descent import descend
from management_procedures.estimators.mean_length.likelihood import Problem
from operating_models.core.types import Floats, Ints

LOWEST_RATE, HIGHEST_RATE = 0.001, 10.0
"""Limits on an estimate of Z, M or the highest F, per year."""

_LOG_LOWEST, _LOG_HIGHEST = math.log(LOWEST_RATE), math.log(HIGHEST_RATE)
_MOST_CELLS = 2000
_LEADERS = 8
_ROUGH, _FINE = (0.01, 20), (1e-10, 500)  # tolerance and most steps

Cell = tuple[int, ...]


class Optimum(NamedTuple):
    """A local optimum within its bounds."""

    misfit: float
    parameters: Floats
    lower: Floats
    upper: Floats
    converged: bool


def stanza_optima(problem: Problem, most_change_points: int) -> list[Optimum]:
    """The best fit with 0, 1, ... change points."""
    years = change_point_years(problem)
    leaders = _fit_cells(problem, np.empty((1, 0), np.int64), _equilibrium_log_z(problem))
    optima = [leaders[0]]
    for count in range(1, most_change_points + 1):
        leaders = _search(problem, years, count, leaders, optima[0].parameters[0])
        optima.append(leaders[0])
    return optima


def effort_optimum(problem: Problem, m: float | None) -> Optimum:
    """The best fit of MLeffort from a grid of starts. M is estimated if it is None."""
    log_z = _equilibrium_log_z(problem)
    m_starts = log_z + np.log([0.1, 0.5, 0.9]) if m is None else [math.log(m)]
    starts = np.array(list(product(log_z + np.log([0.1, 0.5, 2.0]), m_starts)))
    lower, upper = np.full(starts.shape, _LOG_LOWEST), np.full(starts.shape, _LOG_HIGHEST)
    if m is not None:
        lower[:, 1] = upper[:, 1] = math.log(m)
    return _best(problem, np.clip(starts, lower, upper), lower, upper)[0]


def change_point_years(problem: Problem) -> range:
    """The years in which Z may change: from the first observation until a whole year before the last."""
    observed = np.flatnonzero(problem.weight.any(axis=0))
    return range(observed[0], observed[-1] - 1)


def _search(problem: Problem, years: range, count: int, fewer: list[Optimum], log_z: float) -> list[Optimum]:
    grid, is_complete = _grid(len(years), count)
    leaders = _fit_cells(problem, grid + years.start, log_z)
    if is_complete:
        return leaders
    tried = set(map(tuple, (grid + years.start).tolist()))
    waiting = {cell for each in fewer for cell in _with_one_more(_cell(each), years)}
    while waiting := (waiting | _neighbours(map(_cell, leaders), years)) - tried:
        tried |= waiting
        found = _fit_cells(problem, np.array(sorted(waiting)), log_z)
        leaders = sorted(leaders + found, key=lambda each: each.misfit)[:_LEADERS]
    return leaders


@lru_cache(maxsize=64)
def _grid(n_years: int, count: int) -> tuple[Ints, bool]:
    """Evenly spread cells (cell, change point), and whether they are all that there are."""
    places = used = n_years - (count - 1)
    while math.comb(used, count) > _MOST_CELLS:
        used -= 1
    chosen = np.linspace(0, places - 1, used).round().astype(np.int64)
    return np.array(list(combinations(chosen, count))) + np.arange(count), used == places


def _cell(optimum: Optimum) -> Cell:
    return tuple(int(year) for year in optimum.lower[optimum.lower.size // 2 + 1 :])


def _with_one_more(cell: Cell, years: range) -> Iterator[Cell]:
    for year in years:
        if all(abs(year - other) > 1 for other in cell):
            yield tuple(sorted((*cell, year)))


def _neighbours(cells: Iterable[Cell], years: range) -> set[Cell]:
    """Cells with one change point moved anywhere, or with two adjacent ones moved a little."""
    found: set[Cell] = set()
    for cell in cells:
        for i in range(len(cell)):
            found.update(_with_one_more(cell[:i] + cell[i + 1 :], years))
        for i, first, second in product(range(len(cell) - 1), range(-2, 3), range(-2, 3)):
            moved = (*cell[:i], cell[i] + first, cell[i + 1] + second, *cell[i + 2 :])
            if moved[0] in years and moved[-1] in years and all(b - a > 1 for a, b in pairwise(moved)):
                found.add(moved)
    return found


def _fit_cells(problem: Problem, cells: Ints, log_z: float) -> list[Optimum]:
    stanzas = np.ones((len(cells), cells.shape[1] + 1))
    starts = np.hstack([log_z * stanzas, cells + 0.5])
    lower = np.hstack([_LOG_LOWEST * stanzas, cells])
    upper = np.hstack([_LOG_HIGHEST * stanzas, cells + 1])
    return _best(problem, starts, lower, upper)


def _best(problem: Problem, starts: Floats, lower: Floats, upper: Floats) -> list[Optimum]:
    """Fit every start roughly and the leading ones fully. Returns those, best first."""
    rough, _ = descend(problem, starts, lower, upper, *_ROUGH)
    leading = np.argsort(rough, kind="stable")[:_LEADERS]
    starts, lower, upper = starts[leading], lower[leading], upper[leading]
    values, converged = descend(problem, starts, lower, upper, *_FINE)
    return [
        Optimum(values[row], starts[row], lower[row], upper[row], bool(converged[row]))
        for row in np.argsort(values, kind="stable")
    ]


def _equilibrium_log_z(problem: Problem) -> float:
    """Beverton and Holt's Z = K (Linf - L) / (L - Lc) from the mean length of all years, within limits."""
    shortfall = 1.0 - np.average(problem.observed[0], weights=problem.weight[0] ** 2)
    z = problem.k * shortfall / max(problem.growth_left - shortfall, 1e-9)
    return min(math.log(max(z, LOWEST_RATE)), _LOG_HIGHEST)
