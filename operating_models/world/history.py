"""The historical years: fished at stated F, or with catchability solved for a stated depletion."""

import numpy as np
from scipy.optimize.elementwise import find_root

from operating_models.core.types import Floats, Ints
from operating_models.world.arrays import Track
from operating_models.world.dynamics import project
from operating_models.world.model import OperatingModel

_NO_CAP = 1e3


class Past:
    """Runs the history of an operating model into `track`.

    Depletion is the last historical year's SSB over the unfished equilibrium SSB0 (SEDAR 49, 1.7).
    `max_f` caps an F that is solved for, but not one that is stated.
    """

    def __init__(self, model: OperatingModel, max_f: float) -> None:
        self.model = model
        self.track: Track = model.new_track(model.start)
        self._searched = self.track._replace(z=self.track.z[:0])
        self._controls = model.new_controls(_NO_CAP if model.depletion is None else max_f)
        self._all = np.arange(model.sizes.sims)
        self._effort = model.apical_f[:, model.calendar.history]

    def attainable_depletion(self) -> tuple[Floats, Floats]:
        """The lowest and highest depletion (sim,): with F at its cap in every fished year, and with none."""
        return self._depletion(self._highest_q(), self._all), self._depletion(
            np.zeros(self._all.size), self._all
        )

    def run(self) -> None:
        """Fill the track. A stated depletion must be attainable."""
        q = np.ones(self._all.size) if self.model.depletion is None else self._solve_q()
        self._project(q, self._all, self.track)

    def _solve_q(self) -> Floats:
        """The search is over x = F / (F + 0.2), for the mean F, which keeps both ends within reach."""
        scale = 0.2 / np.maximum(self._effort.mean(axis=1), 1e-300)

        def excess(x: Floats, rows: Ints, wanted: Floats) -> Floats:
            return self._depletion(scale[rows] * x / (1.0 - x), rows) - wanted

        highest = self._highest_q()
        ends = (np.zeros(highest.size), np.minimum(highest / (highest + scale), 1 - 1e-15))
        x = find_root(excess, ends, args=(self._all, self.model.depletion), tolerances={"fatol": 1e-9}).x
        return scale * x / (1.0 - x)

    def _highest_q(self) -> Floats:
        return self._controls.max_f / np.where(self._effort > 0, self._effort, np.inf).min(axis=1)

    def _depletion(self, q: Floats, rows: Ints) -> Floats:
        self._project(q, np.array(rows, dtype=np.int64), self._searched)
        return self.track.ssb[rows, self.model.calendar.last_historical] / self.model.recruitment.ssb0[rows]

    def _project(self, q: Floats, rows: Ints, track: Track) -> None:
        calendar = self.model.calendar
        self._controls.level[rows, calendar.history] = (q[:, np.newaxis] * self._effort[rows])[
            ..., np.newaxis
        ]
        project(self.model.world, self._controls, track, rows, 0, calendar.n_historical)
