"""Importing this makes the process say, once, that it has begun to compile."""

import multiprocessing
import sys
from typing import Any

from numba.core import event

from operating_models.core.cache import cache_root


class _Notice(event.Listener):
    is_given = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        is_ours = module.startswith(("operating_models.", "management_procedures."))
        if is_ours and not self.is_given and multiprocessing.parent_process() is None:
            self.is_given = True
            when = (
                "once, and takes up to a minute"
                if cache_root()
                else "at each start, as no cache folder is writable"
            )
            print(f"Compiling the models. This happens {when}.", file=sys.stderr, flush=True)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())
