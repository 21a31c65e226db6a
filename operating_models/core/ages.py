"""The ages of a stock."""

from typing import NamedTuple

import numpy as np

from operating_models.core.types import Floats, Ints


class Ages(NamedTuple):
    """Whole ages from `first` to `oldest`. An array by age has the first at position 0."""

    first: int
    oldest: int

    @classmethod
    def up_to(cls, oldest: int) -> "Ages":
        """From age 1, as a model has them unless it says otherwise."""
        return cls(1, int(oldest))

    @property
    def size(self) -> int:
        return self.oldest - self.first + 1

    @property
    def labels(self) -> Ints:
        return np.arange(self.first, self.oldest + 1)

    @property
    def in_years(self) -> Floats:
        """The labels, as numbers to compute with."""
        return self.labels.astype(float)
