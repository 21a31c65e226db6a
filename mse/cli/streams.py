"""Keeping what plugins print out of a command's answer."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """It covers compiled libraries too, and the programs that a plugin starts."""
    _flush()
    with ExitStack() as stack:
        with suppress(OSError):  # a stream is closed
            original = os.dup(1)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, 1)
            os.dup2(2, 1)
        stack.callback(_flush)
        with redirect_stdout(sys.stderr):
            yield


def _flush() -> None:
    """Python's buffer, and then those of the C library."""
    with suppress(OSError, AttributeError):
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
