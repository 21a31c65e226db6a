"""A stock-recruit curve for each simulation, from pairs of SSB and recruits.

As in ICES's eqsim, each simulation resamples the pairs, fits every candidate curve, and keeps the likeliest
(Buckland et al. 1997).
"""

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.series import autocorrelation
from operating_models.core.types import Floats
from operating_models.equations.stock_recruit import KINDS, stock_recruit_curves
from operating_models.equations.stock_recruit_fit import CurveFit, fit_curve, log_shape, r0_and_steepness
from operating_models.parameters.sampler import Sampler
from operating_models.settings.recruitment import FEWEST_PAIRS, CurveFitting, kind_of
from operating_models.world.parts import StockRecruit


def fitted_to_pairs(
    sampler: Sampler, settings: CurveFitting, ssb: Floats, recruits: Floats, phi0: Floats, mean_one: bool
) -> StockRecruit:
    """`ssb` and `recruits` are (sim or 1, pair) in order of time. `phi0` (sim,) is unfished SSB per recruit.

    The result has the SD and autocorrelation of the residuals, but no multipliers. If those are to average
    one, the curve is raised from the median to the mean, by exp(SD^2 / 2).
    """
    if ssb.shape[1] < FEWEST_PAIRS:
        raise InputError(
            f"recruitment.fit: a curve needs {FEWEST_PAIRS} pairs of SSB and recruits, not {ssb.shape[1]}."
        )
    found = (_as_given if settings.draws else _fitted)(sampler, settings, ssb, recruits, phi0, mean_one)
    kind, r0, steepness, sd, rho = found
    curves = stock_recruit_curves(kind.astype(np.int64), r0, r0 * phi0, steepness)
    traits = {"steepness": np.where(kind == KINDS.index("ricker"), steepness, np.minimum(steepness, 1.0))}
    traits["recruitment_sd"] = sd
    if settings.resample or settings.draws:
        sampler.sampled.update({"recruitment.steepness": traits["steepness"], "recruitment.sd": sd})
        if len(settings.kinds) > 1:
            chosen = [settings.kinds.index(KINDS[int(each)]) for each in kind]
            sampler.sampled["recruitment.curve"] = np.array(chosen, dtype=float)
    knows_msy = settings.kinds != ("constant",)
    return StockRecruit(curves, r0, r0 * phi0, np.ones((1, 1)), traits, rho, knows_msy=knows_msy)


def _fitted(
    sampler: Sampler, settings: CurveFitting, ssb: Floats, recruits: Floats, phi0: Floats, mean_one: bool
) -> Floats:
    """A resample on whose curve no stock persists gives way to the fit of all pairs."""
    found = _likeliest(settings.kinds, ssb, recruits, slice(None), phi0, mean_one)
    if np.isnan(found).any():
        raise InputError(
            "recruitment.fit: on the fitted curve the stock cannot replace itself even without fishing. "
            'Check the units of the pairs, or choose other years or curves = ["constant"].'
        )
    if not settings.resample:
        return found
    ssb, recruits = (np.broadcast_to(each, (sampler.n_sims, ssb.shape[1])) for each in (ssb, recruits))
    drawn = (sampler.draws.uniform("recruitment.fit", ssb.shape[1]) * ssb.shape[1]).astype(int)
    resampled = _likeliest(settings.kinds, ssb, recruits, drawn, phi0, mean_one)
    return np.where(np.isnan(resampled).any(axis=0), found, resampled)


def _as_given(
    sampler: Sampler, settings: CurveFitting, ssb: Floats, recruits: Floats, phi0: Floats, mean_one: bool
) -> Floats:
    """The simulations take the `draws` in turn."""
    draws = [settings.draws[sim % len(settings.draws)] for sim in sampler.draws.sims]
    fit, found = CurveFit(*np.array([each[1:] for each in draws]).T), np.empty((5, sampler.n_sims))
    for kind in settings.kinds:
        is_own = np.array([kind_of(each[0]) == kind for each in draws])
        with np.errstate(all="ignore"):
            found[:, is_own] = _described(kind, fit, ssb, recruits, phi0, mean_one)[:, is_own]
    for sim in sampler.draws.sims[~np.isfinite(found).all(axis=0)]:
        raise InputError(
            f"recruitment.fit.draws: on curve {sim % len(settings.draws) + 1} the stock cannot replace "
            "itself even without fishing. Check the units of a and b."
        )
    return found


def _described(
    kind: str, fit: CurveFit, ssb: Floats, recruits: Floats, phi0: Floats, mean_one: bool
) -> Floats:
    """Rows (sim,) of kind, R0, steepness, SD, and the autocorrelation of all the pairs around the curve."""
    rho = [autocorrelation(each) for each in np.log(recruits) - log_shape(kind, fit.b[:, np.newaxis], ssb)]
    r0, steepness = r0_and_steepness(kind, fit.a * np.exp(0.5 * fit.sd**2 * mean_one), fit.b, phi0)
    return np.array(np.broadcast_arrays(KINDS.index(kind), r0, steepness, fit.sd, np.array(rho)))


def _likeliest(
    kinds: tuple[str, ...],
    ssb: Floats,
    recruits: Floats,
    drawn: slice | np.ndarray,
    phi0: Floats,
    mean_one: bool,
) -> Floats:
    """`_described`, of the best fit to the pairs `drawn` (sim, pair). R0 is NaN if no stock persists."""
    at = slice(None) if isinstance(drawn, slice) else (np.arange(len(ssb))[:, np.newaxis], drawn)
    fits = {kind: fit_curve(kind, ssb[at], recruits[at]) for kind in kinds}
    table = np.array([_described(kind, fit, ssb, recruits, phi0, mean_one) for kind, fit in fits.items()])
    misfit = np.where(np.isnan(table[:, 1]), np.inf, table[:, 3])
    return table[misfit.argmin(axis=0), :, np.arange(misfit.shape[1])].T
