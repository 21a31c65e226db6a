"""MLeffort: an age-structured stock with Z = q x effort + M in each year (Huynh et al., A.13 to A.15)."""

import math

import numpy as np

from operating_models.core.jit import kernel
from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive


@kernel
def predict_from_effort(
    z: Floats, growth_left: float, k: float, n_ages: int, continuous: bool, out: Floats
) -> None:
    """Fill `out[0]` with mean length over Linf at the start of each year, sum(L_a N_a) / sum(N_a).

    `z` starts with the equilibrium Z before the first year. Each year class reaches Lc on 1 January or,
    if `continuous`, evenly through the year before.
    """
    survival, ungrown = np.empty(z.size), math.exp(-k)
    numbers, shortfall = np.ones(z.size), np.ones(z.size)
    for year in range(z.size):
        survival[year] = math.exp(-z[year])
        if continuous:
            numbers[year] = mean_alive(z[year], survival[year])
            shortfall[year] = mean_alive(z[year] + k, survival[year] * ungrown)
    for year in range(out.shape[1]):
        alive, to_grow = 1.0, growth_left
        total = total_shortfall = 0.0
        for age in range(n_ages):
            past = max(year - age, 0)
            total += alive * numbers[past]
            total_shortfall += alive * to_grow * shortfall[past]
            alive *= survival[past]
            to_grow *= ungrown
            if alive < 1e-17:
                break
        out[0, year] = 1.0 - total_shortfall / total
