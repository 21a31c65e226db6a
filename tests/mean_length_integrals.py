"""Mean length and abundance by numerical integration over age. Shares no code with the estimators."""

from itertools import pairwise

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def survivors(age, year, z, change_points):
    """The share alive in `year` of the fish that reached Lc `age` years before."""
    edges = np.array([-np.inf, *change_points, np.inf])
    exposure = np.minimum(edges[1:], year) - np.maximum(edges[:-1], year - age[:, None])
    return np.exp(-np.maximum(exposure, 0.0) @ np.asarray(z))


def moment(power, years, z, change_points, *, linf, k, lc, year_classes=None):
    """Survivors x length^power, integrated over age or, if they are given, summed over year classes."""
    totals = []
    for year in years:
        if year_classes:
            age, weight = np.arange(float(year_classes)), 1.0
        else:
            kinks = [year - point for point in change_points if point < year]
            pieces = np.array(list(pairwise(sorted({*range(0, 400, 2), *kinks}))), dtype=float)
            half = np.diff(pieces) / 2
            age, weight = (pieces[:, :1] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()
        length = linf - (linf - lc) * np.exp(-k * age)
        totals.append(np.sum(weight * survivors(age, year, z, change_points) * length**power))
    return np.array(totals)


def mean_length(years, z, change_points, **growth):
    return moment(1, years, z, change_points, **growth) / moment(0, years, z, change_points, **growth)


def mean_length_from_effort(years, effort, q, m, equilibrium_effort=0.0, **growth):
    return mean_length(years, m + q * np.append(equilibrium_effort, effort), years, **growth)
