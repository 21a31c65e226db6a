"""What is believed of the stock: its size, recruits and life history (SEDAR 49, 1.9)."""

import numpy as np

from operating_models.core.types import Floats
from operating_models.equations.recruitment import RICKER
from operating_models.equations.stock_recruit import RICKER_POWER, SHEPHERD, SURVIVAL
from operating_models.observe.sampling import Monitoring, Source
from operating_models.parameters.distributions import beta_quantile, log_sd
from operating_models.world.projection import Projection

_UNBOUNDED_STEEPNESS = (RICKER, SHEPHERD, SURVIVAL, RICKER_POWER)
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
    return lambda projection, years: {"recruitment": projection.recruits(years) * errors[:, years]}


def biased(monitoring: Monitoring, trait: str) -> Floats:
    """(sim,): a life-history value times its bias."""
    key = _BIASES.get(trait, f"{trait}_bias")
    value = monitoring.model.traits[trait] * (1.0 if key is None else monitoring.value(key))
    return _believed_steepness(monitoring, value) if trait == "steepness" else value


def _believed_steepness(monitoring: Monitoring, steepness: Floats) -> Floats:
    """Beta on 0.2-1 around the biased value. As in DLMtool, the CV is of the distance to the nearer end.

    Where the curve's steepness has no upper limit, it is lognormal.
    """
    if not monitoring.settings.changed("steepness_bias", "steepness_cv"):
        return steepness
    is_unbounded = np.isin(monitoring.model.recruitment.curves.kind, _UNBOUNDED_STEEPNESS)
    spread = log_sd(monitoring.value("steepness_cv"))
    normal = monitoring.model.sampler.draws.normal("observation.steepness")[:, 0]
    lognormal = np.maximum(steepness * np.exp(spread * normal - spread**2 / 2), 0.201)
    mean = np.clip(steepness, 0.201, 0.999)
    widest = 0.9 * np.sqrt((mean - 0.2) * (1.0 - mean))
    sd = np.minimum(monitoring.value("steepness_cv") * np.minimum(mean - 0.2, 1.0 - mean), widest)
    u = monitoring.model.sampler.uniform("observation.steepness")
    drawn = np.clip(beta_quantile(u, mean, np.maximum(sd, 1e-5), 0.2, 1), 0.201, 0.999) if sd.any() else mean
    unbiased = steepness == monitoring.model.traits["steepness"]
    return np.where(is_unbounded, lognormal, np.where(sd > 0, drawn, np.where(unbiased, steepness, mean)))
