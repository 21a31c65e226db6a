"""The areas, and how fish move between them."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.core.types import Floats
from operating_models.parameters.forms import extremes
from operating_models.settings.base import NonNegative, Proportion, Settings, Share


class Areas(Settings):
    """The lists leave out the last area, which takes the rest."""

    fractions: list[Share] | None = Field(None, min_length=1)
    staying: Proportion | None = None
    movement: list[list[float]] | list[list[list[float]]] | None = None
    recruits: list[Proportion] | None = None
    sizes: list[Share] | None = None
    targeting: NonNegative = 1.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.exactly_one("fractions", "movement")
        if self.movement is not None:
            if self.staying is not None:
                raise ValueError("give staying or movement, not both")
            by_age = self.movement_by_age
            is_square = by_age.ndim == 3 and by_age.size > 0 and by_age[0].shape == by_age[0].T.shape
            if not is_square or by_age.min() < 0 or not np.allclose(by_age.sum(axis=-1), 1):
                raise ValueError(
                    "movement must be a square table of probabilities, each row summing to 1, or "
                    "one for each age"
                )
        for key in self.given("fractions", "sizes", "recruits"):
            shares = getattr(self, key)
            total = sum(extremes(share)[1] for share in shares)
            if len(shares) != self.count - 1 or total > 1 or (total == 1 and key != "recruits"):
                raise ValueError(f"{key} must list every area but the last, and sum to less than 1")
        return self

    @property
    def movement_by_age(self) -> Floats:
        """(age or 1, from area, to area); empty if the rows differ in length."""
        try:
            return np.array(self.movement, dtype=float, ndmin=3)
        except ValueError:
            return np.empty(0)

    @property
    def count(self) -> int:
        return len(self.fractions) + 1 if self.fractions else len(self.movement_by_age[0])
