"""The short-term forecast of a batch of fits."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from operating_models.core.types import Floats
from operating_models.equations.baranov import mean_alive
from operating_models.equations.recruitment import expected_recruits


@dataclass(frozen=True)
class Outlook:
    """The stock at the start of a year. Arrays are (sim, age) or (sim,). Recruits are those of the curve."""

    numbers: Floats
    """Without any fish of age 0, which that year's own SSB brings."""
    earlier_ssb: Floats
    """(sim, year): of as many years before as recruits are old, with the latest last."""
    m: Floats
    selectivity: Floats
    """F at age for each unit of F, as F is measured."""
    landed_weight: Floats
    """That times the weight that a fish adds to the catch."""
    fecundity: Floats
    alpha: Floats
    beta: Floats
    divisor: Floats
    """Of catch and SSB, to adjust them for a retrospective pattern."""
    curve: int
    spawning_time: float
    plus_group: bool

    def catch(self, f: Floats) -> Floats:
        z = self._z(f)
        return (
            f * (self._numbers(z) * self.landed_weight * mean_alive(z, np.exp(-z))).sum(axis=1) / self.divisor
        )

    def ssb(self, f: Floats) -> Floats:
        return self._ssb(self._z(f)) / self.divisor

    def following(self, f: Floats) -> Self:
        z = self._z(f)
        survivors = self._numbers(z) * np.exp(-z)
        ssb = np.column_stack([self.earlier_ssb, self._ssb(z)])[:, 1:]
        numbers = np.column_stack(
            [self._recruits(ssb[:, 0]) if ssb.size else 0.0 * self.alpha, survivors[:, :-1]]
        )
        numbers[:, -1] += survivors[:, -1] * self.plus_group
        return replace(self, numbers=numbers, earlier_ssb=ssb)

    def _z(self, f: Floats) -> Floats:
        return self.m + np.reshape(f, (-1, 1)) * self.selectivity

    def _ssb(self, z: Floats) -> Floats:
        return (self.numbers * self.fecundity * np.exp(-self.spawning_time * z)).sum(axis=1)

    def _numbers(self, z: Floats) -> Floats:
        if self.earlier_ssb.size:
            return self.numbers
        return np.column_stack([self._recruits(self._ssb(z)), self.numbers[:, 1:]])

    def _recruits(self, ssb: Floats) -> Floats:
        return np.asarray(expected_recruits(self.curve, self.alpha, self.beta, ssb))
