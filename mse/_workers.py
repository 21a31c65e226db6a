"""Work on this machine's other cores. Workers are fed through pipes; no port is opened."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import cloudpickle
from loky import ProcessPoolExecutor

from operating_models._errors import InputError

Result = TypeVar("Result")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_processes(
    function: Callable[..., Result], shared: Any, tasks: Sequence[tuple[Any, ...]], workers: int
) -> Iterator[Result]:
    """`function(shared, *task)` for each task, in order."""
    try:
        packed = cloudpickle.dumps(shared)
    except Exception as error:
        raise InputError(
            f"A procedure cannot be sent to other processes ({error}). Use one worker."
        ) from error
    executor = ProcessPoolExecutor(min(workers, len(tasks)), env=_ONE_THREAD)
    try:
        waiting = deque(executor.submit(_call, function, packed, task) for task in tasks)
        while waiting:
            yield waiting.popleft().result()
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    executor.shutdown()


def _call(function: Callable[..., Result], packed: bytes, task: tuple[Any, ...]) -> Result:
    return function(cloudpickle.loads(packed), *task)
