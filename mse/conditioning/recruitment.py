"""Future recruitment around a fitted curve, from the deviations of its history."""

import warnings
from dataclasses import replace

import numpy as np

from mse.conditioning.fitted import autocorrelation
from mse.scenarios.model import Scenario
from operating_models.build.recruitment import covariate_effects
from operating_models.core.calendar import carried_on
from operating_models.core.random import lognormal_errors
from operating_models.core.types import Floats
from operating_models.equations.stock_recruit import raised, replacing_by_row
from operating_models.parameters.sampler import Sampler
from operating_models.settings.recruitment import Recruitment
from operating_models.world.model import OperatingModel
from operating_models.world.parts import StockRecruit

FLAT_STEEPNESS = 0.99
"""From here on, recruitment hardly falls with the stock, and MSY is an artefact of selectivity."""
_FAR_BEYOND = 10.0


def continued_recruitment(
    sampler: Sampler, settings: Recruitment, fitted: StockRecruit, best: Floats
) -> StockRecruit:
    """`fitted` has the multipliers of the history (sim, year), and `best` (year,) those of the best fit.

    Future deviations are AR(1), by default with the SD and autocorrelation of the fitted ones. A fit
    leaves its curve nearer their median than their mean. So, unless `bias_correction` is stated, the curve is
    raised to their mean, and the multipliers average 1 around it: then catch at FMSY averages MSY.
    """
    covariates, n_years = covariate_effects(sampler, settings), best.size
    in_history = carried_on(covariates, n_years)
    deviations = np.log(best / in_history)[:, 1:] if n_years > 2 else np.zeros((1, 2))

    def stated_or(name: str, found: list[float]) -> Floats:
        stated = getattr(settings, name)
        return (
            np.full(sampler.n_sims, found) if stated is None else sampler.value(f"recruitment.{name}", stated)
        )

    sd = stated_or("sd", [each.std(ddof=1) for each in deviations])
    rho = stated_or("autocorrelation", [autocorrelation(np.log(best / each)) for each in in_history])
    known = fitted.multipliers / in_history
    if "bias_correction" not in settings.model_fields_set:
        mean = known[:, 1:].mean(axis=1) if n_years > 1 else np.ones(1)
        fitted, known = _raised(fitted, mean), known / mean[:, np.newaxis]
    multipliers = lognormal_errors(
        sampler.draws,
        "recruitment.sd by year",
        sampler.calendar.n_years,
        sd,
        rho,
        known=known,
        mean_one=settings.bias_correction,
    )
    traits = fitted.traits | {"recruitment_sd": sd}
    return replace(fitted, multipliers=multipliers, traits=traits, autocorrelation=rho, covariates=covariates)


def _raised(fitted: StockRecruit, factor: Floats) -> StockRecruit:
    """With the unfished stock that the raised curve gives."""
    curves, phi0 = raised(fitted.curves, factor), fitted.ssb0 / fitted.r0
    r0 = replacing_by_row(curves, np.arange(phi0.size), phi0)
    return replace(fitted, curves=curves, r0=r0, ssb0=r0 * phi0)


def warn_of_extrapolation(model: OperatingModel, history: Floats, scenario: Scenario) -> None:
    """`history` is the fitted SSB by year."""
    ssb0, largest = float(np.median(model.recruitment.ssb0)), history.max()
    if ssb0 > _FAR_BEYOND * largest and model.recruitment.knows_msy:
        warnings.warn(
            f"{scenario.name}: SSB0 is an extrapolation, and so are MSY and any future at a low F. At "
            f"{ssb0:.3g} it is {ssb0 / largest:.0f} times the largest SSB of the history. Use a curve "
            "that is flat over the stock sizes seen (a steepness of 1), with reference_points.basis = "
            '"spr" and a stated ssb_limit. Test poorer recruitment with future.recruitment_multiplier.',
            stacklevel=2,
        )
