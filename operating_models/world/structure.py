"""The seasons, groups, areas and fleets of a model, as kernels take them."""

from typing import NamedTuple

from operating_models.core.types import Floats, Ints
from operating_models.world.axes import Sizes

ROAMING = -1
"""The area of a fleet that follows the fish."""


class Structure(NamedTuple):
    """What is the same in all simulations and years."""

    sizes: Sizes
    durations: Floats  # (season,), in years
    spawning_season: int
    spawns_at_once: bool  # at the start of that season
    settling_season: Ints  # (group,)
    settling_cohort: Ints  # (group,)
    lag: Ints  # (group,): calendar years from spawning to settlement
    shortest_lag: int
    is_there: Floats  # (season, cohort): 1 if it is in the sea before that season's spawning
    plus_group: bool
    has_deviations: bool  # of survival
    fleet_area: Ints  # (fleet,), or ROAMING
    f_weight: Floats  # (cohort,): the stock's F is the mean with these weights or, if they are empty, apical
