"""Selectivity as a product of limbs, and the derivatives of its log.

A logistic or half-Gaussian limb rises or falls with age or length. Its centre is the point of 50%, or the
peak, and its width runs from 50% to 95%, or from 5% to the peak. A free limb is one value at one age.
"""

import numpy as np

from management_procedures.estimators.sra.arrays import (
    FREE,
    LOGISTIC,
    NONE,
    SLOTS,
    Curves,
    Predicted,
    Record,
    Records,
    Structure,
)
from management_procedures.estimators.sra.kernels.constants import value_of
from management_procedures.estimators.sra.kernels.quadratic import Expansion, put
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Floats
from operating_models.core.vector import add_scaled, clear
from operating_models.equations.selectivity import LOG_19, SDS_TO_5_PERCENT, double_gaussian, logistic

Jet = tuple[float, float, float]
"""A value and its first two derivatives."""


@inner_kernel
def fill_selectivity(curves: Curves, priors: Records, parameters: Floats, out: Predicted) -> None:
    for curve in range(len(curves.fixed)):
        for point in range(curves.fixed.shape[1]):
            out.selectivity[curve, point] = curves.fixed[curve, point]
            for slot in range(SLOTS):
                out.slopes[curve, point, slot] = 0.0
                clear(out.bends[curve, point, slot])
    for number in range(curves.limbs.size):
        limb = curves.limbs[number]
        curve, positions = limb["curve"], curves.positions[limb["curve"], limb["first"]]
        centre = value_of(priors[positions[limb["centre"]]], parameters[positions[limb["centre"]]])
        width = value_of(priors[positions[limb["width"]]], parameters[positions[limb["width"]]])
        for point in range(limb["first"], limb["stop"]):
            x, slopes, bends = curves.points[curve, point], out.slopes[curve, point], out.bends[curve, point]
            out.selectivity[curve, point] *= _limb(limb, centre, width, x, slopes, bends)


@inner_kernel
def _limb(limb: Record, centre: Jet, width: Jet, x: float, slopes: Floats, bends: Floats) -> float:
    """Its value v at x, a function of z = direction (x - centre) / width. Adds the derivatives of log v."""
    c, w = limb["centre"], limb["width"]
    rise, bend = width[1] / width[0], width[2] / width[0]
    if limb["shape"] == FREE:
        slopes[c], bends[c, c] = rise, bend - rise**2
        return width[0]
    steepness = limb["direction"] * (LOG_19 if limb["shape"] == LOGISTIC else SDS_TO_5_PERCENT) / width[0]
    z = steepness * (x - centre[0])
    if limb["shape"] == LOGISTIC:
        v = logistic(z, 0.0, 1.0)
        first, second = 1.0 - v, -v * (1.0 - v)
    else:
        v = double_gaussian(z, 0.0, 1.0, np.inf)
        first, second = (-z, -1.0) if z < 0.0 else (0.0, 0.0)
    z_c, z_w = -steepness * centre[1], -z * rise
    slopes[c] += first * z_c
    slopes[w] += first * z_w
    bends[c, c] += second * z_c**2 - first * steepness * centre[2]
    bends[w, w] += second * z_w**2 + first * z * (2.0 * rise**2 - bend)
    bends[c, w] = bends[w, c] = (second * z_w - first * rise) * z_c
    return v


@inner_kernel
def scale_to_peaks(curves: Curves, n_ages: int, out: Predicted) -> None:
    """Divide each scaled curve by its highest value at any age. Then take the logs of all."""
    for curve in range(curves.kinds.size):
        peak, values = 0, out.selectivity[curve]
        for age in range(n_ages if curves.kinds[curve]["is_scaled"] else 0):
            peak = age if values[age] > values[peak] else peak
        for turn in range(n_ages if curves.kinds[curve]["is_scaled"] else 0):
            age = (peak + 1 + turn) % n_ages  # the peak itself comes last
            values[age] /= values[peak]
            for slot in range(SLOTS):
                out.slopes[curve, age, slot] -= out.slopes[curve, peak, slot]
                add_scaled(out.bends[curve, age, slot], -1.0, out.bends[curve, peak, slot])
        for age in range(n_ages):
            out.log_selectivity[curve, age] = np.log(values[age])


@inner_kernel
def fill_loadings(structure: Structure, model: Predicted, work: Expansion) -> None:
    curves, (n_curves, n_points) = structure.curves, model.selectivity.shape
    for curve in range(n_curves):
        fleet = curves.kinds[curve]["fleet"]
        for point in range(n_points):
            row, size = curve * n_points + point, 0
            if fleet != NONE and point < structure.n_ages:
                size = put(work.loadings, row, size, fleet, 1.0)
            for slot in range(SLOTS):
                if model.slopes[curve, point, slot] != 0.0:
                    column = structure.first_constant + curves.positions[curve, point, slot]
                    size = put(work.loadings, row, size, column, model.slopes[curve, point, slot])
            work.loadings.size[row], work.selectivity_bend[curve, point] = size, 0.0


@inner_kernel
def add_selectivity_curvature(structure: Structure, model: Predicted, work: Expansion) -> None:
    """What all years left on log selectivity."""
    first = structure.first_constant
    for curve in range(len(model.selectivity)):
        for point in range(model.selectivity.shape[1]):
            positions, bends = structure.curves.positions[curve, point], model.bends[curve, point]
            for i in range(SLOTS):
                for j in range(SLOTS):
                    if bends[i, j] != 0.0:
                        bend = work.selectivity_bend[curve, point] * bends[i, j]
                        work.half[first + positions[i], first + positions[j]] += 0.5 * bend
