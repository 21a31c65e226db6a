"""Which fits an assessment makes, and from where they start.

A *plan* is a generator that yields the tasks that it needs next, and is sent their fits. So the plans of
several simulations, or of several peels, can fill the lanes of one `Fitter`.
"""

from collections.abc import Generator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.first_guess import first_guess
from management_procedures.estimators.sra.fit import Fit
from management_procedures.estimators.sra.fitter import Fitter, Task, in_fours

Result = TypeVar("Result")
Plan = Generator[list[Task], list[Fit], Result]

_LOOSER_CATCH_SDS = (0.3, 0.05)


def carried_out(plan: Plan[Result], fitter: Fitter) -> Result:
    """Fit all that a plan asks for, and return its result."""
    try:
        tasks = next(plan)
        while True:
            tasks = plan.send(fitter.fits(tasks))
    except StopIteration as end:
        return end.value


def together(plans: Sequence[Plan[Result]]) -> Plan[list[Result]]:
    """The plans side by side."""
    results: list[Any] = [None] * len(plans)
    answers: dict[int, Any] = dict.fromkeys(range(len(plans)))
    while answers:
        asked = {}
        for i, answer in answers.items():
            try:
                asked[i] = plans[i].send(answer)
            except StopIteration as end:
                results[i] = end.value
        fits = iter((yield [task for tasks in asked.values() for task in tasks]) if asked else ())
        answers = {i: list(islice(fits, len(tasks))) for i, tasks in asked.items()}
    return results


def with_peels(
    structure: Structure,
    observed: Observed,
    n_years: int,
    peels: int,
    earlier: Mapping[int, Fit],
    are_kept: bool = False,
) -> Plan[list[Fit]]:
    """The model of `n_years`, and then its peels, four at a time. Each starts `near` the fits before it.

    `earlier` fits are by their number of years. If they `are_kept`, they stand for those of so many years.
    """
    wanted = range(n_years, n_years - peels - 1, -1)
    fits, starts = dict(earlier if are_kept else {}), dict(earlier)
    for turn in [wanted[:1], *in_fours(wanted[1:])]:
        new = yield from together([near(structure, observed, n, starts) for n in turn if n not in fits])
        fits |= {fit.n_years: fit for fit in new}
        starts |= {fit.n_years: fit for fit in new if fit.converged}
    return [fits[n] for n in wanted]


def near(structure: Structure, observed: Observed, n_years: int, starts: Mapping[int, Fit]) -> Plan[Fit]:
    """From the nearest start with as many years or more, or else the longest. Failing that, cold."""
    if starts:
        nearest = min(starts, key=lambda known: (known < n_years, abs(known - n_years)))
        [fit] = yield [Task(observed, n_years, starts[nearest].solution)]
        if fit.converged:
            return fit
    return (yield from cold(structure, observed, n_years))


def cold(structure: Structure, observed: Observed, n_years: int) -> Plan[Fit]:
    """A fit from nothing. If that fails, the catches are approached in stages."""
    [fit] = yield [Task(observed, n_years, first_guess(structure, observed, n_years))]
    if fit.converged:
        return fit
    start = first_guess(structure, observed, n_years, size=5.0)
    for sd in (*_LOOSER_CATCH_SDS, 0.0):
        highest = np.where(structure.is_gap, sd**-2 if sd else np.inf, np.inf)
        looser = observed._replace(precision=np.minimum(observed.precision, highest))
        [fit] = yield [Task(looser, n_years, start)]
        start = fit.solution
    return fit
