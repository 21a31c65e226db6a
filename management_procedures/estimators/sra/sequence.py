"""Assessments that follow one another as the data grow: where their fits start, and which are kept."""

import zlib
from typing import Any

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Structure, n_residuals
from management_procedures.estimators.sra.fit import Fit, Fitter, Start

_YEARS_BETWEEN_RUNGS = 5


class Sequel:
    """The next assessment. `memory` is what the one before left, and is replaced.

    A model whose settings and data are just those of an earlier fit is not fitted again.
    """

    def __init__(self, fitter: Fitter, observed: Observed, settings: str, memory: dict[str, Any]) -> None:
        self._fitter, self._observed, self._settings, self._memory = fitter, observed, settings, memory
        self._n_years, self._n_before = len(observed.m), memory.get("years", 0)
        self._solutions: dict[int, Start] = memory.get("solutions", {})

    def from_the_last(self, peels: int) -> list[Fit]:
        """The full model and its peels, each from the solution with the nearest number of years."""
        kept = self._solutions.keys() if peels and self._is_unrevised() else ()
        fits = self._fitter.with_peels(self._observed, peels, self._solutions, kept)
        self._remember(fits, for_reuse=peels > 0)
        return fits

    def by_rungs(self, peels: int, n_historical: int) -> list[Fit]:
        """The same, from starts that depend on the data alone, for a model that may have several optima.

        The history is fitted from nothing, and its peels from that. Every fifth year after it is a *rung*,
        and a longer model starts from the rung below.
        """
        if self._n_years <= n_historical:
            self._remember(history := self._fitter.with_peels(self._observed, peels, {}))
            return history
        fits: dict[int, Fit] = {}
        kept = self._solutions if self._is_unrevised() and self._n_before >= n_historical else {}

        def fit(n_years: int) -> Fit:
            if n_years not in fits:
                below = n_years - 1 - (n_years - 1 - n_historical) % _YEARS_BETWEEN_RUNGS
                nearest = below if n_years > n_historical else n_years + 1
                starts = kept
                if n_years not in kept:
                    is_led = n_years != n_historical and fit(nearest).converged
                    starts = {nearest: fits[nearest].solution} if is_led else {}
                fits[n_years] = self._fitter.near(self._observed, n_years, starts, kept)
            return fits[n_years]

        found = [fit(n_years) for n_years in range(self._n_years, self._n_years - peels - 1, -1)]
        self._remember([*found, fit(self._n_years - (self._n_years - n_historical) % _YEARS_BETWEEN_RUNGS)])
        return found

    def _is_unrevised(self) -> bool:
        is_longer = 0 < self._n_before <= self._n_years
        return is_longer and self._memory["checksum"] == self._checksum(self._n_before)

    def _remember(self, fits: list[Fit], for_reuse: bool = True) -> None:
        if solutions := {fit.n_years: fit.solution for fit in fits if fit.converged}:
            checksum = self._checksum(self._n_years) if for_reuse else None
            self._memory.update(solutions=solutions, years=self._n_years, checksum=checksum)

    def _checksum(self, n_years: int) -> int:
        return _checksum(self._settings, self._fitter.structure, self._observed, n_years)


def _checksum(settings: str, structure: Structure, observed: Observed, n_years: int) -> int:
    """Of all that the model of the first `n_years` years depends on."""
    o, residuals = observed, slice(n_residuals(structure, n_years))
    yearly = [structure.curve_of, o.m, o.weight, o.share, o.log_total, o.counts, o.sample_size]
    others = [structure.curves.points, structure.curves.fixed, structure.time, o.priors]
    if o.lengths is not None:
        yearly, others = [*yearly, o.lengths.counts, o.lengths.sample_size], [*others, o.lengths.key]
    checksum = zlib.crc32(f"{settings} {o.steepness} {structure.plus_group} {structure.lag}".encode())
    for array in (*others, o.target[residuals], o.precision[residuals], *(each[:n_years] for each in yearly)):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum
