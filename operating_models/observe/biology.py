"""What procedures are told of the biology by age, groups and seasons together, and of its targets."""

from collections.abc import Callable

import numpy as np

from operating_models.core.calendar import carried_on
from operating_models.core.types import Floats
from operating_models.observe.sampling import Monitoring
from operating_models.world.axes import (
    AGE,
    GROUP,
    SEASON,
    YEAR,
    by_season,
    by_sim,
    for_each,
    in_season,
    pooled,
)
from operating_models.world.model import OperatingModel


def scaled(array: Floats, monitoring: Monitoring, bias: str) -> Floats:
    return array * by_sim(monitoring.value(bias), array.ndim)


def _of_all_groups(model: OperatingModel, array: Floats) -> Floats:
    """(sim, year, age): the groups count as they do in the unfished stock."""
    return pooled(in_season(array, 0), model.group_shares, SEASON, GROUP)


def _m_at_age(monitoring: Monitoring) -> Floats:
    """M cannot be measured year by year: unless it is revealed, it has no noise and stays as it last was."""
    model = monitoring.told("m")
    if "m" in monitoring.settings.reveal:
        m = model.biology.m
    else:
        history = (model.without_noise or model).biology.m[:, model.calendar.history]
        m = history if len(history[0]) == 1 else carried_on(history, model.sizes.years)
    weights = model.group_shares * by_season(model.cycle.seasons.durations, 5)
    return scaled(pooled(m, weights, SEASON, GROUP), monitoring, "m_bias")


def _maturity(model: OperatingModel) -> Floats:
    """That of the groups that spawn."""
    spawners = model.group_shares * model.biology.spawning_weight.any(axis=(YEAR, AGE), keepdims=True)
    return pooled(model.biology.maturity, spawners, SEASON, GROUP)


def _stock_weight(monitoring: Monitoring) -> Floats:
    model = monitoring.told("weight")
    return scaled(_of_all_groups(model, model.biology.stock_weight), monitoring, "weight_bias")


def _spawning_weight(monitoring: Monitoring) -> Floats:
    """Such that maturity x spawning weight is the mean SSB per fish, of whatever group."""
    model = monitoring.told("weight")
    biology, weight = model.biology, _of_all_groups(model, model.biology.spawning_weight)
    if model.sizes.groups > 1:
        maturity = _maturity(model)
        fecundity = _of_all_groups(model, biology.maturity * biology.spawning_weight)
        weight = np.where(maturity > 0, fecundity / np.where(maturity > 0, maturity, 1.0), weight)
    return scaled(weight, monitoring, "weight_bias")


def _catch_weight(monitoring: Monitoring) -> Floats:
    """Groups and seasons count as they would in the landings from an unfished stock."""
    model = monitoring.told("weight")
    weight, landed = model.fishery.weight_of_landed, np.ones((1,) * 6)
    if model.sizes.groups > 1 or model.sizes.seasons > 1:
        f = model.world.fleet_share * by_season(model.cycle.seasons.durations, 4)
        landed = (
            f[..., np.newaxis, np.newaxis] * model.by_group(model.world.landed) * for_each(model.group_shares)
        )
    return scaled(pooled(weight, landed, SEASON, GROUP), monitoring, "weight_bias")


def _target(monitoring: Monitoring, name: str) -> Floats:
    return getattr(monitoring.yardsticks.targets, name)[:, monitoring.model.calendar.last_historical]


KNOWN: dict[str, Callable[[Monitoring], Floats]] = {
    "fmsy_m": lambda m: scaled(_target(m, "f") / m.model.traits["m"], m, "fmsy_m_bias"),
    "bmsy_b0": lambda m: scaled(_target(m, "ssb") / m.model.recruitment.ssb0, m, "bmsy_b0_bias"),
    "m_at_age": _m_at_age,
    "maturity": lambda m: _maturity(m.told("maturity")),
    "stock_weight": _stock_weight,
    "spawning_weight": _spawning_weight,
    "catch_weight": _catch_weight,
}
"""Fields that do not depend on how the stock is managed."""
