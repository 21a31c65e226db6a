"""Assessments that follow one another as the data grow: where their fits start, and which are kept."""

from dataclasses import dataclass
from typing import Any, Self

from management_procedures.estimators.sra.arrays import Observed, Structure
from management_procedures.estimators.sra.fit import Fit
from management_procedures.estimators.sra.plans import Plan, near, with_peels
from operating_models.core.lanes import WIDTH

_YEARS_BETWEEN_RUNGS = 5


@dataclass(frozen=True)
class _Memory:
    """What an assessment leaves for the next."""

    fits: dict[int, Fit]
    """Those that converged, by their number of years."""
    n_years: int = 0
    inputs: tuple[bytes, ...] = ()
    """All that they depend on, if they may be kept."""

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
        self._key, self._n_years = f"fits of {name} with {structure.first_node} columns", len(observed.m)
        self._before: _Memory = state.get(self._key) or _Memory({})

    def from_the_last(self, peels: int) -> Plan[list[Fit]]:
        """The full model and its peels, each from the fit with the nearest number of years."""
        inputs = self._inputs() if peels else ()
        fits = yield from with_peels(
            self._structure, self._observed, peels, self._before.fits, self._goes_on(inputs)
        )
        self._remember(fits, inputs)
        return fits

    def by_rungs(self, peels: int, n_historical: int) -> Plan[list[Fit]]:
        """The same, from starts that depend on the data alone, for a model that may have several optima.

        The history is fitted from nothing, and its peels from that. Every fifth year after it is a *rung*,
        and a longer model starts from the rung below.
        """
        inputs = self._inputs()
        if self._n_years <= n_historical:
            history = yield from with_peels(self._structure, self._observed, peels, {})
            self._remember(history, inputs)
            return history
        fits = (
            dict(self._before.fits) if self._goes_on(inputs) and self._before.n_years >= n_historical else {}
        )
        wanted = range(self._n_years, self._n_years - peels - 1, -1)
        last_rung = self._n_years - (self._n_years - n_historical) % _YEARS_BETWEEN_RUNGS
        for n_years in (*wanted, last_rung):
            yield from self._climb(n_years, n_historical, fits)
        self._remember([fits[n_years] for n_years in (*wanted, last_rung)], inputs)
        return [fits[n_years] for n_years in wanted]

    def _climb(self, n_years: int, n_historical: int, fits: dict[int, Fit]) -> Plan[None]:
        """Add the model of `n_years` to the `fits`, and first any that it starts from."""
        if n_years in fits:
            return
        starts = {}
        if n_years != n_historical:
            rung = n_years - 1 - (n_years - 1 - n_historical) % _YEARS_BETWEEN_RUNGS
            longer = n_years + 1 + (n_historical - n_years - 1) % WIDTH  # as in `with_peels`
            leader = rung if n_years > n_historical else longer
            yield from self._climb(leader, n_historical, fits)
            starts = {leader: fits[leader]} if fits[leader].converged else {}
        fits[n_years] = yield from near(self._structure, self._observed, n_years, starts)

    def _remember(self, fits: list[Fit], inputs: tuple[bytes, ...]) -> None:
        if converged := {fit.n_years: fit for fit in fits if fit.converged}:
            self._state[self._key] = _Memory(converged, self._n_years, inputs)

    def _goes_on(self, inputs: tuple[bytes, ...]) -> bool:
        """Whether these inputs only add years to those before."""
        before = self._before.inputs
        return 0 < len(before) == len(inputs) and all(map(bytes.startswith, inputs, before))

    def _inputs(self) -> tuple[bytes, ...]:
        structure, o = self._structure, self._observed
        yearly = (structure.curve_of, o.m, o.weight, o.share, o.log_total, o.counts, o.sample_size)
        others = (
            o.target,
            o.precision,
            o.points,
            structure.curves.fixed,
            structure.time,
            *o.priors,
            *(o.lengths or ()),
        )
        form = f"{self._settings} {o.steepness} {structure.plus_group} {structure.lag}."
        return (form.encode(), *(array.tobytes() for array in (*yearly, *others)))
