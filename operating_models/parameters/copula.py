"""Correlated parameters through a Gaussian copula."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats
from operating_models.parameters.forms import is_random, quantile


def correlated_uniforms(
    draws: Draws, parameters: Mapping[str, Any], correlations: Mapping[tuple[str, str], float]
) -> dict[str, Floats]:
    """Uniform draws (sim,) by key, which give `parameters` these Pearson correlations."""
    keys = [key for key in parameters if any(key in pair for pair in correlations)]
    latent = np.eye(len(keys))
    for (first, second), correlation in correlations.items():
        i, j = keys.index(first), keys.index(second)
        latent[i, j] = latent[j, i] = _latent_correlation(parameters, first, second, correlation)
    try:
        factor = np.linalg.cholesky(latent)
    except np.linalg.LinAlgError:
        raise InputError(
            f"The correlations of {', '.join(keys)} contradict one another. Weaken one."
        ) from None
    normals = [draws.normal(key)[:, 0] for key in keys]
    return {key: _uniform(sum(map(np.multiply, row, normals))) for key, row in zip(keys, factor, strict=True)}


def _latent_correlation(parameters: Mapping[str, Any], first: str, second: str, wanted: float) -> float:
    """The correlation of the normals that gives `wanted` after their transformation (Cario and Nelson 1997).

    For two ranges it is 2 sin(pi wanted / 6). In general it is found here by Gauss-Hermite quadrature.
    """
    for key in (first, second):
        if not is_random(parameters[key]):
            raise InputError(
                f"{key} is correlated with another parameter, so it must be a range or distribution."
            )
    nodes, weights = hermegauss(48)
    joint = np.outer(weights, weights) / weights.sum() ** 2

    def standardised(key: str, normals: Floats) -> Floats:
        values = quantile(parameters[key], _uniform(normals))
        values = values - np.sum(joint * values)
        return values / np.sqrt(np.sum(joint * values**2))

    def achieved(rho: float) -> float:
        x = nodes[:, np.newaxis]
        y = rho * x + np.sqrt(1 - rho**2) * nodes
        return float(np.sum(joint * standardised(first, x) * standardised(second, y)))

    lowest, highest = achieved(-1.0), achieved(1.0)
    if not lowest < wanted < highest:
        raise InputError(
            f"{first} and {second} can only have a correlation from {lowest:.3f} to {highest:.3f}."
        )
    return scipy.optimize.brentq(lambda rho: achieved(rho) - wanted, -1.0, 1.0)


def _uniform(normals: Any) -> Floats:
    return np.clip(ndtr(normals), 1e-15, 1 - 1e-15)
