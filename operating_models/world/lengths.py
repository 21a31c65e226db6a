"""The distribution of length at age, and what a curve by length takes from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from operating_models.core.types import Floats, Real
from operating_models.equations.selectivity import double_normal

_FARTHEST = 4.5
"""In SDs from the mean."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)


class ByLength(NamedTuple):
    """A proportion by length."""

    at: Callable[[Floats], Real] = lambda length: 1.0
    bends: tuple[Real, ...] = ()
    """The lengths between which it is smooth."""

    @classmethod
    def rising(cls, l5: Real, full: Real, at_linf: Real = 1.0, linf: Real = 0.0) -> "ByLength":
        """A double normal. Twice as far below `full` as `l5` is, it is below 1e-5."""
        foot = full - 2.0 * np.maximum(full - l5, 0.0)
        return cls(lambda length: double_normal(length, l5, full, at_linf, linf), (foot, full))

    @classmethod
    def above(cls, size_limit: Real) -> "ByLength":
        """The fish that may be kept."""
        return cls.rising(0.95 * size_limit, size_limit)


@dataclass(frozen=True)
class Lengths:
    """Length at age is normal, and a fish's weight goes with its length to `power`. Arrays of the stock."""

    mean: Floats
    cv: Floats
    power: Floats

    def changed(self, change: Callable[[Floats], Floats]) -> "Lengths":
        return Lengths(change(self.mean), change(self.cv), change(self.power))

    def selection(self, curve: ByLength, among: ByLength) -> tuple[Floats, Floats]:
        """The share of the fish that `curve` takes, and their mean weight over that of them all.

        The fish are those of each age that the curve `among` has taken before.
        """
        fish: Real = 0.0
        weight = taken = taken_weight = fish
        for deviation, width in self._quadrature(curve.bends + among.bends):
            relative = np.maximum(1.0 + deviation * self.cv, 0.0)
            length = self.mean * relative
            these = width * np.exp(-0.5 * deviation**2) * (among.at(length) + 1e-150)
            share, heavy = curve.at(length) + 1e-150, these * relative**self.power
            fish, weight = fish + these, weight + heavy
            taken, taken_weight = taken + these * share, taken_weight + heavy * share
        return taken / fish, (taken_weight / taken) / (weight / fish)

    def _quadrature(self, bends: tuple[Real, ...]) -> Iterator[tuple[Floats, Floats]]:
        """Gauss-Legendre points and weights, in SDs. Each stretch between bends has its own."""
        inner = ((bend / np.maximum(self.mean, 1e-100) - 1.0) / self.cv for bend in bends)
        edges = np.sort(np.broadcast_arrays(-_FARTHEST, *inner, _FARTHEST), axis=0)
        for low, high in pairwise(edges.clip(-_FARTHEST, _FARTHEST)):
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                yield low + (high - low) * (node + 1.0) / 2.0, (high - low) * weight
