"""A stock-recruit curve for each simulation, from pairs of SSB and recruits.

As in ICES's eqsim, each simulation resamples the pairs, fits every candidate curve, and keeps the likeliest
(Buckland et al. 1997).
"""

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.series import autocorrelation
from operating_models.core.types import Floats
from operating_models.equations.stock_recruit import KINDS, stock_recruit_curves
from operating_models.equations.stock_recruit_fit import fit_curve, log_shape, r0_and_steepness
from operating_models.parameters.sampler import Sampler
from operating_models.settings.recruitment import FEWEST_PAIRS, CurveFitting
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
    ssb, recruits = (np.broadcast_to(each, (sampler.n_sims, ssb.shape[1])) for each in (ssb, recruits))
    found = _likeliest(settings.kinds, ssb, recruits, slice(None), phi0, mean_one)
    if np.isnan(found).any():
        raise InputError(
            "recruitment.fit: on the fitted curve the stock cannot replace itself even without fishing. "
            'Check the units of the pairs, or choose other years or curves = ["constant"].'
        )
    if settings.resample:
        drawn = (sampler.draws.uniform("recruitment.fit", ssb.shape[1]) * ssb.shape[1]).astype(int)
        resampled = _likeliest(settings.kinds, ssb, recruits, drawn, phi0, mean_one)
        found = np.where(np.isnan(resampled).any(axis=0), found, resampled)
    kind, r0, steepness, sd, rho = found
    curves = stock_recruit_curves(kind.astype(np.int64), r0, r0 * phi0, steepness)
    traits = {"steepness": np.where(kind == KINDS.index("ricker"), steepness, np.minimum(steepness, 1.0))}
    traits["recruitment_sd"] = sd
    if settings.resample:
        sampler.sampled.update({"recruitment.steepness": traits["steepness"], "recruitment.sd": sd})
        if len(settings.kinds) > 1:
            chosen = [settings.kinds.index(KINDS[int(each)]) for each in kind]
            sampler.sampled["recruitment.curve"] = np.array(chosen, dtype=float)
    knows_msy = settings.kinds != ("constant",)
    return StockRecruit(curves, r0, r0 * phi0, np.ones((1, 1)), traits, rho, knows_msy=knows_msy)


def _likeliest(
    kinds: tuple[str, ...],
    ssb: Floats,
    recruits: Floats,
    drawn: slice | np.ndarray,
    phi0: Floats,
    mean_one: bool,
) -> Floats:
    """Rows (sim,) of kind, R0, steepness, SD and autocorrelation, fitted to the pairs `drawn` (sim, pair).

    The autocorrelation is that of all the pairs around the curve. R0 is NaN where no curve sustains a stock.
    """
    at = slice(None) if isinstance(drawn, slice) else (np.arange(len(ssb))[:, np.newaxis], drawn)
    candidates = []
    for kind in kinds:
        a, b, sd = fit_curve(kind, ssb[at], recruits[at])
        rho = [autocorrelation(each) for each in np.log(recruits) - log_shape(kind, b[:, np.newaxis], ssb)]
        r0, steepness = r0_and_steepness(kind, a * np.exp(0.5 * sd**2 * mean_one), b, phi0)
        candidates.append([np.full(len(ssb), KINDS.index(kind)), r0, steepness, sd, rho])
    table = np.array(candidates)
    misfit = np.where(np.isnan(table[:, 1]), np.inf, table[:, 3])
    return table[misfit.argmin(axis=0), :, np.arange(len(ssb))].T
