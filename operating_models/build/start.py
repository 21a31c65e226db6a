"""The stock in the first year."""

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Real
from operating_models.world.axes import AREA, GROUP
from operating_models.world.equilibria import Equilibria
from operating_models.world.model import OperatingModel
from operating_models.world.parts import Start

NO_START = Start(np.zeros((1, 1, 1, 1)), 0.0)
"""For a model that is only asked for its equilibria."""


def unfished_ssb_per_recruit(model: OperatingModel, year: int) -> Floats:
    """(sim,), under the biology of the year at this position."""
    return Equilibria.in_year(model.world, year).at(0.0).ssb_per_recruit


def equilibrium_start(model: OperatingModel, level: Real = 0.0) -> Start:
    """Under the first year's biology, at a level of fishing (sim,). It is empty if no stock persists."""
    states = Equilibria.in_year(model.world, 0).at(level)
    numbers = states.numbers[:, 0] * model.world.structure.is_there[0] * states.recruits.reshape(-1, 1, 1)
    return Start(model.by_group(numbers), states.recruits * states.ssb_per_recruit)


def stated_start(model: OperatingModel, unfished: Start, by_age: Floats) -> Start:
    """Numbers (sim, age), divided among areas and groups as the unfished stock is.

    The years before are taken to have had the SSB that these numbers give.
    """
    totals = unfished.numbers.sum(axis=(AREA, GROUP), keepdims=True)
    by_age = by_age[:, np.newaxis, np.newaxis]
    if np.any((by_age > 0) & (totals == 0)):
        raise InputError(
            f"history.numbers: fish of age {model.ages.first} settle after 1 January, from the first "
            "year's own recruitment. Give 0 for that age."
        )
    numbers = by_age * unfished.numbers / np.where(totals > 0, totals, 1.0)
    fecundity = model.by_group(model.world.fecundity[:, :1])
    ssb, unfished_ssb = (
        (each * fecundity).reshape(len(each), -1).sum(axis=1) for each in (numbers, unfished.numbers)
    )
    return Start(numbers, unfished.ssb_before * ssb / np.where(unfished_ssb > 0, unfished_ssb, np.inf))
