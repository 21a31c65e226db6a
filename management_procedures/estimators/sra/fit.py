"""Fitting one data set: starting values, retrospective peels, Mohn's rho and the covariance."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    Observed,
    Predicted,
    Structure,
    n_hidden,
    n_residuals,
    new_predicted,
    year_start,
)
from management_procedures.estimators.sra.curves import start_selectivity
from management_procedures.estimators.sra.kernels.line_search import new_search
from management_procedures.estimators.sra.kernels.newton import extend, minimise
from management_procedures.estimators.sra.kernels.objective import predict
from management_procedures.estimators.sra.kernels.quadratic import new_work
from management_procedures.estimators.sra.kernels.riccati import substitute
from operating_models.core.types import Floats, Real
from operating_models.equations.per_recruit import survivorship
from operating_models.equations.recruitment import expected_recruits

Start = tuple[Floats, Floats]
"""The parameters of an earlier fit, and the multipliers of its gaps."""

_LOOSER_CATCH_SDS = (0.3, 0.05)


class Stock(NamedTuple):
    """What a model's constants say of the stock."""

    m_multiplier: float
    steepness: float
    phi0: float
    alpha: float
    beta: float
    r0: float
    curve: int

    @classmethod
    def of(cls, structure: Structure, parameters: Floats, model: Predicted) -> "Stock":
        r0 = float(np.exp(parameters[structure.log_r0]))
        return cls._make((*model.stock[0].item()[:5], r0, structure.recruitment_curve))

    @property
    def ssb0(self) -> float:
        return self.r0 * self.phi0

    def recruits(self, ssb: Real) -> Real:
        return expected_recruits(self.curve, self.alpha, self.beta, ssb)


@dataclass(frozen=True)
class Fit:
    """The model of the first `n_years` years, at its optimum if it `converged`."""

    n_years: int
    parameters: Floats
    multipliers: Floats
    converged: bool
    iterations: int
    objective: float
    stock: Stock
    ssb: Floats
    """(year,), at spawning."""
    numbers: Floats
    """(year + 1, age). Recruits after the last year are those that the curve expects: at age 0, none."""
    f: Floats
    """(year, fleet, age)."""

    @property
    def solution(self) -> Start:
        return self.parameters, self.multipliers


class Fitter:
    """Fits models of one structure. It owns the kernels' working arrays."""

    def __init__(self, structure: Structure, tolerance: float) -> None:
        self.structure, self._tolerance = structure, float(tolerance)
        self._model, self._search = new_predicted(structure), new_search(structure)
        self._work, self._factor = new_work(structure)

    def with_peels(
        self, observed: Observed, peels: int, starts: Mapping[int, Start], solved: Container[int] = ()
    ) -> list[Fit]:
        """The full model and then each peel, which may begin at the solutions before it."""
        fits, starts, all_years = [], dict(starts), len(observed.m)
        for n_years in range(all_years, all_years - peels - 1, -1):
            fits.append(fit := self.near(observed, n_years, starts, solved))
            if fit.converged:
                starts[n_years] = fit.solution
        return fits

    def near(
        self, observed: Observed, n_years: int, starts: Mapping[int, Start], solved: Container[int]
    ) -> Fit:
        """From the start with the nearest number of years, or else cold. A `solved` one is the optimum."""
        nearest = min(starts, key=lambda known: (abs(known - n_years), -known), default=None)
        if nearest is not None:
            fit = self._from(observed, n_years, starts[nearest], nearest, n_years in solved)
        return self.cold(observed, n_years) if nearest is None or not fit.converged else fit

    def cold(self, observed: Observed, n_years: int) -> Fit:
        """A fit from nothing. If that fails, the catches are approached in stages."""
        fit = self._from(observed, n_years, self._first_guess(observed, n_years), 0)
        if fit.converged:
            return fit
        start, n_known = self._first_guess(observed, n_years, size=5.0), 0
        for sd in (*_LOOSER_CATCH_SDS, 0.0):
            highest = np.where(self.structure.is_gap, sd**-2 if sd else np.inf, np.inf)
            looser = observed._replace(precision=np.minimum(observed.precision, highest))
            fit = self._from(looser, n_years, start, n_known)
            start, n_known = fit.solution, n_years
        return fit

    def covariance(self, observed: Observed, fit: Fit) -> Floats:
        """The inverse Hessian of a converged fit. With Hessian = L D L', it is L^-T D^-1 L^-1."""
        for _ in range(2):  # the factor is that of the point before the last step
            fit = self._from(observed, fit.n_years, fit.solution, fit.n_years)
        columns, diagonal = np.eye(fit.parameters.size), self._factor.pivots[: fit.parameters.size]
        for column in columns:
            substitute(
                self.structure,
                self._model,
                fit.n_years,
                0.0,
                column,
                self._search.gap_step,
                self._work,
                self._factor,
            )
        return np.einsum("ki,kj->ij", columns / diagonal[:, np.newaxis], columns)

    def _from(
        self, observed: Observed, n_years: int, start: Start, n_known: int, is_solved: bool = False
    ) -> Fit:
        structure, model = self.structure, self._model
        parameters = _resized(start[0], year_start(structure, n_years))
        multipliers = _resized(start[1], n_residuals(structure, n_years))
        if n_known < n_years:
            predict(structure, observed, parameters, 0, model)
            extend(structure, observed, parameters, n_known, n_years, model)
        converged, iterations, objective = minimise(
            structure, observed, parameters, multipliers, n_years, n_known == 0,
            np.inf if is_solved else self._tolerance, model, self._work, self._factor, self._search,
        )  # fmt: skip
        stock, ssb = Stock.of(structure, parameters, model), model.total[:n_years, -1].copy()
        hidden = n_hidden(structure.lag)
        numbers, f = model.numbers[: n_years + 1, hidden:].copy(), model.f[:n_years, :, hidden:].copy()
        numbers[-1, 0] = stock.recruits(ssb[-structure.lag]) if structure.lag else 0.0
        return Fit(n_years, parameters, multipliers, converged, iterations, objective, stock, ssb, numbers, f)

    def _first_guess(self, observed: Observed, n_years: int, size: float = 1.0) -> Start:
        """An unfished stock of which the mean catch is a tenth, or `size` times that, or near R0's prior."""
        structure, fleets = self.structure, slice(0, self.structure.n_fleets)
        parameters = np.zeros(year_start(structure, 0))
        parameters[: observed.priors.size] = observed.priors["start"]
        start_selectivity(structure, observed, n_years, parameters)
        alive = survivorship(observed.m[0], structure.plus_group)
        mean_catch = np.nansum(np.exp(observed.log_total[:n_years, fleets])) / n_years
        biomass_per_recruit = (alive * observed.weight[:n_years, fleets].mean(axis=(0, 1))).sum()
        prior = observed.priors[structure.log_r0]
        with np.errstate(divide="ignore"):
            guess = np.log(size * 10.0 * mean_catch / biomass_per_recruit)
        parameters[structure.log_r0] = (guess + prior["precision"] * prior["mean"]) / (
            1.0 + prior["precision"]
        )
        parameters[-alive.size :] = parameters[structure.log_r0] + np.log(alive)
        return parameters, np.zeros(0)


def predicted(structure: Structure, observed: Observed, parameters: Floats) -> Predicted:
    """All that the model of every year predicts. It sets each log q in `parameters`."""
    model = new_predicted(structure)
    predict(structure, observed, parameters, len(observed.m), model)
    return model


def apical_f(f: Floats) -> Floats:
    """(year,): the highest F at age, fleets together, from F by (year, fleet, age)."""
    return f.sum(axis=1).max(axis=1)


def peel_ratios(observed: Observed, fits: Sequence[Fit], rho_year: str) -> Floats:
    """Each peel's last SSB over the full model's in that year, less 1; NaN unless both converged.

    Their mean is Mohn's (1999) rho. The year is the peel's "last", or the "following" one on 1 January.
    """
    full, ratios = fits[0], np.full(len(fits) - 1, np.nan)
    for i, peel in enumerate(fits[1:]):
        year = peel.n_years
        if full.converged and peel.converged and rho_year == "last":
            ratios[i] = peel.ssb[-1] / full.ssb[year - 1]
        elif full.converged and peel.converged:
            fecundity = observed.weight[year, -1, -full.numbers.shape[1] :]
            ratios[i] = (peel.numbers[year] * fecundity).sum() / (full.numbers[year] * fecundity).sum()
    return ratios - 1.0


def _resized(values: Floats, size: int) -> Floats:
    resized = np.zeros(size)
    resized[: values.size] = values[:size]
    return resized
