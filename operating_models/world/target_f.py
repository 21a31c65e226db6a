"""Long projections at a target F that falls below a trigger, for stochastic reference points."""

import numpy as np

from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Floats, Ints
from operating_models.world.arrays import Controls, Track, Work, World, new_work
from operating_models.world.dynamics import _project, project
from operating_models.world.effort import Search, new_search
from operating_models.world.model import OperatingModel


class TargetF:
    """Continues the history in `track`. It then holds the numbers, SSB and catches of the last run."""

    def __init__(self, model: OperatingModel, track: Track, max_f: float) -> None:
        self._model, self._controls, self._sims = (
            model,
            model.new_controls(max_f),
            np.arange(model.sizes.sims),
        )
        self._level_per_f = self._find_level_per_f(track) if model.sizes.areas == 1 else np.empty((0, 0))
        self.track = track._replace(z=track.z[:0])

    def run(self, f: Floats, trigger: float) -> None:
        """F = `f` (sim, year) x min(1, SSB / trigger), with the SSB that the year would have at `f`."""
        model, sizes = self._model, self._model.sizes
        aim = f, self._level_per_f, float(trigger), model.calendar.n_historical
        _run(
            model.world,
            self._controls,
            self.track,
            self._sims,
            *aim,
            new_work(sizes),
            new_search(sizes.fleets),
        )

    def _find_level_per_f(self, track: Track) -> Floats:
        """(sim, year). In one area F is in proportion to the level, which spares the kernel its search."""
        level, years = 0.1 * self._controls.max_f, self._model.calendar.projection
        self._controls.level[:, years] = level
        project(self._model.world, self._controls, track, self._sims, years.start, years.stop)
        return level / np.where(track.f > 0, track.f, np.inf)


@lean_kernel
def _run(
    world: World,
    controls: Controls,
    track: Track,
    sims: Ints,
    f: Floats,
    level_per_f: Floats,
    trigger: float,
    first: int,
    work: Work,
    search: Search,
) -> None:
    for sim in sims:
        for year in range(first, world.structure.sizes.years):
            share = 1.0
            for _ in range(2):
                _aim(controls, sim, year, share * f[sim, year], level_per_f)
                _project(world, controls, track, sims[sim : sim + 1], year, year + 1, work, search)
                if not track.ssb[sim, year] < trigger:
                    break
                share = track.ssb[sim, year] / trigger


@inner_kernel
def _aim(controls: Controls, sim: int, year: int, f: float, level_per_f: Floats) -> None:
    is_known = len(level_per_f) > 0
    controls.f[sim, year] = np.inf if is_known else f
    for fleet in range(controls.level[sim, year].size):
        controls.level[sim, year, fleet] = f * level_per_f[sim, year] if is_known else np.inf
