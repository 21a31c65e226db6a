"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def progress_bar(label: str, total: int, show: bool | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each further amount done. By default, only a terminal shows the bar."""
    if not (_is_terminal() if show is None else show):
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=show is None, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


def _is_terminal() -> bool:
    """Rich has the last word, but is slow to load."""
    with suppress(AttributeError, ValueError):  # the stream is missing or closed
        if sys.stderr.isatty():
            from rich.console import Console

            return Console(stderr=True).is_terminal
    return False
