"""Conditioning on ranges: each simulation draws a life history, and is fitted to the data with it."""

import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr

from mse.conditioning.fitted import Fitted, fit_once
from mse.conditioning.own_description import description_of, of_history
from mse.io.formats.fits.description import Arrays
from mse.scenarios.life_history import TABLE, with_life_history
from mse.scenarios.model import Scenario
from operating_models.core.calendar import Calendar
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Floats, Ints
from operating_models.parameters.sampler import Sampler

_MOST_ATTEMPTS = 10


class _Refit(NamedTuple):
    history: Arrays
    sampled: dict[str, Floats]
    failures: int


class Refits:
    """A simulation whose fit fails draws afresh. Making one fits them all, and reports how many did."""

    def __init__(self, scenario: Scenario, central: Fitted) -> None:
        self._scenario, self._central = scenario, central
        self._refits = [self._refit(sim) for sim in range(scenario.nsim)]
        if failures := sum(each.failures for each in self._refits):
            warnings.warn(
                f"{scenario.name}: {failures} of {failures + scenario.nsim} fits to draws from [{TABLE}] "
                "did not converge, and were drawn afresh. That favours the life histories that fit the data.",
                stacklevel=2,
            )

    def __call__(self, draws: Draws) -> xr.Dataset:
        return description_of(self._central, [self._refits[sim].history for sim in draws.sims])

    def sampled(self, sims: Ints) -> dict[str, Floats]:
        """The draws (sim,) by their keys."""
        return {
            key: np.hstack([self._refits[sim].sampled[key] for sim in sims])
            for key in self._refits[0].sampled
        }

    def _refit(self, sim: int) -> _Refit:
        scenario, central = self._scenario, self._central
        assert scenario.conditioning is not None
        calendar = Calendar(int(central.data.year[0]), central.fit.n_years, 1)
        for attempt in range(_MOST_ATTEMPTS):
            sampler = Sampler(Draws(scenario.seed, np.array([sim]), attempt), calendar, central.layout.ages)
            stated = scenario.conditioning.life_history.stated
            values = {name: sampler.value(f"{TABLE}.{name}", each).item() for name, each in stated.items()}
            fitted = fit_once(central.model, with_life_history(central.data, values), peels=0)
            if fitted.fit.converged:
                history = fitted.best
                if scenario.conditioning.draw_history:
                    history = fitted.drawn(
                        sampler.draws.normal("conditioning.draw_history", len(fitted.covariance_root))[0]
                    )
                return _Refit(of_history(scenario, fitted, history), sampler.sampled, attempt)
        raise InputError(
            f"In simulation {sim}, the assessment {central.model.name} did not converge with any of "
            f"{_MOST_ATTEMPTS} draws from [{TABLE}]. Narrow its ranges, or simplify the assessment."
        )
