"""Spawning potential ratio with knife-edge selectivity and maturity (Huynh et al., B.1 to B.8)."""

from typing import Annotated

import numpy as np

from management_procedures.framework.constants import Allowed, is_number
from management_procedures.framework.series import ratio
from operating_models.core.ages import Ages
from operating_models.equations.growth import length_at_age, weight_at_length
from operating_models.equations.per_recruit import Schedule, per_recruit

SprTarget = Annotated[float, Allowed("a number between 0 and 1", lambda x: is_number(x) and 0 < x < 1)]


def knife_edge_schedule(
    *, linf: float, k: float, t0: float, b: float, lc: float, l50: float, m: float, max_age: int
) -> Schedule:
    """Ages 1 to a plus group: fished once they are `lc` long, and spawning on 1 January from `l50`."""
    length = length_at_age(Ages.up_to(max_age).in_years, linf, k, t0)
    weight = weight_at_length(length / linf, 1.0, b)
    selected, mature = (1.0 * (length >= edge * (1.0 - 1e-12)) for edge in (lc, l50))
    return Schedule(np.full(length.size, float(m)), selected, selected * weight, mature * weight, 0.0, True)


def spawning_potential_ratio(f: float, schedule: Schedule) -> float:
    """SSB per recruit at `f`, over that without fishing. NaN if no age is mature."""
    return float(ratio(per_recruit(float(f), schedule).ssb, per_recruit(0.0, schedule).ssb))
