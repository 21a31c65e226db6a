"""An operating model from stated parameters."""

from collections.abc import Mapping

import numpy as np

from operating_models.build.biology import build_biology
from operating_models.build.fishery import build_fishery
from operating_models.build.space import build_space
from operating_models.core.calendar import carried_on
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Real
from operating_models.equations.per_recruit import survivorship
from operating_models.equations.recruitment import CURVES, alpha_beta, equilibrium_recruits
from operating_models.parameters.sampler import Sampler
from operating_models.settings.fishery import Fleet, History
from operating_models.settings.stock import Areas, Recruitment, Stock
from operating_models.world.model import Biology, OperatingModel, StockRecruit


def build_model(
    sampler: Sampler,
    history: History,
    stock: Stock,
    recruitment: Recruitment,
    fleets: Mapping[str, Fleet],
    areas: Areas | None,
) -> OperatingModel:
    """The first year is an equilibrium without deviations: unfished, or at that year's own F."""
    biology = build_biology(sampler, stock)
    fishery = build_fishery(sampler, fleets, biology)
    stock_recruit = _stock_recruit(sampler, recruitment, biology)
    initial = unfished = _equilibrium_numbers(sampler, biology, stock_recruit, 0.0)
    if history.start == "equilibrium":
        _, dead = fishery.landed_and_dead(fishery.selectivity, fishery.retention)
        first_f = (fishery.f[:, 0, :, np.newaxis] * dead[:, 0]).sum(axis=1)
        initial = _equilibrium_numbers(sampler, biology, stock_recruit, first_f)
    depletion = None if history.depletion is None else sampler.value("history.depletion", history.depletion)
    space = build_space(sampler, areas)
    return OperatingModel(sampler, biology, fishery, stock_recruit, space, initial, unfished, depletion)


def _stock_recruit(sampler: Sampler, settings: Recruitment, biology: Biology) -> StockRecruit:
    if settings.phi0_years > sampler.calendar.n_historical:
        raise InputError("recruitment.phi0_years is longer than the history. Lower it.")
    by_year = [_per_recruit(sampler, biology, year, 0.0)[1] for year in range(settings.phi0_years)]
    phi0 = sum(by_year) / settings.phi0_years
    if not np.all(phi0 > 0):
        raise InputError(
            "stock: no age is both mature and of some weight. Check maturity, growth and max_age."
        )
    r0 = sampler.value("recruitment.r0", settings.r0)
    steepness = sampler.value("recruitment.steepness", settings.steepness)
    sd = sampler.value("recruitment.sd", settings.sd or 0.0)
    multipliers = sampler.errors(
        "recruitment.sd",
        settings.sd or 0.0,
        sampler.value("recruitment.autocorrelation", settings.autocorrelation or 0.0),
        known=sampler.known_years("recruitment.multipliers", settings.multipliers),
        mean_one=settings.bias_correction,
    )
    curve = CURVES[settings.curve]
    traits = {"steepness": steepness, "recruitment_sd": sd}
    return StockRecruit(curve, *alpha_beta(curve, steepness, r0, phi0), r0, r0 * phi0, multipliers, traits)


def _equilibrium_numbers(sampler: Sampler, biology: Biology, curve: StockRecruit, f_at_age: Real) -> Floats:
    alive, phi = _per_recruit(sampler, biology, 0, f_at_age)
    recruits = equilibrium_recruits(curve.curve, curve.alpha, curve.beta, phi)
    if not np.all(recruits > 0):
        raise InputError(
            "history.start: the stock cannot persist at the first year's mortality. Lower its F."
        )
    return recruits[:, np.newaxis] * alive


def _per_recruit(sampler: Sampler, biology: Biology, year: int, f_at_age: Real) -> tuple[Floats, Floats]:
    """Survivors (sim, age) and spawning biomass (sim,) per recruit, under one year's biology."""
    m, maturity, weight = (
        carried_on(array, year + 1)[:, year]
        for array in (biology.m, biology.maturity, biology.spawning_weight)
    )
    z = m + f_at_age + np.zeros((sampler.n_sims, sampler.n_ages))
    alive = survivorship(z, biology.plus_group)
    return alive, (alive * maturity * weight * np.exp(-biology.spawning_time * z)).sum(axis=1)
