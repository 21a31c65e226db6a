"""Mortality, growth and maturity (SEDAR 49, 1.1, 1.2, 1.4 and 2.1)."""

import numpy as np
from scipy.special import logit

from operating_models.build.curves import draw_curve
from operating_models.core.calendar import carried_on
from operating_models.core.types import Floats
from operating_models.equations.growth import length_at_age, weight_at_length
from operating_models.equations.selectivity import LOG_19, logistic
from operating_models.parameters.copula import correlated_uniforms
from operating_models.parameters.sampler import Sampler
from operating_models.settings.stock import Stock
from operating_models.world.model import Biology

HIGHEST_L50, HIGHEST_L95 = 0.8, 0.9
"""As fractions of Linf."""


def build_biology(sampler: Sampler, stock: Stock) -> Biology:
    traits: dict[str, Floats] = {}
    m = _through_time(sampler, stock, "m", traits)
    length = _length(sampler, stock, traits) if stock.has_growth else None
    if stock.weight is not None:
        weight = sampler.array("stock.weight", stock.weight)
    else:
        a, b = (_trait(sampler, stock, name, traits) for name in ("weight_a", "weight_b"))
        weight = weight_at_length(length, a, b)
    if stock.maturity is not None:
        maturity = draw_curve(sampler, "stock.maturity", stock.maturity, traits).at_age(sampler.ages, length)
        if length is not None:
            traits |= _mature_lengths(sampler, maturity, traits)
    else:
        maturity = _maturity_at_length(sampler, stock, length, traits)
    spawning_weight = stock.female_fraction * weight
    return Biology(
        m, maturity, weight, spawning_weight, stock.spawning_time, stock.plus_group, length, traits
    )


def _trait(sampler: Sampler, stock: Stock, name: str, traits: dict[str, Floats]) -> Floats:
    array = sampler.array(f"stock.{name}", getattr(stock, name))
    traits[name] = sampler.typical(array)
    return array


def _through_time(sampler: Sampler, stock: Stock, name: str, traits: dict[str, Floats]) -> Floats:
    """X_y = X (1 + trend)^(y - last historical year) exp(e_y - sd^2 / 2), with e_y ~ N(0, sd)."""
    array = _trait(sampler, stock, name, traits)
    sd, trend = getattr(stock, f"{name}_sd"), getattr(stock, f"{name}_trend")
    if sd == 0 and trend == 0:
        return array
    elapsed = np.arange(sampler.calendar.n_years) - sampler.calendar.last_historical
    drift = (1.0 + sampler.value(f"stock.{name}_trend", trend)[:, np.newaxis]) ** elapsed
    return array * (drift * sampler.errors(f"stock.{name}_sd", sd))[:, :, np.newaxis]


def _length(sampler: Sampler, stock: Stock, traits: dict[str, Floats]) -> Floats:
    pairs = {pair: value for pair, value in stock.correlation.items() if value}
    if pairs:
        parameters = {f"stock.{name}": getattr(stock, name) for name in ("linf", "k", "t0")}
        by_keys = {
            (f"stock.{pair.split('_')[0]}", f"stock.{pair.split('_')[1]}"): pairs[pair] for pair in pairs
        }
        sampler.uniforms.update(correlated_uniforms(sampler.draws, parameters, by_keys))
    linf, k = (_through_time(sampler, stock, name, traits) for name in ("linf", "k"))
    _trait(sampler, stock, "length_cv", traits)
    return length_at_age(sampler.ages.in_years, linf, k, _trait(sampler, stock, "t0", traits))


def _maturity_at_length(
    sampler: Sampler, stock: Stock, length: Floats | None, traits: dict[str, Floats]
) -> Floats:
    """Logistic in mean length. L50 is held to 0.8 Linf and L95 to 0.9 Linf, so that every stock matures."""
    l50 = sampler.value("stock.l50", stock.l50)
    if stock.l95 is None:
        l95 = l50 + sampler.value("stock.l50_to_l95", stock.l50_to_l95)
    else:
        l95 = sampler.value("stock.l95", stock.l95)
    l50 = traits["l50"] = np.minimum(l50, HIGHEST_L50 * traits["linf"])
    l95 = traits["l95"] = np.minimum(l95, HIGHEST_L95 * traits["linf"])
    for key, used in (("stock.l50", l50), ("stock.l95", l95), ("stock.l50_to_l95", l95 - l50)):
        if key in sampler.sampled:
            sampler.sampled[key] = used
    return logistic(length, l50.reshape(-1, 1, 1), LOG_19 / (l95 - l50).reshape(-1, 1, 1))


def _mature_lengths(sampler: Sampler, maturity: Floats, traits: dict[str, Floats]) -> dict[str, Floats]:
    """L50 and L95 of a curve by age, interpolated on the logit scale in the last historical year."""
    now = carried_on(maturity, sampler.calendar.n_historical)[:, -1]
    logits = logit(np.clip(np.maximum.accumulate(now, axis=1), 1e-6, 1 - 1e-6))
    ages = sampler.ages.in_years
    growth = [traits[name] for name in ("linf", "k", "t0")]
    return {
        name: length_at_age(np.array([np.interp(logit(share), row, ages) for row in logits]), *growth)
        for name, share in (("l50", 0.5), ("l95", 0.95))
    }
