"""The years of a run."""

from dataclasses import dataclass

import numpy as np

from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints


@dataclass(frozen=True)
class Calendar:
    """Historical years, then projection years. Arrays are indexed by position among them all."""

    first_year: int
    n_historical: int
    n_projected: int

    @property
    def n_years(self) -> int:
        return self.n_historical + self.n_projected

    @property
    def years(self) -> Ints:
        return self.first_year + np.arange(self.n_years)

    @property
    def history(self) -> slice:
        return slice(0, self.n_historical)

    @property
    def projection(self) -> slice:
        return slice(self.n_historical, self.n_years)

    @property
    def last_historical(self) -> int:
        """The position of the last historical year."""
        return self.n_historical - 1

    def position(self, year: int, key: str) -> int:
        """Where a calendar year of the setting `key` lies."""
        if not 0 <= year - self.first_year < self.n_years:
            raise InputError(
                f"{key}: the run has no year {year}. Its years are {self.first_year} to {self.years[-1]}, "
                "as history.last_year and projection_years set them."
            )
        return year - self.first_year


def carried_on(array: Floats, n_years: int, axis: int = 1) -> Floats:
    """The array cut to `n_years` along `axis`, or extended by repeating its last year."""
    return np.take(array, np.minimum(np.arange(n_years), array.shape[axis] - 1), axis=axis)


def in_years(array: Floats, years: slice) -> Floats:
    """Some years of an array (sim, year, ...), whose year axis has length 1 if it does not vary."""
    return array if array.shape[1] == 1 else array[:, years]
