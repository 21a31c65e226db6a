"""Fits of the three models to one stock, in the units of its data, with standard errors and AIC."""

import math
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from management_procedures.estimators.mean_length.likelihood import Problem, linearise, misfit, predict
from management_procedures.estimators.mean_length.search import Optimum, effort_optimum, stanza_optima
from management_procedures.estimators.mean_length.stanzas import biomass_series
from management_procedures.framework.constants import Allowed, is_count, is_number
from operating_models.core.types import Bools, Floats

ALL_AGES = 200
"""A number of ages that no fish outlives."""

ChangePoints = Annotated[
    int, Allowed("a whole number, zero or more", lambda x: is_number(x) and is_count(x + 1))
]

_LARGEST_ERROR = 1e3
_SMALLEST_EIGENVALUE = 1e-9


class Lengths(NamedTuple):
    """Mean length above `lc` and its sample size in consecutive years, NaN where missing."""

    mean_length: Floats
    sample_size: Floats
    linf: float
    k: float
    lc: float

    @property
    def sampled(self) -> Bools:
        return np.isfinite(self.mean_length) & (self.sample_size > 0)


class Index(NamedTuple):
    """Catch rates in the same years. They are in weight = length^b, or in numbers if `b` is zero."""

    cpue: Floats
    b: float
    lognormal: bool = True

    @property
    def sampled(self) -> Bools:
        return np.isfinite(self.cpue) & ((self.cpue > 0) if self.lognormal else (self.cpue >= 0))


class Effort(NamedTuple):
    """Effort in the same years, and the settings of MLeffort. M is estimated if it is None."""

    effort: Floats
    equilibrium_effort: float
    m: float | None
    n_ages: int = ALL_AGES
    continuous: bool = False


@dataclass(frozen=True)
class Fit:
    """Rates are per year. Standard errors come from the Fisher information, by the delta method."""

    z: Floats
    """By stanza or, for MLeffort, by year."""
    z_se: Floats
    sigma: Floats
    """By series: mean length, then any index."""
    predicted: Floats
    """(series, year)"""
    residuals: Floats
    """(series, year): observed less predicted, over its SD. NaN where nothing was observed."""
    log_likelihood: float
    n_parameters: int
    converged: bool
    separable: bool
    """Whether the data tell the parameters apart. If not, the standard errors are NaN."""
    at_limit: bool
    """Whether a rate has run to the end of its allowed range."""
    change_points: Floats = field(default_factory=lambda: np.empty(0))
    """In years from the first."""
    change_points_se: Floats = field(default_factory=lambda: np.empty(0))
    q: float | None = None
    q_se: float | None = None
    m: float | None = None
    m_se: float | None = None

    @property
    def aic(self) -> float:
        return 2.0 * (self.n_parameters - self.log_likelihood)

    @property
    def is_sound(self) -> bool:
        return self.converged and self.separable and not self.at_limit


def years_needed(n_rates_and_change_points: int) -> int:
    """The fewest observations in a series that leave the model something to be wrong about."""
    return n_rates_and_change_points + 2


def change_points_to_try(n_years: int, most: int) -> int:
    """The most change points, up to `most`, that leave two observations for each parameter and sigma."""
    return max(min(most, (n_years - 4) // 4), 0)


def fit_stanzas(lengths: Lengths, index: Index | None, most_change_points: int) -> list[Fit]:
    """ML or, with an index, MLCR, for each number of change points from zero."""
    problem = _problem(lengths) if index is None else _with_index(_problem(lengths), index)
    return [_stanza_fit(problem, each, lengths, index) for each in stanza_optima(problem, most_change_points)]


def chosen_by_aic(fits: list[Fit]) -> Fit:
    """Of the sound fits, the simplest within 2 of the lowest AIC. If none is sound, the first."""
    sound = [fit for fit in fits if fit.is_sound] or fits[:1]
    lowest = min(fit.aic for fit in sound)
    return next((fit for fit in sound if fit.aic <= lowest + 2.0), fits[0])


def fit_effort(lengths: Lengths, effort: Effort) -> Fit:
    """MLeffort."""
    series = np.append(float(effort.equilibrium_effort), effort.effort)
    unit = series.max()
    problem = _problem(lengths)._replace(
        effort=series / unit, n_ages=int(effort.n_ages), continuous=bool(effort.continuous)
    )
    optimum = effort_optimum(problem, effort.m)
    common, covariance = _summary(problem, optimum, lengths, None, n_rates=2)
    q, m = math.exp(optimum.parameters[0]) / unit, effort.m or math.exp(optimum.parameters[1])
    parts = np.column_stack([q * effort.effort, np.full(effort.effort.size, m)])
    z_se = np.sqrt(np.einsum("yi,ij,yj->y", parts, covariance, parts))
    q_se, m_se = (np.array([q, m]) * np.sqrt(covariance.diagonal())).tolist()
    return Fit(parts.sum(axis=1), z_se, q=q, q_se=q_se, m=m, m_se=None if effort.m else m_se, **common)


def _problem(lengths: Lengths) -> Problem:
    observed = np.where(lengths.sampled, lengths.mean_length / lengths.linf, 0.0)
    weight = np.sqrt(np.where(lengths.sampled, lengths.sample_size, 0.0))
    return Problem(observed[None], weight[None], float(1.0 - lengths.lc / lengths.linf), float(lengths.k))


def _with_index(problem: Problem, index: Index) -> Problem:
    relative = np.where(index.sampled, index.cpue / index.cpue[index.sampled].mean(), 1.0)
    return problem._replace(
        observed=np.vstack([problem.observed, np.log(relative) if index.lognormal else relative]),
        weight=np.vstack([problem.weight, index.sampled]),
        lognormal=bool(index.lognormal),
        biomass_series=biomass_series(problem.growth_left, index.b),
    )


def _stanza_fit(problem: Problem, optimum: Optimum, lengths: Lengths, index: Index | None) -> Fit:
    n = optimum.parameters.size // 2 + 1
    common, covariance = _summary(problem, optimum, lengths, index, n_rates=n)
    z, errors = np.exp(optimum.parameters[:n]), np.sqrt(covariance.diagonal())
    return Fit(z, z * errors[:n], change_points=optimum.parameters[n:], change_points_se=errors[n:], **common)


def _summary(
    problem: Problem, optimum: Optimum, lengths: Lengths, index: Index | None, n_rates: int
) -> tuple[dict, Floats]:
    """The fields of `Fit` that every model has, and the covariance of the parameters."""
    predicted, variance = np.empty(problem.observed.shape), np.empty(len(problem.observed))
    predict(problem, optimum.parameters, predicted)
    misfit(problem, predicted, variance)
    _, information = linearise(problem, optimum.parameters, optimum.upper, predicted, variance)
    free = optimum.lower < optimum.upper
    covariance = _covariance(information, free)
    weight = np.where(problem.weight > 0, problem.weight, np.nan)
    residuals = weight * (problem.observed - predicted) / np.sqrt(variance)[:, None]
    predicted, sigma = _in_data_units(predicted, np.sqrt(variance), lengths, index)
    on_bound = (optimum.parameters <= optimum.lower) | (optimum.parameters >= optimum.upper)
    return {
        "sigma": sigma,
        "predicted": predicted,
        "residuals": residuals,
        "log_likelihood": -float(np.nansum(np.log(sigma[:, None] / weight * math.sqrt(math.tau * math.e)))),
        "n_parameters": int(free.sum()) + (1 if index is None else 3),
        "converged": optimum.converged,
        "separable": bool(np.isfinite(covariance).all()),
        "at_limit": bool((on_bound & free)[:n_rates].any()),
    }, covariance


def _in_data_units(
    predicted: Floats, sigma: Floats, lengths: Lengths, index: Index | None
) -> tuple[Floats, Floats]:
    if index is None:
        return predicted * lengths.linf, sigma * lengths.linf
    unit = index.cpue[index.sampled].mean()
    cpue = unit * (np.exp(predicted[1]) if index.lognormal else predicted[1])
    sigma = sigma * [lengths.linf, 1.0 if index.lognormal else unit]
    return np.vstack([predicted[0] * lengths.linf, cpue]), sigma


def _covariance(information: Floats, free: Bools) -> Floats:
    """The inverse of the information, with zeros for fixed parameters. NaN if it is singular in effect."""
    among_free = np.ix_(free, free)
    scale = np.sqrt(information.diagonal()[free])
    covariance = np.zeros(information.shape)
    if np.all(scale > 1.0 / _LARGEST_ERROR) and np.all(scale > 1e-6 * scale.max()):
        scales = np.outer(scale, scale)
        values, vectors = np.linalg.eigh(information[among_free] / scales)
        if values[0] > _SMALLEST_EIGENVALUE:
            covariance[among_free] = (vectors / values) @ vectors.T / scales
            return covariance
    return covariance + np.nan
