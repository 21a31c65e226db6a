"""The one runner: it cuts tasks into pieces, keeps the workers busy, and hands back what they finish."""

import math
import warnings
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, replace

import xarray as xr

from management_procedures.framework.procedure import Procedure
from mse.execution.memory import sims_at_once
from mse.execution.serving import Advance, Timed
from mse.execution.workers import Workers
from mse.loop.study import Study
from operating_models.core.errors import InputError
from operating_models.core.lanes import WIDTH
from operating_models.core.types import Ints

SECONDS_PER_PIECE = 5.0
"""About the most that an interruption costs each worker."""
_LEAST_SECONDS = 0.5
_MOST_LOSSES = 3
_SECONDS_BEFORE_WARNING = 30.0


Outcome = xr.Dataset | Exception | None
"""None if the piece was lost and deserves another try, with each procedure apart from the others."""


class Lost(InputError):
    """A procedure was given up, because it ends or hangs its process."""

    def __init__(self, mp: str, cause: str) -> None:
        super().__init__(mp, cause)
        self.mp = mp

    def __str__(self) -> str:
        return "{} was given up, and has no values. {}".format(*self.args)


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

    def only(self, procedures: Iterable[Procedure]) -> "Task":
        return replace(self, study=replace(self.study, procedures=tuple(procedures)))


class Runner:
    """Sizes pieces by the time that earlier ones took. The numbers never depend on where the cuts fall.

    Without `paced`, pieces are as large as memory allows.
    """

    def __init__(self, workers: Workers, *, stop_at_failure: bool = False, paced: bool = True) -> None:
        self._workers, self.stop_at_failure, self._paced = workers, stop_at_failure, paced
        self._seconds_per_sim: dict[tuple[str, ...], float] = {}
        self._quickest: dict[tuple[str, ...], float] = {}
        self._known_to_be_slow: set[str] = set()
        self._n_timed = 0

    def run(self, tasks: Sequence[Task], advance: Advance) -> Iterator[tuple[Task, xr.Dataset | Exception]]:
        """Each piece as it finishes, with its result or its error.

        An error drops its owner's other work. `Lost` drops only the owner's work with that procedure.
        """
        waiting = deque(tasks)
        running: dict[Future[Timed], Task] = {}
        dropped: set[tuple[int, str]] = set()
        owned = {(task.owner, name) for task in tasks for name in _kind(task)}
        while waiting or running:
            while waiting and self._has_room(running):
                piece = self._cut(waiting)
                running[self._workers.submit(piece.study, piece.sims, self.stop_at_failure, advance)] = piece
            for piece, outcome in self._ended(running):
                if isinstance(outcome, xr.Dataset):
                    if kept := [mp for mp in _kind(piece) if (piece.owner, mp) not in dropped]:
                        yield piece, outcome if len(kept) == outcome.mp.size else outcome.sel(mp=kept)
                    continue
                lost = {each for each in owned if each[0] == piece.owner}
                if isinstance(outcome, Lost):
                    lost = {(piece.owner, outcome.mp)}
                    waiting.appendleft(piece)
                if outcome is None:
                    again = replace(piece, losses=piece.losses + 1)
                    waiting.extendleft(again.only([each]) for each in piece.study.procedures)
                elif not lost <= dropped:
                    dropped |= lost
                    yield piece, outcome
                waiting = _without(dropped, waiting)

    def _has_room(self, running: Collection[Future[Timed]]) -> bool:
        return len(running) < self._workers.slots() and not any(future.done() for future in running)

    def _ended(self, running: dict[Future[Timed], Task]) -> Iterator[tuple[Task, Outcome]]:
        """Wait for a moment, and take out the pieces that are done or have hung."""
        done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
        for future, piece in list(running.items()):
            if future in done:
                yield running.pop(future), self._outcome(piece, future)
            elif lost := self._hung(piece, future):
                self._workers.abandon(future)
                yield running.pop(future), lost

    def _hung(self, piece: Task, future: Future[Timed]) -> Lost | None:
        """Procedures run one after another, so the amount done tells which one is under way."""
        done, seconds = self._workers.silence(future) or (piece.amount, 0.0)
        if done >= piece.amount:
            return None
        mp, timeout = _kind(piece)[done * len(_kind(piece)) // piece.amount], self._workers.timeout
        if timeout is not None and seconds > timeout:
            return Lost(mp, f"It took over {timeout:g} s for one advice, in {_place(piece)}.")
        if timeout is None and seconds > _SECONDS_BEFORE_WARNING and mp not in self._known_to_be_slow:
            self._known_to_be_slow.add(mp)
            warnings.warn(
                f"{mp} has been at one advice for {seconds:.0f} s, in {_place(piece)}. If it hangs, "
                "--timeout SECONDS (timeout= in Python) gives it up and lets the others finish.",
                stacklevel=2,
            )
        return None

    def _outcome(self, piece: Task, future: Future[Timed]) -> Outcome:
        if future.cancelled() or _is_death(future.exception()):
            if piece.losses + 1 >= _MOST_LOSSES and len(_kind(piece)) == 1:
                return Lost(
                    _kind(piece)[0],
                    f"Workers died {_MOST_LOSSES} times on it, in {_place(piece)}. Either it crashes its "
                    "process, or memory ran out, which fewer workers may cure.",
                )
            names = ", ".join(_kind(piece))
            warnings.warn(f"A worker was lost while it ran {names}. Its piece is run again.", stacklevel=2)
            return None
        try:
            result, seconds = future.result()
        except Exception as error:
            return error
        kind, self._n_timed = _kind(piece), self._n_timed + 1
        self._seconds_per_sim[kind] = seconds / piece.sims.size
        self._quickest[kind] = min(seconds, self._quickest.get(kind, math.inf))
        return result

    def _cut(self, waiting: deque[Task]) -> Task:
        """Take a piece off the first task."""
        sims_left = sum(task.sims.size for task in waiting)
        task = waiting.popleft()
        if self._n_timed > 1 and _kind(task) in self._seconds_per_sim:  # the first may have been compiling
            self._workers.expect(task.study, sims_left * self._seconds_per_sim[_kind(task)])
        timely = min(self._timely_size(task, sims_left, self._workers.slots()), sims_left + WIDTH)
        size = min(sims_at_once(task.study), WIDTH * round(timely / WIDTH) or 1)  # kernels take four abreast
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
        seconds = max(SECONDS_PER_PIECE, 4 * self._quickest[_kind(task)])
        size = min(seconds, (self._workers.timeout or math.inf) / 4) / pace
        return size if slots == 1 else min(size, max(sims_left / (2 * slots), _LEAST_SECONDS / pace))


def _without(dropped: set[tuple[int, str]], tasks: Iterable[Task]) -> deque[Task]:
    """`dropped` holds owners, each with the name of a procedure."""
    left = (
        task.only(each for each in task.study.procedures if (task.owner, each.name) not in dropped)
        for task in tasks
    )
    return deque(task for task in left if task.study.procedures)


def _is_death(error: BaseException | None) -> bool:
    """The second is Dask's."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _place(piece: Task) -> str:
    first, last = piece.sims[[0, -1]]
    return f"simulation {first}" if first == last else f"simulations {first} to {last}"


def _kind(task: Task) -> tuple[str, ...]:
    """Tasks with the same procedures are taken to cost about the same."""
    return tuple(procedure.name for procedure in task.study.procedures)
