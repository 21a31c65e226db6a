"""Assessments that follow one another as the data grow: where their fits start, and which are kept."""

from typing import Any, Self

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.fit import Fit, Stock
from management_procedures.estimators.sra.plans import Plan, near, with_peels

_YEARS_BETWEEN_RUNGS = 5


class _Memory(dict[str, Any]):
    """What an assessment leaves for the next: its `fits` that converged, and the bytes of their `inputs`.

    It holds only numbers, arrays and their containers, which are what a saved failure keeps for its replay.
    """

    def __deepcopy__(self, memo: Any) -> Self:
        """The loop copies a procedure's state before each advice, but nothing changes this."""
        return self


class Sequel:
    """The next assessment by the model `name`. It replaces what the one before left in `state`.

    A model whose settings and data are just those of an earlier fit is not fitted again.
    """

    def __init__(
        self, structure: Structure, observed: Observed, name: str, settings: str, state: dict[str, Any]
    ) -> None:
        self._structure, self._observed, self._settings, self._state = structure, observed, settings, state
        self._key = f"fits of {name} with {structure.first_node} columns"
        self._n_years = len(observed.m)

    def from_the_last(self, peels: int) -> Plan[list[Fit]]:
        """The full model and its peels, each `near` the fits of the assessment before."""
        inputs = self._inputs() if peels else []
        fits = yield from with_peels(
            self._structure, self._observed, self._n_years, peels, self._earlier(), self._goes_on(inputs)
        )
        self._remember(fits, inputs)
        return fits

    def by_rungs(self, peels: int, n_historical: int) -> Plan[list[Fit]]:
        """The same, from starts that depend on the data alone, for a model that may have several optima.

        The history is fitted from nothing, and its peels from that. It is the first *rung*, every fifth year
        after it is another, and a longer model starts from the rung below.
        """
        first_rung = min(n_historical, self._n_years)
        inputs = [*self._inputs(), f"{first_rung}.".encode()]
        fits = self._earlier() if self._goes_on(inputs) else {}
        wanted = range(self._n_years, self._n_years - peels - 1, -1)
        kept = sorted({*wanted, _rung_of(self._n_years, first_rung)})
        for n_years in kept:
            yield from self._climb(n_years, first_rung, fits)
        self._remember([fits[n_years] for n_years in kept], inputs)
        return [fits[n_years] for n_years in wanted]

    def _climb(self, n_years: int, first_rung: int, fits: dict[int, Fit]) -> Plan[None]:
        """Add the model of `n_years` to the `fits`, and first any that it starts from."""
        structure, observed = self._structure, self._observed
        if n_years in fits:
            return
        if n_years <= first_rung:
            history = yield from with_peels(structure, observed, first_rung, first_rung - n_years, {})
            fits |= {fit.n_years: fit for fit in history}
            return
        rung = _rung_of(n_years - 1, first_rung)
        yield from self._climb(rung, first_rung, fits)
        starts = {rung: fits[rung]} if fits[rung].converged else {}
        fits[n_years] = yield from near(structure, observed, n_years, starts)

    def _remember(self, fits: list[Fit], inputs: list[bytes]) -> None:
        if converged := [vars(fit) for fit in fits if fit.converged]:
            arrays = [np.frombuffer(each, np.uint8) for each in inputs]
            self._state[self._key] = _Memory(fits=converged, inputs=arrays)

    def _earlier(self) -> dict[int, Fit]:
        """The fits that were remembered, by their number of years."""
        kept = self._state.get(self._key, {}).get("fits", ())
        return {each["n_years"]: Fit(**each | {"stock": Stock(*each["stock"])}) for each in kept}

    def _goes_on(self, inputs: list[bytes]) -> bool:
        """Whether these inputs only add years to those before."""
        before = self._state.get(self._key, {}).get("inputs", ())
        return 0 < len(before) == len(inputs) and all(map(bytes.startswith, inputs, before))

    def _inputs(self) -> list[bytes]:
        """All that a fit depends on. Each array has any years as its first axis."""
        structure, o = self._structure, self._observed
        arrays = [structure.curve_of, structure.curves.fixed, structure.time, o.points, *o.priors]
        arrays += [o.m, o.weight, o.share, o.log_total, o.counts, o.sample_size, o.target, o.precision]
        arrays += o.lengths or ()
        form = f"{self._settings} {o.steepness} {structure.plus_group} {structure.lag}."
        return [form.encode(), *(array.tobytes() for array in arrays)]


def _rung_of(n_years: int, first_rung: int) -> int:
    """The highest with no more years."""
    return n_years - (n_years - first_rung) % _YEARS_BETWEEN_RUNGS
