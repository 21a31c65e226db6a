"""Turns a scenario's parameters into arrays for some simulations."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from operating_models.core.ages import Ages
from operating_models.core.calendar import Calendar, carried_on
from operating_models.core.errors import InputError
from operating_models.core.random import Draws, lognormal_errors
from operating_models.core.types import Floats, Real
from operating_models.parameters.forms import AXES, is_array, is_random, quantile


@dataclass(frozen=True)
class Sampler:
    """Each parameter is drawn under its own key in the scenario, such as "stock.m"."""

    draws: Draws
    calendar: Calendar
    ages: Ages
    uniforms: dict[str, Floats] = field(default_factory=dict)
    """Draws (sim,) to use for some keys in place of their own: those joined by a copula."""
    sampled: dict[str, Floats] = field(default_factory=dict)
    """The values (sim,) given so far to the parameters that differ between simulations."""
    noise: bool = True
    """Whether biology and catchability get their yearly noise."""

    @property
    def n_sims(self) -> int:
        return self.draws.sims.size

    @property
    def n_ages(self) -> int:
        return self.ages.size

    def value(self, key: str, parameter: Any) -> Floats:
        """A parameter that is constant within a simulation. Shape (sim,)."""
        if isinstance(parameter, float):
            return np.full(self.n_sims, parameter)
        return self.array(key, parameter)[:, 0, 0]

    def array(self, key: str, parameter: Any) -> Floats:
        """Shape (sim, year or 1, age or 1). An array by year covers the history; its last year holds on.

        A fit's own NumPy array may have further axes.
        """
        array = self._as_given(key, parameter)
        if is_array(parameter) and "year" in parameter["by"]:
            if array.shape[1] < self.calendar.n_historical:
                raise InputError(
                    f"{key}: {array.shape[1]} years are given, but the history has "
                    f"{self.calendar.n_historical}."
                )
            array = carried_on(array, self.calendar.n_years)
        return array

    def known_years(self, key: str, parameter: Any) -> Floats | None:
        """Shape (sim, the years given, from the first). A parameter that is not by year gives all years."""
        if parameter is None:
            return None
        values = self._as_given(key, parameter)[:, :, 0]
        by_year = isinstance(parameter, np.ndarray) or (is_array(parameter) and "year" in parameter["by"])
        return values if by_year else carried_on(values, self.calendar.n_years)

    def deviations(self, key: str, parameter: Any) -> Floats:
        """Shape (sim, year, age or 1), of multipliers by year that are 1 after the years given."""
        given = self._as_given(key, parameter)
        is_given = np.arange(self.calendar.n_years) < given.shape[1]
        return np.where(is_given[:, np.newaxis], carried_on(given, self.calendar.n_years), 1.0)

    def errors(
        self, key: str, sd: Any, autocorrelation: Real = 0.0, process: str = "", **options: Any
    ) -> Floats:
        """Yearly lognormal multipliers (sim, year), whose log SD is the parameter `sd` at `key`.

        `process` names the series, where several of them share that parameter.
        """
        name = f"{process or key} by year"
        return lognormal_errors(
            self.draws, name, self.calendar.n_years, self.value(key, sd), autocorrelation, **options
        )

    def yearly_noise(self, key: str, sd: Any) -> Floats:
        """`errors` that reference points are not to follow."""
        return self.errors(key, sd if self.noise else 0.0)

    def uniform(self, key: str) -> Floats:
        return self.uniforms[key] if key in self.uniforms else self.draws.uniform(key)[:, 0]

    def _as_given(self, key: str, parameter: Any) -> Floats:
        if isinstance(parameter, np.ndarray):  # from a fit: (sim or 1, year or 1, age or 1)
            return np.broadcast_to(parameter, (self.n_sims, *parameter.shape[1:]))
        if is_array(parameter):
            array = self._users_array(key, parameter)
        elif is_random(parameter):
            array = quantile(parameter, self.uniform(key)).reshape(-1, 1, 1)
        else:
            return np.full((self.n_sims, 1, 1), parameter[0] if isinstance(parameter, list) else parameter)
        if is_random(parameter) or "sim" in parameter["by"] or "upper" in parameter:
            self.sampled[key] = self.typical(array)
        return array

    def typical(self, array: Floats) -> Floats:
        """One value (sim,) for an array (sim, year, age): the oldest age's, in the last historical year."""
        return array[:, min(self.calendar.last_historical, array.shape[1] - 1), -1]

    def _users_array(self, key: str, parameter: dict[str, Any]) -> Floats:
        array = self._aligned(key, parameter["by"], parameter["values"])
        if "upper" in parameter:
            upper = self._aligned(key, parameter["by"], parameter["upper"])
            array = array + self.uniform(key).reshape(-1, 1, 1) * (upper - array)
        return array

    def _aligned(self, key: str, by: list[str], values: Any) -> Floats:
        axes = [*by, *(axis for axis in AXES if axis not in by)]
        array = np.array(values)[(..., *[np.newaxis] * (3 - len(by)))].transpose(
            [axes.index(axis) for axis in AXES]
        )
        if "age" in by and array.shape[2] != self.n_ages:
            raise InputError(f"{key}: {array.shape[2]} ages are given, but the stock has {self.n_ages}.")
        if "sim" not in by:
            return np.repeat(array, self.n_sims, axis=0)
        if array.shape[0] <= self.draws.sims.max():
            raise InputError(f"{key}: only {array.shape[0]} simulations are given. Add more, or lower nsim.")
        return array[self.draws.sims]
