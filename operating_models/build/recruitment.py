"""The stock-recruit curve of a stated stock, and the multipliers around any curve."""

import numpy as np

from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.equations.stock_recruit import expected_by_year, stock_recruit_curves
from operating_models.parameters.forms import is_array
from operating_models.parameters.sampler import Sampler
from operating_models.settings.recruitment import Recruitment
from operating_models.world.parts import StockRecruit


def build_recruitment(sampler: Sampler, settings: Recruitment, phi0: Floats) -> StockRecruit:
    """`phi0` (sim,) is unfished SSB per recruit."""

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
    autocorrelation = value("autocorrelation", 0.0)
    multipliers = sampler.errors(
        "recruitment.sd",
        settings.sd or 0.0,
        autocorrelation,
        known=sampler.known_years("recruitment.multipliers", settings.multipliers),
        mean_one=settings.bias_correction,
    )
    traits = {"steepness": steepness, "recruitment_sd": value("sd", 0.0)}
    covariates = covariate_effects(sampler, settings)
    knows_msy = settings.kind != "constant"
    return StockRecruit(
        curves, r0, ssb0, multipliers, traits, autocorrelation, covariates, knows_msy=knows_msy
    )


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
