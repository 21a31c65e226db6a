"""A fitted model, and Mohn's rho of its retrospective peels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import BETA, Observed, Structure
from operating_models.core.types import Floats, Real
from operating_models.equations.recruitment import expected_recruits


class Start(NamedTuple):
    """An earlier fit's parameters, the multipliers of its gaps, and its years. A first guess has no years."""

    parameters: Floats
    multipliers: Floats
    n_years: int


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
    def of(cls, structure: Structure, parameters: Floats, implied: Floats) -> "Stock":
        """`implied` is one fit's `Predicted.stock`."""
        r0 = math.exp(min(parameters[structure.log_r0], 700.0))
        return cls._make((*implied[: BETA + 1], r0, structure.recruitment_curve))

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
        return Start(self.parameters, self.multipliers, self.n_years)


def peel_ratios(observed: Observed, fits: Sequence[Fit], rho_year: str) -> Floats:
    """Each peel's last SSB over the full model's in that year, less 1; NaN unless both converged.

    Their mean is Mohn's (1999) rho. The year is the peel's "last", or the "following" one on 1 January.
    """
    full, *peels = fits
    years = np.array([peel.n_years for peel in peels], int)
    with np.errstate(all="ignore"):
        if rho_year == "last":
            ratios = np.array([peel.ssb[-1] for peel in peels]) / full.ssb[years - 1]
        else:
            fecundity = observed.weight[years, -1, -full.numbers.shape[1] :]
            numbers = np.reshape([peel.numbers[-1] for peel in peels], fecundity.shape)
            ratios = (numbers * fecundity).sum(axis=1) / (full.numbers[years] * fecundity).sum(axis=1)
    return np.where([full.converged and peel.converged for peel in peels], ratios - 1.0, np.nan)
