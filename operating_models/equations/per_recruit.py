"""Survivors, spawning biomass and yield per recruit, at a constant apical F."""

from typing import NamedTuple

import numpy as np

from operating_models.core.jit import formula, lean_kernel
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive, mean_alive_slope


class Schedule(NamedTuple):
    """One year's biology and fishing pattern. Arrays are by age."""

    m: Floats
    """Natural mortality, per year."""
    selectivity: Floats
    """Fishing mortality per unit of apical F, fleets together and dead discards included."""
    landed_weight: Floats
    """The sum over fleets of landed fishing mortality per unit of apical F, times catch weight."""
    fecundity: Floats
    """Spawning biomass per fish: maturity times weight."""
    spawning_time: float
    """The fraction of the year that passes before spawning."""
    plus_group: bool


class PerRecruit(NamedTuple):
    """Spawning biomass and landings per recruit, and their derivatives with respect to F."""

    ssb: float
    landings: float
    ssb_slope: float
    landings_slope: float


@formula
def survivorship(z: Floats, plus_group: bool) -> Floats:
    """l_1 = 1 and l_(a+1) = l_a exp(-Z_a); a plus group is divided by 1 - exp(-Z_A). Shape (..., age)."""
    alive = np.ones(z.shape)
    for age in range(1, z.shape[-1]):
        alive[..., age] = alive[..., age - 1] * np.exp(-z[..., age - 1])
    if plus_group:
        alive[..., -1] /= 1.0 - np.exp(-z[..., -1])
    return alive


@lean_kernel
def per_recruit(f: float, schedule: Schedule) -> PerRecruit:
    """SSB/R = sum of l_a fecundity_a exp(-t Z_a), and Y/R = F sum of l_a w_a (1 - exp(-Z_a)) / Z_a.

    l is `survivorship`, carried along here with its logarithmic derivative to spare an array.
    """
    ssb = ssb_slope = exposed = exposed_slope = 0.0
    alive, log_slope = 1.0, 0.0
    oldest = schedule.m.size - 1
    for age in range(oldest + 1):
        selected = schedule.selectivity[age]
        z = schedule.m[age] + f * selected
        survival = np.exp(-z)
        if age == oldest and schedule.plus_group:
            alive /= 1.0 - survival
            log_slope -= selected * survival / (1.0 - survival)
        spawners = alive * schedule.fecundity[age] * alive_at(schedule.spawning_time, z)
        ssb += spawners
        ssb_slope += spawners * (log_slope - schedule.spawning_time * selected)
        biomass = alive * schedule.landed_weight[age]
        exposed += biomass * mean_alive(z, survival)
        exposed_slope += biomass * (
            log_slope * mean_alive(z, survival) + selected * mean_alive_slope(z, survival)
        )
        alive *= survival
        log_slope -= selected
    return PerRecruit(ssb, f * exposed, ssb_slope, exposed + f * exposed_slope)


@formula
def alive_at(time: float, z: float) -> float:
    """exp(-time Z), the share still alive after a fraction of the year."""
    return np.exp(-time * z) if time > 0.0 else 1.0
