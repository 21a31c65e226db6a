"""The stock-recruit curve of a stated stock, and the multipliers around any curve."""

from dataclasses import replace

import numpy as np

from operating_models.build.pairs import fitted_to_pairs
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.random import lognormal_errors
from operating_models.core.types import Floats, Real
from operating_models.equations.stock_recruit import expected_by_year, stock_recruit_curves
from operating_models.parameters.forms import is_array
from operating_models.parameters.sampler import Sampler
from operating_models.settings.recruitment import Recruitment
from operating_models.world.parts import StockRecruit

DEVIATIONS = "recruitment.sd by year"
"""The name of their random stream, which a changed future must share."""


def build_recruitment(sampler: Sampler, settings: Recruitment, phi0: Floats) -> StockRecruit:
    """`phi0` (sim,) is unfished SSB per recruit."""
    if settings.fit is None:
        curve = _stated_curve(sampler, settings, phi0)
    elif settings.fit.ssb is None:
        raise InputError("recruitment.fit needs the lists ssb and recruits, unless there is [conditioning].")
    else:
        ssb, recruits = np.array([settings.fit.ssb]), np.array([settings.fit.recruits])
        curve = fitted_to_pairs(sampler, settings.fit, ssb, recruits, phi0, settings.bias_correction)
    known = sampler.known_years("recruitment.multipliers", settings.multipliers)
    return with_deviations(sampler, settings, curve, known)


def with_deviations(
    sampler: Sampler, settings: Recruitment, curve: StockRecruit, known: Floats | None
) -> StockRecruit:
    """Multipliers that are `known` (sim, first years), and then AR(1).

    Their SD and autocorrelation are the stated ones, or else those that came with the curve.
    """

    def stated_or(name: str, found: Real) -> Floats:
        stated = getattr(settings, name)
        return (
            found * np.ones(sampler.n_sims)
            if stated is None
            else sampler.value(f"recruitment.{name}", stated)
        )

    sd = stated_or("sd", curve.traits.get("recruitment_sd", 0.0))
    rho = stated_or("autocorrelation", curve.autocorrelation)
    return replace(
        curve,
        multipliers=lognormal_errors(
            sampler.draws,
            DEVIATIONS,
            sampler.calendar.n_years,
            sd,
            rho,
            known=known,
            mean_one=settings.bias_correction,
            cut=settings.cut,
        ),
        cut=settings.cut,
        traits=curve.traits | {"recruitment_sd": sd},
        autocorrelation=rho,
        covariates=covariate_effects(sampler, settings),
    )


def _stated_curve(sampler: Sampler, settings: Recruitment, phi0: Floats) -> StockRecruit:
    def value(name: str, default: float) -> Floats:
        stated = getattr(settings, name)
        return sampler.value(f"recruitment.{name}", default if stated is None else stated)

    r0, steepness = value("r0", np.nan), value("steepness", 1.0)
    ssb0 = r0 * phi0
    if settings.breakpoint is not None:
        steepness = 0.2 * ssb0 / value("breakpoint", np.nan)
        if np.any(steepness <= 0.2):
            raise InputError(
                f"recruitment.breakpoint must be below the unfished SSB, {ssb0.min():.4g}. Check its unit."
            )
    table = None if settings.table is None else np.array([settings.table.ssb, settings.table.recruits])
    curves = stock_recruit_curves(
        settings.kind, r0, ssb0, steepness, value("shape", 1.0), value("depensation", 0.0), table
    )
    if settings.steepness is None:
        steepness = expected_by_year(curves, 0.2 * ssb0[:, np.newaxis])[:, 0] / r0
    traits = {"steepness": steepness}
    return StockRecruit(curves, r0, ssb0, np.ones((1, 1)), traits, knows_msy=settings.kind != "constant")


def covariate_effects(sampler: Sampler, settings: Recruitment) -> Floats:
    """(sim, year): exp(the sum of effect x value); (1, 1) without covariates."""
    total = np.zeros((1, 1))
    for name, covariate in settings.covariates.items():
        key = f"recruitment.covariates.{name}"
        if not (is_array(covariate.values) and "year" in covariate.values["by"]):
            raise InputError(
                f'{key}.values must be {{ by = "year", values = [...] }}, from the first year on.'
            )
        values = carried_on(
            sampler.array(f"{key}.values", covariate.values)[:, :, 0], sampler.calendar.n_years
        )
        total = total + sampler.value(f"{key}.effect", covariate.effect)[:, np.newaxis] * values
    return np.exp(total)
