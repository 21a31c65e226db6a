"""The distribution of length at age, and what a curve by length takes from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from operating_models.core.types import Floats, Real

ByLength = Callable[[Floats], Real]
"""A proportion at given lengths."""
_DEVIATIONS = np.linspace(-4.0, 4.0, 81)


@dataclass(frozen=True)
class Lengths:
    """Length at age is normal, and a fish's weight goes with its length to `power`. Arrays of the stock."""

    mean: Floats
    cv: Floats
    power: Floats

    def changed(self, change: Callable[[Floats], Floats]) -> "Lengths":
        return Lengths(change(self.mean), change(self.cv), change(self.power))

    def selection(self, curve: ByLength, among: ByLength = lambda length: 1.0) -> tuple[Floats, Floats]:
        """The share of the fish that `curve` takes, and their mean weight over that of them all.

        The fish are those of each age that the curve `among` has taken before. The integrals are by the
        trapezoid rule, to four SDs.
        """
        fish: Real = 0.0
        weight = taken = taken_weight = fish
        for deviation in _DEVIATIONS:
            relative = np.maximum(1.0 + deviation * self.cv, 0.0)
            length = self.mean * relative
            these = np.exp(-0.5 * deviation**2) * (among(length) + 1e-150)
            share, heavy = curve(length) + 1e-150, these * relative**self.power
            fish, weight = fish + these, weight + heavy
            taken, taken_weight = taken + these * share, taken_weight + heavy * share
        return taken / fish, (taken_weight / taken) / (weight / fish)
