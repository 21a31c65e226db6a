"""The memory that is left: on the machine, in a container or batch job, and under a process's own limits."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_FILES = {
    "": ("memory.max", "anon"),
    "memory": ("memory.limit_in_bytes", "total_rss"),
}
"""By controller, for Linux's control groups 2 and 1: the limit's file, and the use that cannot be freed."""


def free_bytes() -> float:
    """For all our processes together."""
    return max(0.0, min([psutil.virtual_memory().available, *_left_in_groups()]))


def free_in_process() -> float:
    """What `ulimit -v` and `ulimit -d` leave this process."""
    try:
        import resource
    except ImportError:  # Windows
        return math.inf
    used = psutil.Process().memory_info()
    pairs = ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, getattr(used, "data", used.rss)))
    limits = [(resource.getrlimit(kind)[0], use) for kind, use in pairs]
    left = [limit - use for limit, use in limits if limit != resource.RLIM_INFINITY]
    return max(0.0, min(left, default=math.inf))


def _left_in_groups() -> Iterator[float]:
    """A batch job's limit is on some group above the process's own."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in _FILES:
                own = Path(path.lstrip("/"))
                for group in (own, *own.parents):
                    yield _left_in(_GROUPS / controller / group, *_FILES[controller])


def _left_in(folder: Path, limit_file: str, use_key: str) -> float:
    try:
        limit = float((folder / limit_file).read_text())
    except (OSError, ValueError):  # no limit is written as "max"
        return math.inf
    with suppress(OSError, ValueError, KeyError):
        limit -= float(dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))[use_key])
    return limit
