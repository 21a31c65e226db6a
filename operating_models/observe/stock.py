"""What is believed of the stock: its size, recruits and life history (SEDAR 49, 1.9)."""

from collections.abc import Callable

import numpy as np

from operating_models.core.types import Floats
from operating_models.equations.recruitment import RICKER
from operating_models.observe.sampling import Monitoring, Source
from operating_models.parameters.distributions import beta_quantile, log_sd
from operating_models.world.projection import Projection

_BIASES = {"l95": "l50_bias", "weight_a": "weight_bias", "weight_b": None, "length_cv": None}


def abundance(monitoring: Monitoring) -> Source:
    errors = monitoring.errors("abundance")

    def observe(projection: Projection, years: slice) -> dict[str, Floats]:
        # Nothing follows the last year of the run, and no procedure is ever given that year.
        following = slice(years.start + 1, years.stop + 1)
        biomass = np.full(errors[:, years].shape, np.nan)
        seen = projection.vulnerable_biomass(following)
        biomass[:, : seen.shape[1]] = seen
        return {"abundance": biomass * errors[:, years]}

    return observe


def depletion(monitoring: Monitoring) -> Source:
    per_ssb = monitoring.errors("depletion") / monitoring.model.recruitment.ssb0[:, np.newaxis]
    return lambda projection, years: {"depletion": projection.track.ssb[:, years] * per_ssb[:, years]}


def recruitment(monitoring: Monitoring) -> Source:
    errors = monitoring.errors("recruitment")
    return lambda projection, years: {"recruitment": projection.numbers(years)[:, :, 0] * errors[:, years]}


def biased(monitoring: Monitoring, trait: str) -> Floats:
    """(sim,): a life-history value times its bias."""
    key = _BIASES.get(trait, f"{trait}_bias")
    value = monitoring.model.traits[trait] * (1.0 if key is None else monitoring.value(key))
    return _believed_steepness(monitoring, value) if trait == "steepness" else value


def _believed_steepness(monitoring: Monitoring, steepness: Floats) -> Floats:
    """Beta on 0.2-1 around the biased value. As in DLMtool, the CV is of the distance to the nearer end."""
    if monitoring.model.recruitment.curve == RICKER:  # Ricker steepness has no upper limit
        spread = log_sd(monitoring.value("steepness_cv"))
        normal = monitoring.model.sampler.draws.normal("observation.steepness")[:, 0]
        return np.maximum(steepness * np.exp(spread * normal - spread**2 / 2), 0.201)
    mean = np.clip(steepness, 0.201, 0.999)
    widest = 0.9 * np.sqrt((mean - 0.2) * (1.0 - mean))
    sd = np.minimum(monitoring.value("steepness_cv") * np.minimum(mean - 0.2, 1.0 - mean), widest)
    u = monitoring.model.sampler.uniform("observation.steepness")
    drawn = np.clip(beta_quantile(u, mean, np.maximum(sd, 1e-5), 0.2, 1), 0.201, 0.999) if sd.any() else mean
    unbiased = steepness == monitoring.model.traits["steepness"]
    return np.where(sd > 0, drawn, np.where(unbiased, steepness, mean))


def _scaled(array: Floats, monitoring: Monitoring, bias: str) -> Floats:
    return array * monitoring.value(bias).reshape(-1, *[1] * (array.ndim - 1))


KNOWN: dict[str, Callable[[Monitoring], Floats]] = {
    "fmsy_m": lambda m: _scaled(m.yardsticks.by_sim["fmsy"] / m.model.traits["m"], m, "fmsy_m_bias"),
    "bmsy_b0": lambda m: _scaled(m.yardsticks.by_sim["ssbmsy"] / m.model.recruitment.ssb0, m, "bmsy_b0_bias"),
    "m_at_age": lambda m: _scaled(m.model.biology.m, m, "m_bias"),
    "maturity": lambda m: m.model.biology.maturity,
    "stock_weight": lambda m: _scaled(m.model.biology.stock_weight, m, "weight_bias"),
    "spawning_weight": lambda m: _scaled(m.model.biology.spawning_weight, m, "weight_bias"),
    "catch_weight": lambda m: _scaled(m.model.fishery.catch_weight, m, "weight_bias"),
}
"""Fields that do not depend on how the stock is managed."""
