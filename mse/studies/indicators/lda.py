"""Linear discriminant analysis, with equal priors (Hastie, Tibshirani and Friedman 2009, 4.3).

Cases x are (case, feature), and `group` (case,) numbers their groups from 0. Each group is normal, with its
own mean and the pooled maximum-likelihood covariance W / n, where W holds the within-group sums of products.
"""

import numpy as np
from scipy.special import fdtrc, softmax

from operating_models.core.types import Floats, Ints

_NEGLIGIBLE = 1e-10
"""A share of the total variance."""


def posterior(x: Floats, group: Ints, new: Floats) -> Floats:
    """(new case, group): the probability of each group."""
    sphered = _sphering(x, group)
    offsets = (new[:, np.newaxis] - _means(x, group)) @ sphered
    return softmax(-0.5 * len(x) * np.square(offsets).sum(axis=2), axis=1)


def leave_one_out(x: Floats, group: Ints) -> Floats:
    """(case, group): each case's probabilities from all the other cases.

    A case lies at u from the mean of its group of m. Without it, that mean is at c u from the case, with
    c = m / (m - 1), and W loses c u u'. The inverse then follows from the Sherman-Morrison formula.
    """
    cases, sizes = np.arange(len(x)), np.bincount(group)[group]
    offsets = (x[:, np.newaxis] - _means(x, group)) @ _sphering(x, group)
    u, c = offsets[cases, group], (sizes / (sizes - 1))[:, np.newaxis]
    offsets[cases, group] = c * u
    remaining = np.maximum(1.0 - c * np.square(u).sum(axis=1, keepdims=True), _NEGLIGIBLE)
    distances = np.square(offsets).sum(axis=2) + c * np.einsum("igf,if->ig", offsets, u) ** 2 / remaining
    return softmax(-0.5 * (len(x) - 1) * distances, axis=1)


def typicality(x: Floats, new: Floats) -> float:
    """The chance that a further case of one normal group lies farther from its mean than `new` (feature,).

    With n cases of p features and the sample's squared Mahalanobis distance D^2, the statistic
    D^2 n (n - p) / (p (n^2 - 1)) has the F distribution with p and n - p degrees of freedom.
    """
    n, mean = len(x), x.mean(axis=0)
    axes = _principal_axes(x)
    scores, p = (new - mean) @ axes, axes.shape[1]
    projected = mean + scores @ axes.T @ (x - mean).T @ (x - mean)
    if not np.allclose(new, projected, rtol=1e-4, atol=1e-4):  # in a direction in which no case varies
        return 0.0
    return float(fdtrc(p, n - p, scores @ scores * n * (n - p) / (p * (n + 1)))) if p else 1.0


def _means(x: Floats, group: Ints) -> Floats:
    return np.array([x[group == each].mean(axis=0) for each in range(group.max() + 1)])


def _sphering(x: Floats, group: Ints) -> Floats:
    """A matrix that makes W the identity. A direction in which only the groups differ gets a huge weight."""
    axes = _principal_axes(x)
    within = (x - _means(x, group)[group]) @ axes
    shares, directions = np.linalg.eigh(within.T @ within)
    return axes @ directions / np.sqrt(np.maximum(shares, _NEGLIGIBLE))


def _principal_axes(x: Floats) -> Floats:
    """(feature, axis): along each, the sum of squares is 1. Constant and repeated features add no axis."""
    centred = x - x.mean(axis=0)
    size = np.linalg.norm(centred, axis=0)
    size[size <= _NEGLIGIBLE * np.linalg.norm(x, axis=0)] = np.inf
    scaled = centred / size
    variances, axes = np.linalg.eigh(scaled.T @ scaled)
    kept = variances > _NEGLIGIBLE
    return axes[:, kept] / np.sqrt(variances[kept]) / size[:, np.newaxis]
