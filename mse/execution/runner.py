"""The one runner: it cuts tasks into pieces, keeps the workers busy, and hands back what they finish."""

import math
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, replace

import xarray as xr

from mse.execution.memory import sims_at_once
from mse.execution.workers import Advance, Timed, Workers
from mse.loop.study import Study
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

SECONDS_PER_PIECE = 5.0
"""About the most that an interruption costs each worker."""
_LEAST_SECONDS = 0.5
_MOST_LOSSES = 3


@dataclass(frozen=True)
class Task:
    """Some simulations of a study. Tasks with the same `owner` fail together."""

    study: Study
    sims: Ints
    owner: int = 0
    losses: int = 0
    """How many workers have died on it."""

    @property
    def amount(self) -> int:
        """Simulations x procedures x years."""
        return self.sims.size * len(self.study.procedures) * self.study.scenario.projection_years


class Runner:
    """Sizes pieces by the time that earlier ones took. The numbers never depend on where the cuts fall.

    Without `paced`, pieces are as large as memory allows.
    """

    def __init__(self, workers: Workers, *, stop_at_failure: bool = False, paced: bool = True) -> None:
        self._workers, self.stop_at_failure, self._paced = workers, stop_at_failure, paced
        self._seconds_per_sim: dict[tuple[str, ...], float] = {}
        self._quickest: dict[tuple[str, ...], float] = {}

    def run(self, tasks: Sequence[Task], advance: Advance) -> Iterator[tuple[Task, xr.Dataset | Exception]]:
        """Each piece as it finishes, with its result or its error. An error drops its owner's other work."""
        waiting = deque(tasks)
        running: dict[Future[Timed], Task] = {}
        failed: set[int] = set()
        while waiting or running:
            slots = self._workers.slots()
            while waiting and len(running) < slots and not any(future.done() for future in running):
                piece = self._cut(waiting, slots)
                running[self._workers.submit(piece.study, piece.sims, self.stop_at_failure, advance)] = piece
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                piece = running.pop(future)
                outcome = self._outcome(piece, future)
                if isinstance(outcome, xr.Dataset):
                    yield piece, outcome
                elif piece.owner in failed:
                    continue
                elif outcome is None:
                    waiting.appendleft(replace(piece, losses=piece.losses + 1))
                else:
                    failed.add(piece.owner)
                    waiting = deque(task for task in waiting if task.owner != piece.owner)
                    yield piece, outcome

    def _outcome(self, piece: Task, future: Future[Timed]) -> xr.Dataset | Exception | None:
        """None if the piece was lost and deserves another try."""
        if future.cancelled() or isinstance(future.exception(), BrokenExecutor):
            if piece.losses + 1 == _MOST_LOSSES:
                return InputError(
                    f"Workers died {_MOST_LOSSES} times on simulations {piece.sims[0]} to {piece.sims[-1]}. "
                    "Either memory ran out, which fewer workers may cure, or a plugin crashes its process."
                )
            warnings.warn("A worker was lost. Its piece is run again.", stacklevel=2)
            return None
        try:
            result, seconds = future.result()
        except Exception as error:
            return error
        kind = _kind(piece)
        self._seconds_per_sim[kind] = seconds / piece.sims.size
        self._quickest[kind] = min(seconds, self._quickest.get(kind, math.inf))
        return result

    def _cut(self, waiting: deque[Task], slots: int) -> Task:
        """Take a piece off the first task."""
        sims_left = sum(task.sims.size for task in waiting)
        task = waiting.popleft()
        size = int(max(1, min(sims_at_once(task.study), self._timely_size(task, sims_left, slots))))
        if size < task.sims.size:
            waiting.appendleft(replace(task, sims=task.sims[size:]))
        return replace(task, sims=task.sims[:size])

    def _timely_size(self, task: Task, sims_left: int, slots: int) -> float:
        """One simulation until the pace is known. Pieces shrink at the end, so that workers end together.

        Every piece has a fixed cost. Allowing several times the quickest piece keeps that cost a small part.
        """
        if not self._paced:
            return math.inf
        if _kind(task) not in self._quickest:
            return 1
        pace = self._seconds_per_sim[_kind(task)]
        size = max(SECONDS_PER_PIECE, 4 * self._quickest[_kind(task)]) / pace
        return size if slots == 1 else min(size, max(sims_left / (2 * slots), _LEAST_SECONDS / pace))


def _kind(task: Task) -> tuple[str, ...]:
    """Tasks with the same procedures are taken to cost about the same."""
    return tuple(procedure.name for procedure in task.study.procedures)
