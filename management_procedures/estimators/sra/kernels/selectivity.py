"""Selectivity as a product of limbs, and the derivatives of its log.

A logistic or half-Gaussian limb rises or falls with age or length. Its centre is the point of 50%, or the
peak, and its width runs from 50% to 95%, or from 5% to the peak. A free limb is one value at one age.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    FREE,
    LEVEL,
    LOGISTIC,
    SLOTS,
    Curves,
    Observed,
    Predicted,
    Record,
)
from management_procedures.estimators.sra.kernels.constants import Jet, value_of
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_pair, clear, dot
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Lanes, Real
from operating_models.equations.selectivity import LOG_19, SDS_TO_5_PERCENT, double_gaussian, logistic

_LEAST_LIMB = 1e-140
"""The floor of a limb, so that the fish in a far tail can still be divided by. Its log keeps its slopes."""


@inner_kernel
def fill_selectivity(curves: Curves, observed: Observed, parameters: Lanes, out: Predicted) -> None:
    n_curves, n_points = curves.fixed.shape
    for curve in range(n_curves):
        for point in range(n_points):
            out.selectivity[curve, point] = curves.fixed[curve, point]
        for i in range(SLOTS):
            clear(out.slopes[curve, i], 0, n_points)
            for j in range(SLOTS):
                clear(out.bends[curve, i, j], 0, n_points)
    for number in range(curves.limbs.size):
        limb = curves.limbs[number]
        curve, c, w = limb["curve"], limb["position"] + limb["centre"], limb["position"] + limb["width"]
        centre = value_of(observed.priors, c, parameters[c])
        width = value_of(observed.priors, w, parameters[w])
        for point in range(limb["first"], limb["stop"]):
            x, slopes, bends = observed.points[curve, point], out.slopes[curve], out.bends[curve]
            v = _limb(limb, centre, width, x, point, slopes, bends)
            out.selectivity[curve, point] *= np.maximum(v, _LEAST_LIMB)


@inner_kernel
def _limb(limb: Record, centre: Jet, width: Jet, x: Real, point: int, slopes: Lanes, bends: Lanes) -> Real:
    """Its value v at x, a function of z = direction (x - centre) / width. Adds the derivatives of log v."""
    c, w = limb["centre"], limb["width"]
    rise, bend = width[1] / width[0], width[2] / width[0]
    if limb["shape"] == FREE:
        slopes[c, point], bends[c, c, point] = rise, bend - rise * rise
        return width[0]
    steepness = limb["direction"] * (LOG_19 if limb["shape"] == LOGISTIC else SDS_TO_5_PERCENT) / width[0]
    z = steepness * (x - centre[0])
    if limb["shape"] == LOGISTIC:
        v = logistic(z, 0.0, 1.0)
        first, second = 1.0 - v, -v * (1.0 - v)
    else:
        v = double_gaussian(z, 0.0, 1.0, np.inf)
        first, second = np.where(z < 0.0, -z, 0.0), np.where(z < 0.0, -1.0, 0.0)
    z_c, z_w = -steepness * centre[1], -z * rise
    slopes[c, point] += first * z_c
    slopes[w, point] += first * z_w
    bends[c, c, point] += second * z_c * z_c - first * steepness * centre[2]
    bends[w, w, point] += second * z_w * z_w + first * z * (2.0 * rise * rise - bend)
    bends[c, w, point] = bends[w, c, point] = (second * z_w - first * rise) * z_c
    return v


@inner_kernel
def scale_to_peaks(curves: Curves, n_ages: int, out: Predicted) -> None:
    """Divide each scaled curve by its highest value at any age. Then take the logs of all."""
    for curve in range(curves.kinds.size):
        values = out.selectivity[curve]
        if curves.kinds[curve]["is_scaled"]:
            highest = peak = lanes_of(0.0)
            for age in range(n_ages):
                peak = np.where(values[age] > highest, age, peak)
                highest = np.maximum(highest, values[age])
            for age in range(n_ages):
                values[age] /= highest
            for i in range(SLOTS):
                _less_that_at(peak, out.slopes[curve, i], n_ages)
                for j in range(SLOTS):
                    _less_that_at(peak, out.bends[curve, i, j], n_ages)
        for age in range(n_ages):
            out.log_selectivity[curve, age] = np.log(values[age])


@inner_kernel
def _less_that_at(peak: Real, values: Lanes, n_ages: int) -> None:
    at_peak = lanes_of(0.0)
    for age in range(n_ages):
        at_peak = np.where(peak == age, values[age], at_peak)
    for age in range(n_ages):
        values[age] -= at_peak


@inner_kernel
def add_selectivity_curvature(curves: Curves, model: Predicted, work: Expansion) -> None:
    """What all years left on log selectivity."""
    for i in range(curves.loadings.size):
        loading = curves.loadings[i]
        curve, kind = loading["curve"], curves.kinds[loading["curve"]]
        for j in range(kind["first"], i + 1):
            other = curves.loadings[j]
            if other["slot"] != LEVEL:
                first = max(loading["first"], other["first"])
                stop = min(loading["stop"], other["stop"]) if kind["is_by_age"] else curves.fixed.shape[1]
                bends = model.bends[curve, loading["slot"], other["slot"]]
                bend = dot(work.selectivity_bend[curve], bends, first, stop)
                add_pair(work.upper, loading["column"], other["column"], 0.5 * bend if j == i else bend)
