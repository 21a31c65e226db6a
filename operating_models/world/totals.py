"""Sums over the fish in a track."""

import numpy as np

from operating_models.core.jit import lean_kernel
from operating_models.core.types import Floats
from operating_models.core.vector import dot
from operating_models.world.arrays import Track, of


def on_1_january(track: Track, years: slice, per_fish: Floats) -> Floats:
    """(sim, year): the sum of numbers x `per_fish`, which is (~sim, ~year, cohort) for those years."""
    totals = np.zeros(track.ssb[:, years].shape)
    _add_up(track.numbers, years.start or 0, per_fish, totals)
    return totals


@lean_kernel
def _add_up(numbers: Floats, first: int, per_fish: Floats, totals: Floats) -> None:
    for sim in range(len(totals)):
        for year in range(totals[sim].size):
            by_area = numbers[sim, first + year, 0]
            for area in range(len(by_area)):
                totals[sim, year] += dot(by_area[area], of(per_fish, sim, year))
