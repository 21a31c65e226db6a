"""The memory that a study needs for each simulation, measured on a pilot of a few."""

import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.loop.study import Study, simulate
from operating_models.core.errors import InputError
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data

Value = TypeVar("Value")

_PILOT_SIMS = 7
_REPORTS = 8
"""An allowance for the series that each procedure reports."""
_MARGIN = 1.2
"""For what procedures allocate, and what the allocator holds back."""


class Footprint(NamedTuple):
    """Bytes for one simulation."""

    working: float = 0.0
    """The most at any moment, with one procedure and its result."""
    shared: float = 0.0
    """Of the result: the history, reference points and parameters."""
    per_procedure: float = 0.0


def footprint(study: Study) -> Footprint:
    """Nothing, if the pilot cannot be built: the run then says why."""
    wants = frozenset[str]().union(*(procedure.wants for procedure in study.procedures))
    if wants not in study.footprints:
        try:
            with warnings.catch_warnings(action="ignore"):
                study.footprints[wants] = _measured(study, wants)
        except InputError:
            study.footprints[wants] = Footprint()
    return study.footprints[wants]


def _measured(study: Study, wants: frozenset[str]) -> Footprint:
    """A stand-in asks for the procedures' data in the first year and the last.

    They themselves may be slow, or have effects outside the run.
    """
    stand_in = Procedure("pilot", _keep_effort, wants, vectorised=True)
    twice = study.scenario.model_copy(update={"interval": max(1, study.scenario.projection_years - 1)})
    pilot = replace(study, scenario=twice, procedures=(stand_in,))
    sims = np.arange(min(_PILOT_SIMS, study.scenario.nsim))
    simulate(pilot, sims[:1])  # loads the code, which is not to be counted
    result, peak = _with_peak(lambda: simulate(pilot, sims))
    own = sum(each.nbytes for each in result.data_vars.values() if "mp" in each.dims)
    shared = sum(each.nbytes for each in result.data_vars.values()) - own
    totals = _MARGIN * peak, shared, own + _REPORTS * result.ssb.nbytes
    return Footprint(*(total / sims.size for total in totals))


def _keep_effort(data: Data) -> Advice:
    return Advice(effort=1.0)


def _with_peak(work: Callable[[], Value]) -> tuple[Value, int]:
    """Its value, and the most bytes that it held. NumPy and Numba both report to tracemalloc."""
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        return work(), tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
