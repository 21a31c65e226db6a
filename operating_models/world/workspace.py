"""The arrays in which kernels work on one year of four simulations. No call reads what another left there."""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

import numpy as np

from operating_models.core.abreast import zeros
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel
from operating_models.core.types import Lanes, Real
from operating_models.world.axes import Sizes
from operating_models.world.structure import Structure


class Year(NamedTuple):
    """The year in hand, as `take_year` copies it from a `World`."""

    structure: Structure
    m: Lanes
    fecundity: Lanes
    m_before: Lanes
    f_before: Lanes
    fleet_share: Lanes
    dead: Lanes
    landed_weight: Lanes
    dead_weight: Lanes
    most_dead: Lanes  # (season, fleet): the highest of `dead`
    recruit_share: Lanes
    movement: Lanes
    area_size: Lanes
    targeting: Lanes  # (1,)


class Work(NamedTuple):
    """How that year is fished, and what comes of it."""

    level: Lanes  # (season, fleet)
    is_open: Lanes  # (season, area)
    reallocate: Lanes  # (season,): whether the effort of closed areas moves to the open ones
    intensity: Lanes  # (season, area): a roaming fleet's local F per unit of its F
    reach: Lanes  # (season, fleet, area): local F per year and unit of level
    local_f: Lanes  # (season, fleet, area): level x reach
    numbers: Lanes  # (season, area, cohort), at the season's start with its recruits
    f: Lanes  # (season, area, cohort), per year
    survival: Lanes  # (season, area, cohort): through the season
    time_alive: Lanes  # (season, area, cohort): years that a fish lives in the season, on average
    landings: Lanes  # (season, fleet)
    removals: Lanes  # (season, fleet)
    by_area: Lanes  # (area, cohort), scratch
    by_cohort: Lanes  # (cohort,), scratch


class Search(NamedTuple):
    """That of `effort`. Arrays are (fleet,). The first four are the year's limits, of which inf is none."""

    most: Lanes  # level
    own_tac: Lanes
    tac: Lanes  # (1,)
    f: Lanes  # (1,)
    level: Lanes  # being tried
    wanted: Lanes  # what that try points to
    last_wanted: Lanes
    last_step: Lanes
    own_peak: Lanes  # the fleet's highest local F per unit of level
    alone: Lanes  # scratch


def new_year(structure: Structure) -> Year:
    _, _, seasons, areas, fleets, groups, _, cohorts = structure.sizes
    shapes = {
        "m": (seasons, cohorts),
        **dict.fromkeys(("fecundity", "m_before", "f_before"), (cohorts,)),
        **dict.fromkeys(("fleet_share", "most_dead"), (seasons, fleets)),
        **dict.fromkeys(("dead", "landed_weight", "dead_weight"), (seasons, fleets, cohorts)),
        "recruit_share": (areas, groups),
        "movement": (seasons, areas, areas, cohorts),
        "area_size": (areas,),
        "targeting": (1,),
    }
    return Year(structure, **_in_one_block(shapes))


def new_work(sizes: Sizes) -> Work:
    _, _, seasons, areas, fleets, _, _, cohorts = sizes
    shapes = {
        **dict.fromkeys(("level", "landings", "removals"), (seasons, fleets)),
        **dict.fromkeys(("is_open", "intensity"), (seasons, areas)),
        "reallocate": (seasons,),
        **dict.fromkeys(("reach", "local_f"), (seasons, fleets, areas)),
        **dict.fromkeys(("numbers", "f", "survival", "time_alive"), (seasons, areas, cohorts)),
        "by_area": (areas, cohorts),
        "by_cohort": (cohorts,),
    }
    return Work(**_in_one_block(shapes))


def new_search(sizes: Sizes) -> Search:
    return Search(**_in_one_block(dict.fromkeys(Search._fields, (sizes.fleets,)) | {"tac": (1,), "f": (1,)}))


def _in_one_block(shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Lanes]:
    left, arrays = zeros(sum(map(prod, shapes.values()))), {}
    for name, shape in shapes.items():
        arrays[name], left = left[: prod(shape)].reshape(*shape, -1), left[prod(shape) :]
    return arrays


@inner_kernel
def highest_of(values: Lanes) -> Real:
    """Zero, if none is above that."""
    found = lanes_of(0.0)
    for each in range(len(values)):
        found = np.maximum(found, values[each])
    return found


@inner_kernel
def forget_mortality(work: Work) -> None:
    """It is otherwise worked out again only where a local F has changed."""
    for season in range(len(work.intensity)):
        for area in range(len(work.intensity[season])):
            work.local_f[season, 0, area] = np.nan
