"""Where simulations run: in this process, on this machine's other cores, or on a Dask cluster."""

import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from management_procedures.framework.constants import is_number
from mse.execution.fingerprints import engine, users_modules
from mse.execution.packing import pack
from mse.execution.pulse import Pulse
from mse.execution.serving import Advance, Timed, one_process, run_packed, timed
from mse.io.files import remove
from mse.loop.study import Study
from operating_models.core.errors import InputError
from operating_models.core.types import Ints

_SECONDS_TO_CONNECT = 10
_SECONDS_WORTH_SHARING = 10.0


class Workers:
    """This process alone. Subclasses send the work elsewhere."""

    timeout: float | None = None
    """The seconds that one advice may take."""

    def __init__(self) -> None:
        self.is_interrupted = False
        self._last_packed: tuple[Study | None, bytes] = None, b""

    def slots(self) -> int:
        """How many pieces to have under way."""
        return 1

    def submit(self, study: Study, sims: Ints, stop_at_failure: bool, advance: Advance) -> Future[Timed]:
        """Start on a piece. `advance` is told of each further (sim x mp x year) done."""

        def on_progress(amount: int) -> None:
            self._heed_interruption()
            advance(amount)

        future: Future[Timed] = Future()
        try:
            future.set_result(timed(study, sims, stop_at_failure, on_progress))
        except Exception as error:
            future.set_exception(error)
        self._heed_interruption()
        return future

    def expect(self, study: Study, seconds: float) -> None:
        """Hear how long the rest of a study would take one process."""

    def silence(self, future: Future[Timed]) -> tuple[int, float] | None:
        """How much of a piece is done, and for how many seconds that has stood. None if it is not known."""
        return None

    def abandon(self, future: Future[Timed]) -> None:
        """Stop the work on a piece."""
        future.cancel()

    def close(self) -> None:
        """Drop the work that is under way."""

    def _heed_interruption(self) -> None:
        """Ctrl-C in compiled code or a plugin can pass for a failed advice, which must never be kept."""
        if self.is_interrupted:
            raise KeyboardInterrupt

    def _send(self, executor: Any, study: Study, advance: Advance, *arguments: Any) -> Future[Timed]:
        def on_done(future: Future[Timed]) -> None:
            if not future.cancelled() and future.exception() is None:
                advance(future.result()[0].status.size)

        future = executor.submit(run_packed, self._packed(study), *arguments)
        future.add_done_callback(on_done)
        return future

    def _packed(self, study: Study) -> bytes:
        if self._last_packed[0] is not study:
            self._last_packed = study, pack(study)
        return self._last_packed[1]


class Processes(Workers):
    """Local processes, fed through pipes: no port is opened.

    Each has its own executor, so that the death of one costs only its own piece.
    """

    def __init__(self, count: int, timeout: float | None) -> None:
        super().__init__()
        self._count, self.timeout, self._is_warm = count, timeout, False
        self._latest: dict[Any, Future[Timed]] = {}
        self._pulses: dict[Future[Timed], Pulse] = {}
        self._folder, self._n_sent = TemporaryDirectory(ignore_cleanup_errors=True), 0

    def slots(self) -> int:
        return self._count

    def submit(self, study: Study, sims: Ints, stop_at_failure: bool, advance: Advance) -> Future[Timed]:
        self._packed(study)
        if not self._is_warm:
            self._warm_up(study, sims[:1])
        idle = next((executor for executor, future in self._latest.items() if future.done()), None)
        executor = idle or one_process()
        if idle:
            remove(self._pulses.pop(self._latest.pop(idle)).path)
        self._n_sent += 1
        pulse = Pulse(Path(self._folder.name, str(self._n_sent)))
        try:
            future = self._send(executor, study, advance, sims, stop_at_failure, None, pulse.path)
        except BrokenExecutor:
            return self.submit(study, sims, stop_at_failure, advance)
        self._latest[executor], self._pulses[future] = future, pulse
        return future

    def silence(self, future: Future[Timed]) -> tuple[int, float] | None:
        return self._pulses[future].silence() if future in self._pulses else None

    def abandon(self, future: Future[Timed]) -> None:
        for executor in [executor for executor, latest in self._latest.items() if latest is future]:
            executor.shutdown(kill_workers=True)
            del self._latest[executor], self._pulses[future]

    def close(self) -> None:
        for executor in self._latest:
            executor.shutdown(kill_workers=True)
        self._folder.cleanup()

    def _warm_up(self, study: Study, sims: Ints) -> None:
        """Compile once, here, and not in each worker. Users' code stays out, as it might end this process."""
        ours = tuple(procedure for procedure in study.procedures if not users_modules(procedure))
        trial = super().submit(replace(study, procedures=ours), sims, False, lambda amount: None)
        self._is_warm = trial.exception() is None


class ProcessesIfLong(Processes):
    """This process alone, until the work that is left would repay starting the others."""

    _is_long = False

    def expect(self, study: Study, seconds: float) -> None:
        if seconds > _SECONDS_WORTH_SHARING and not self._is_long:
            with suppress(InputError):  # a procedure that cannot be sent stays here
                self._packed(study)
                self._is_long = self._is_warm = True

    def slots(self) -> int:
        return super().slots() if self._is_long else 1

    def submit(self, study: Study, sims: Ints, stop_at_failure: bool, advance: Advance) -> Future[Timed]:
        return (Processes if self._is_long else Workers).submit(self, study, sims, stop_at_failure, advance)


class Cluster(Workers):
    """A Dask cluster. Each task carries its study and returns its piece, so workers need no files."""

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client, self._executor = client, client.get_executor(pure=False)
        if not self._threads():
            warnings.warn("The cluster has no workers yet. The work waits for them.", stacklevel=2)

    def slots(self) -> int:
        """Twice the threads, so that none waits while a piece travels and an adaptive cluster grows."""
        return 2 * max(1, self._threads())

    def submit(self, study: Study, sims: Ints, stop_at_failure: bool, advance: Advance) -> Future[Timed]:
        return self._send(self._executor, study, advance, sims, stop_at_failure, engine())

    def close(self) -> None:
        if self._client.status == "running":
            self._executor.shutdown(wait=False)

    def _threads(self) -> int:
        if self._client.status == "running":
            with suppress(OSError):
                return sum(self._client.nthreads().values())
        raise InputError("The Dask scheduler no longer answers. Start it, and run this again.")


def count_workers(workers: int | None, client: Any, most: int | None = None) -> int:
    """The processes to use on this machine. None is one for each core, up to `most`."""
    if workers is not None and (not isinstance(workers, Integral) or workers is True or workers < 1):
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}.")
    if client is not None and workers not in (None, 1):
        raise InputError("Give workers or a Dask cluster, not both: a cluster has its own workers.")
    if workers is None and client is None:
        from loky import cpu_count

        return max(1, min(cpu_count(), cpu_count() if most is None else most))
    return int(workers or 1)


@contextmanager
def open_workers(
    count: int, client: Any = None, timeout: float | None = None, if_long: bool = False
) -> Iterator[Workers]:
    """`client` is a `distributed.Client`, which stays open, or the address of a scheduler.

    With a `timeout`, even one worker is a process of its own, so that it can be ended. With `if_long`,
    no process is started for a short run.
    """
    if timeout is not None and not (is_number(timeout) and timeout > 0):
        raise InputError(f"timeout must be a number of seconds above zero, not {timeout!r}.")
    if timeout is not None and client is not None:
        raise InputError("A timeout needs local workers, as those of a cluster cannot be ended. Remove one.")
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(closing(_connect(client)))
        if client is not None and not hasattr(client, "get_executor"):
            raise InputError(f"client must be a distributed.Client or an address, not {client!r:.60}.")
        is_apart = count > 1 or timeout is not None
        local = ProcessesIfLong if if_long else Processes
        workers = Cluster(client) if client is not None else local(count, timeout) if is_apart else Workers()
        stack.callback(workers.close)
        stack.enter_context(_noting_interruption(workers))
        yield workers


@contextmanager
def _noting_interruption(workers: Workers) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return

    def handler(number: int, frame: Any) -> None:
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            workers.is_interrupted = True
            raise

    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask: install fishery-mse with its extra, [cluster].") from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://host:8786."
    if not address.strip():
        raise InputError(f"The scheduler's address is empty. {remedy}")
    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. {remedy}") from None
