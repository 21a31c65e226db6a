"""The objects in any of R's files."""

from collections.abc import Callable, Iterator

from mse.io.formats.r.dput import is_dput, parsed
from mse.io.formats.r.objects import RObject
from mse.io.formats.r.serialised import is_serialised, unserialised
from operating_models.core.errors import InputError, suggestion

SUFFIXES = (".rds", ".rda", ".rdata", ".rdat")
_SEARCH_DEPTH = 4
_MOST_SEARCHED = 100_000


def is_r_file(content: bytes) -> bool:
    return is_serialised(content) or is_dput(content)


def contents(content: bytes) -> RObject:
    """Of an uncompressed file, whatever its name says."""
    return unserialised(content) if is_serialised(content) else parsed(content.decode("utf-8-sig", "replace"))


def search(root: RObject, is_wanted: Callable[[RObject], bool]) -> list[RObject]:
    """The wanted objects in a workspace, its lists and their slots. None is searched within."""
    level, found, budget = [root], [], iter(range(_MOST_SEARCHED))

    def below(objects: list[RObject]) -> Iterator[RObject]:
        for parent in objects:
            if is_wanted(parent):
                found.append(parent)
            else:
                yield from (each for (_, each), _ in zip(parent.items(), budget, strict=False))

    for _ in range(_SEARCH_DEPTH + 1):
        level = list(below(level))
    return found


def chosen(found: list[RObject], name: str | None, remedy: str) -> RObject:
    """The only object, or the one that `name` picks: its whole path, or any run of the names in it."""
    paths = [each.path for each in found]
    if name is not None:
        key = f"${name.replace('@', '$')}$"
        found = [each for each in found if each.path == name] or [
            each for each in found if key in f"${each.path}$"
        ]
        if not found:
            last_names = [path.rpartition("$")[2] for path in paths if path]
            raise InputError(f"It holds no object {name!r}. {suggestion(name, last_names)}")
    if len(found) > 1:
        listed = ", ".join(each.path for each in found[:20]) + ", ..." * (len(found) > 20)
        raise InputError(f"It holds {len(found)} objects that could be meant: {listed}. {remedy}")
    return found[0]
