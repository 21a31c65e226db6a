"""ML and MLCR: a stock whose Z is constant between change points (Huynh et al., A.1 to A.12).

Fish reach Lc at a constant rate of one a year, and S(a) of those that did so `a` years ago are alive.
Their length over Linf is 1 - c exp(-K a), where c = 1 - Lc / Linf is the growth that they have left.
Every prediction is a sum of the moments

    G_j(t) = integral over a of S(a) exp(-j K a),   which obey   dG_j / dt = 1 - (Z(t) + j K) G_j.

Numbers are G_0, mean length over Linf is 1 - c G_1 / G_0, and biomass is the binomial series of
(1 - c exp(-K a))^b, which equals the incomplete beta functions of A.3. Time is in years from the first.
"""

import math

import numpy as np

from operating_models.core.jit import inner_kernel, kernel
from operating_models.core.types import Floats

_MOST_TERMS = 200


def biomass_series(growth_left: float, b: float) -> Floats:
    """The coefficients binomial(b, j) (-c)^j of G_j in biomass. A b of zero gives numbers."""
    terms = [1.0]
    for j in range(_MOST_TERMS):
        term = terms[-1] * growth_left * (j - b) / (j + 1)
        if abs(term) < 1e-10:
            break
        terms.append(term)
    return np.array(terms)


@kernel
def predict_stanzas(
    z: Floats, change_points: Floats, growth_left: float, k: float, series: Floats, out: Floats
) -> None:
    """Fill `out` (series, year) with mean length over Linf and, in a second row if it has one, abundance."""
    n_years = out.shape[1]
    numbers, moment = np.empty(n_years), np.empty(n_years)
    _moment(z, change_points, 0.0, numbers)
    _moment(z, change_points, k, moment)
    for year in range(n_years):
        out[0, year] = 1.0 - growth_left * moment[year] / numbers[year]
    if out.shape[0] == 1:
        return
    for year in range(n_years):
        out[1, year] = numbers[year]
    for j in range(1, series.size):
        if j > 1:
            _moment(z, change_points, j * k, moment)
        for year in range(n_years):
            out[1, year] += series[j] * moment[year]


@inner_kernel
def _moment(z: Floats, change_points: Floats, decay: float, out: Floats) -> None:
    """G at the start of each year. In each stanza it closes its gap to 1 / (Z + decay) exponentially."""
    level = 1.0 / (z[0] + decay)
    for year in range(out.size):
        out[year] = level
    for point in range(change_points.size):
        start = change_points[point]
        end = change_points[point + 1] if point + 1 < change_points.size else out.size
        rate = z[point + 1] + decay
        equilibrium, yearly = 1.0 / rate, math.exp(-rate)
        gap = (level - equilibrium) * math.exp(-rate * (math.ceil(start) - start))
        for year in range(math.ceil(start), math.ceil(end)):
            out[year] = equilibrium + gap
            gap *= yearly
        level = equilibrium + (level - equilibrium) * math.exp(-rate * (end - start))
