"""The compiled surplus production model and its least-squares fit. Biomass b is relative to B0.

The parameters are FMSY and B0. The derivatives of biomass by their logarithms (`by_fmsy`, `by_b0`) are
carried through the years with it, so that the search needs no finite differences.

For a stock that has been very low, the sum of squares is a narrow, bent valley, along which steps in both
parameters at once only crawl. The search is therefore nested: the best B0 for each FMSY that it tries.
"""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.production.pella_tomlinson import growth, growth_log_slope, peak
from operating_models.core.jit import formula, kernel
from operating_models.core.types import Floats, Real

HIGHEST_F = 3.0
_SUB_STEPS = 4
_LOWEST_FMSY, _HIGHEST_FMSY = 0.001, 1.5
_HIGHEST_B0 = 1e5
_FIRST_FMSY = (0.04, 0.3)
_MOST_STEPS = 40


class Year(NamedTuple):
    """Biomass at the end of a year and on average during it, with derivatives by b, F and ln FMSY."""

    end: Real
    end_by_b: Real
    end_by_f: Real
    end_by_fmsy: Real
    mean: Real
    mean_by_b: Real
    mean_by_f: Real
    mean_by_fmsy: Real


class _Series(NamedTuple):
    """One simulation's data by year, and the model's fixed constants."""

    catch: Floats
    log_index: Floats
    weight: Floats
    shape: float
    initial_depletion: float


class _Point(NamedTuple):
    """The model at one pair of parameters. `squares` is infinite if it cannot yield the catches."""

    fmsy: float
    b0: float
    depletion: float
    f: float
    squares: float
    descent: tuple[float, float]
    """J'Wr for weights W, residuals r, and the predicted log index's derivatives J: by ln FMSY along the
    valley, and by ln B0 across it."""
    curvature: tuple[float, float]
    """J'WJ, which is diagonal."""
    bend: float
    """How far ln B0 falls along the valley for each rise in ln FMSY."""


@formula
def fished_year(b: Real, f: Real, fmsy: Real, shape: float) -> Year:
    """One year of db/dt = (FMSY growth(b) - F) b, in four equal steps. The catch is F x `mean`."""
    dt = 1.0 / _SUB_STEPS
    by_b, by_f, by_fmsy = 1.0, 0.0, 0.0
    mean = mean_by_b = mean_by_f = mean_by_fmsy = 0.0
    for _ in range(_SUB_STEPS):
        mean, mean_by_b = mean + dt * b, mean_by_b + dt * by_b
        mean_by_f, mean_by_fmsy = mean_by_f + dt * by_f, mean_by_fmsy + dt * by_fmsy
        rate = growth(b, shape)
        change = 1.0 - dt * f + dt * fmsy * rate
        carried = change + dt * fmsy * growth_log_slope(rate, shape)
        by_b, by_f, by_fmsy = (
            carried * by_b,
            carried * by_f - dt * b,
            carried * by_fmsy + dt * fmsy * rate * b,
        )
        b = b * change
    return Year(b, by_b, by_f, by_fmsy, mean, mean_by_b, mean_by_f, mean_by_fmsy)


@kernel
def fit(catch: Floats, log_index: Floats, weight: Floats, shape: float, initial_depletion: float) -> Floats:
    """Rows of FMSY, B0, b at the end of the last year, and that year's F; NaN without convergence.

    Arguments are (sim, year). Catches have mean 1, and are NaN before the model starts. Weights sum to 1,
    and are 0 without an index.
    """
    results = np.empty((4, len(catch)))
    for sim in range(len(catch)):
        best = _best_of_starts(_Series(catch[sim], log_index[sim], weight[sim], shape, initial_depletion))
        known = 1.0 if _is_minimum(best) else np.nan
        results[0, sim], results[1, sim] = known * best.fmsy, known * best.b0
        results[2, sim], results[3, sim] = known * best.depletion, known * best.f
    return results


@formula
def _best_of_starts(series: _Series) -> _Point:
    """The lower end of two searches, each from an MSY of three mean catches."""
    best = _infeasible(np.nan, np.nan)
    for fmsy in _FIRST_FMSY:
        point = _best_fmsy(_best_b0(fmsy, 3.0 / (fmsy * peak(series.shape)), series), best, series)
        if point.squares < best.squares * (1.0 - 1e-5) - 1e-15:
            best = point
    return best


@formula
def _best_fmsy(point: _Point, best: _Point, series: _Series) -> _Point:
    """Follow the floor of the valley to a minimum, a bound, or the minimum `best` that was found before."""
    descent, curvature = point.descent[0], point.curvature[0]
    for _ in range(_MOST_STEPS):
        is_known = (
            _is_minimum(best) and abs(point.fmsy / best.fmsy - 1.0) + abs(point.b0 / best.b0 - 1.0) < 0.1
        )
        if is_known or _is_minimum(point) or not (_is_inside(point) and curvature > 0.0):
            break
        step = min(max(descent / curvature, -0.8), 1.0)
        b0_step = min(point.descent[1] / point.curvature[1] - point.bend * step, 0.8)
        trial = _best_b0(min(point.fmsy * (1.0 + step), _HIGHEST_FMSY), point.b0 / (1.0 - b0_step), series)
        if trial.squares <= point.squares:
            curvature = _secant(descent, trial.descent[0], np.log1p(step), trial.curvature[0])
            point, descent = trial, trial.descent[0]
        else:
            curvature = 4.0 * descent / step
    return point


@formula
def _best_b0(fmsy: float, b0: float, series: _Series) -> _Point:
    """The floor of the valley at this FMSY, from `b0` or as much more as it takes to yield the catches."""
    point, step, curvature = _infeasible(fmsy, b0), 0.0, np.nan
    for _ in range(_MOST_STEPS):
        trial = _evaluate(fmsy, point.b0 * np.exp(step), series)
        if point.squares == np.inf:
            point, curvature = trial, trial.curvature[1]
        elif trial.squares <= point.squares:
            point, curvature = trial, _secant(point.descent[1], trial.descent[1], step, trial.curvature[1])
        else:
            curvature = 4.0 * point.descent[1] / step
        if point.b0 > _HIGHEST_B0:
            break
        if point.squares == np.inf:
            step = min(4.0 * step + 1e-4, 1.0)
            continue
        step = min(max(point.descent[1] / curvature, -1.0), 1.0)
        if not step * point.descent[1] > 0.1 * (_gain_along_valley(point) + _negligible(point)):
            break
    return point


@formula
def _secant(before: float, after: float, step: float, otherwise: float) -> float:
    """The curvature that a step has shown, if it is upward. Gauss-Newton's leaves out the residuals' part."""
    curvature = (before - after) / step
    return curvature if curvature > 0.0 else otherwise


@formula
def _gain_along_valley(point: _Point) -> float:
    descent, curvature = point.descent[0], point.curvature[0]
    return min(descent * descent / curvature, abs(descent)) if curvature > 0.0 else 0.0


@formula
def _negligible(point: _Point) -> float:
    return 1e-7 * point.squares + 1e-16


@formula
def _is_minimum(point: _Point) -> bool:
    """Whether the parameters are within bounds and identifiable, and a Gauss-Newton step gains nothing."""
    descent, curvature = point.descent[0], point.curvature[0]
    gain = descent * descent / curvature + point.descent[1] ** 2 / point.curvature[1]
    is_identified = curvature > 1e-13 * min(point.bend**2 * point.curvature[1], 1.0)
    return _is_inside(point) and is_identified and gain < _negligible(point)


@formula
def _is_inside(point: _Point) -> bool:
    return _LOWEST_FMSY < point.fmsy < _HIGHEST_FMSY and point.b0 < _HIGHEST_B0


@formula
def _infeasible(fmsy: float, b0: float) -> _Point:
    return _Point(fmsy, b0, np.nan, np.nan, np.inf, (0.0, 0.0), (0.0, 0.0), 0.0)


@formula
def _evaluate(fmsy: float, b0: float, series: _Series) -> _Point:
    """Run the model, and sum the weighted moments of the residual r and of ln b's two derivatives u and v.

    Centring the moments gives ln q its best value, the weighted mean residual. After many years below BMSY,
    u and v are vast and nearly proportional, and their sums would cancel. So the parts of u and r that v
    leaves unexplained are summed as they come (Gentleman 1973).
    """
    b, by_fmsy, by_b0, f = series.initial_depletion, 0.0, 0.0, 0.0
    mean_r = mean_u = mean_v = rr = rv = uv = descent = curvature = seen = 0.0
    vv = 1e-200  # v is zero until the first catch
    for year in range(series.catch.size):
        weight = series.weight[year]
        if weight > 0.0:
            r, u, v = series.log_index[year] - np.log(b) - mean_r, by_fmsy / b - mean_u, by_b0 / b - mean_v
            seen += weight
            share = weight / seen
            mean_r, mean_u, mean_v = mean_r + share * r, mean_u + share * u, mean_v + share * v
            weight *= 1.0 - share
            along, rest, part = u - uv / vv * v, r - rv / vv * v, weight * vv / (vv + weight * v * v)
            descent, curvature = descent + part * along * rest, curvature + part * along * along
            rr, rv = rr + weight * r * r, rv + weight * r * v
            uv, vv = uv + weight * u * v, vv + weight * v * v
        if series.catch[year] >= 0.0:
            b, by_fmsy, by_b0, f = _take(series.catch[year] / b0, b, by_fmsy, by_b0, fmsy, series.shape)
            if not b > 0.0:
                return _infeasible(fmsy, b0)
    return _Point(fmsy, b0, b, f, rr, (descent, rv), (curvature, vv), uv / vv)


@formula
def _take(
    catch: float, b: float, by_fmsy: float, by_b0: float, fmsy: float, shape: float
) -> tuple[float, float, float, float]:
    """Next year's b, its two derivatives, and the F that takes `catch`; NaN if that is above `HIGHEST_F`."""
    f = min(catch / b, 1.0)
    f /= max(1.0 + 0.375 * (fmsy * growth(b, shape) - f), 0.5)  # the mean biomass, to first order
    for _ in range(20):
        year = fished_year(b, f, fmsy, shape)
        f_by_catch = 1.0 / (year.mean + f * year.mean_by_f)
        step = (catch - f * year.mean) * f_by_catch
        if not 0.0 <= f + step <= HIGHEST_F:
            break
        if abs(step) <= 1e-8 * f:
            f_by_fmsy = -f * (year.mean_by_b * by_fmsy + year.mean_by_fmsy) * f_by_catch
            f_by_b0 = -(f * year.mean_by_b * by_b0 + catch) * f_by_catch
            return (
                year.end + year.end_by_f * step,
                year.end_by_b * by_fmsy + year.end_by_f * f_by_fmsy + year.end_by_fmsy,
                year.end_by_b * by_b0 + year.end_by_f * f_by_b0,
                f + step,
            )
        f += step
    return np.nan, np.nan, np.nan, np.nan
