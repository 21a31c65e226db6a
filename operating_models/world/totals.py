"""Sums over the fish in a track."""

import numpy as np

from operating_models.core.jit import lean_kernel
from operating_models.core.types import Floats
from operating_models.world.arrays import Track


def on_1_january(track: Track, years: slice, per_fish: Floats) -> Floats:
    """(sim, year): the sum of numbers x `per_fish`, which is (~sim, ~year, cohort)."""
    totals = np.zeros(track.ssb[:, years].shape)
    _add_up(track.numbers, years.start or 0, per_fish, totals)
    return totals


@lean_kernel
def _add_up(numbers: Floats, first: int, per_fish: Floats, totals: Floats) -> None:
    n_sims, n_years, _ = per_fish.shape
    for sim in range(len(totals)):
        for year in range(totals[sim].size):
            by_area = numbers[sim, first + year, 0]
            weights = per_fish[min(sim, n_sims - 1), min(first + year, n_years - 1)]
            total = 0.0
            for area in range(len(by_area)):
                for cohort in range(weights.size):
                    total += by_area[area, cohort] * weights[cohort]
            totals[sim, year] = total
