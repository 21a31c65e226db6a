"""Long projections at a target F that falls below a trigger, for stochastic reference points."""

import numpy as np

from operating_models.core.types import Floats
from operating_models.world.arrays import Controls, Track, no_fishing
from operating_models.world.dynamics import project
from operating_models.world.model import OperatingModel


class TargetF:
    """Continues the history in `track`. It then holds the SSB and landings of the last run."""

    def __init__(self, model: OperatingModel, track: Track, max_f: float) -> None:
        self._model, self._controls = model, no_fishing(model.sizes, max_f)
        self._level_per_f = self._find_level_per_f(track) if model.sizes.areas == 1 else None
        self.track = track._replace(is_for_search=True)

    def run(self, f: Floats, trigger: float) -> None:
        """F = `f` (sim, year) x min(1, SSB / trigger), with the SSB that the year would have at `f`."""
        controls = self._controls._replace(trigger=float(trigger))
        if self._level_per_f is None:
            controls = controls._replace(level=np.full((1, 1), np.nan), f=np.ones(1), f_by_year=f)
        else:
            controls = controls._replace(level=np.ones((1, 1)), level_by_year=f * self._level_per_f)
        self._project(controls, self.track)

    def _find_level_per_f(self, track: Track) -> Floats:
        """(sim, year). In one area F is in proportion to the level, which spares the kernel its search."""
        level = np.full((1, 1), 0.1 * self._controls.max_f)
        self._project(self._controls._replace(level=level), track)
        return level / np.where(track.f > 0, track.f, np.inf)

    def _project(self, controls: Controls, track: Track) -> None:
        model = self._model
        project(model.world, controls, track, np.arange(model.sizes.sims), model.calendar.projection)
