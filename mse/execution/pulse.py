"""How far a worker has got, told through a small file, so that a hung worker need not answer."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import event

_WIDTH = 20


class Pulse:
    """The reading end. `path` is for `beating`, in the worker."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last, self._since = b"", time.monotonic()

    def silence(self) -> tuple[int, float] | None:
        """The amount done, and the seconds for which it has been seen to stand. None if it is blank."""
        with suppress(OSError, ValueError):
            if (content := self.path.read_bytes()) != self._last:
                self._last, self._since = content, time.monotonic()
            return int(content), time.monotonic() - self._since
        return None


class _Beats(event.Listener):
    """The writing end. It is blank while Numba compiles or loads code, which is no procedure's fault."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._compilations = stream, 0
        self._done: int | None = None

    def advance(self, amount: int) -> None:
        self._done = (self._done or 0) + amount
        self._write()

    def on_start(self, compilation: Any) -> None:
        self._compilations += 1
        self._write()

    def on_end(self, compilation: Any) -> None:
        self._compilations -= 1
        self._write()

    def _write(self) -> None:
        text = "" if self._compilations or self._done is None else str(self._done)
        with suppress(OSError):
            self._stream.seek(0)
            self._stream.write(text.rjust(_WIDTH).encode())


@contextmanager
def beating(path: Path | None) -> Iterator[Callable[[int], None] | None]:
    """Gives a function to call with each further amount done; None if there is no file to write to."""
    with ExitStack() as stack:
        beats = None
        if path is not None:
            with suppress(OSError):
                beats = _Beats(stack.enter_context(path.open("wb", buffering=0)))
                stack.enter_context(event.install_listener("numba:compiler_lock", beats))
        yield beats.advance if beats else None
