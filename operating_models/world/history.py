"""The historical years: fished at stated F, or with catchability solved for a stated depletion."""

from functools import cached_property

import numpy as np

from operating_models.core.searches import find_rising_root
from operating_models.core.types import Floats, Ints
from operating_models.world.arrays import Track, new_track, no_fishing
from operating_models.world.dynamics import project
from operating_models.world.model import OperatingModel

NO_CAP = 1e3
_TYPICAL_F, _LEAST_F = 0.15, 1e-13


class Past:
    """Runs the history of an operating model into `track`.

    Depletion is the last historical year's SSB over the unfished equilibrium SSB0 (SEDAR 49, 1.7).
    `max_f` caps an F that is solved for, but not one that is stated. `by_age` is as for `new_track`.
    """

    def __init__(self, model: OperatingModel, max_f: float, by_age: bool) -> None:
        self.model, self.track = model, new_track(model.sizes, model.start, by_age=by_age)
        self._searched = self.track._replace(is_for_search=True)
        self._all, self._effort = np.arange(model.sizes.sims), model.apical_f[:, model.calendar.history]
        self._controls = no_fishing(model.sizes, NO_CAP if model.depletion is None else max_f)._replace(
            level=np.zeros((self._all.size, 1)), level_by_year=model.apical_f
        )

    def attainable_depletion(self) -> tuple[Floats, Floats]:
        """The lowest and highest depletion (sim,): with F at its cap in every fished year, and with none."""
        return self._depletion(self._highest_q(), self._all), self._unfished

    def run(self) -> None:
        """Fill the track. A stated depletion must be attainable."""
        q = np.ones(self._all.size) if self.model.depletion is None else self._q_for(self.model.depletion)
        self._project(q, self._all, self.track)

    def _q_for(self, wanted: Floats) -> Floats:
        """The log of the fall in log SSB rises about as fast as log q."""

        def log_fall(depletion: Floats, rows: Ints) -> Floats:
            return np.log(np.maximum(np.log(unfished[rows] / depletion), 1e-300))

        def excess(log_q: Floats, rows: Ints) -> Floats:
            depletion = self._depletion(np.exp(log_q), rows)
            with np.errstate(all="ignore"):
                is_met = np.abs(depletion - wanted[rows]) <= 1e-9 * wanted[rows]
                return np.where(is_met, 0.0, log_fall(depletion, rows) - wanted_fall[rows])

        unfished, per_f = self._unfished, 1.0 / np.maximum(self._effort.mean(axis=1), 1e-290)
        with np.errstate(all="ignore"):
            wanted_fall = log_fall(wanted, self._all)
        start, low, high = np.log(
            [_TYPICAL_F * per_f, _LEAST_F * per_f, self._highest_q() + _LEAST_F * per_f]
        )
        return np.exp(find_rising_root(excess, start, low, high))

    @cached_property
    def _unfished(self) -> Floats:
        return self._depletion(np.zeros(self._all.size), self._all)

    def _highest_q(self) -> Floats:
        return self._controls.max_f / np.where(self._effort > 0, self._effort, np.inf).min(axis=1)

    def _depletion(self, q: Floats, rows: Ints) -> Floats:
        self._project(q, rows, self._searched)
        return self.track.ssb[rows, self.model.calendar.last_historical] / self.model.recruitment.ssb0[rows]

    def _project(self, q: Floats, rows: Ints, track: Track) -> None:
        self._controls.level[rows, 0] = q
        project(self.model.world, self._controls, track, rows, self.model.calendar.history)
