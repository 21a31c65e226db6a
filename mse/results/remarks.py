"""The warnings given while a study was prepared, which its result keeps as the attribute `warnings`."""

import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

_PATH_START = re.compile(r"^|(?<=\s)(?=/\S|[A-Za-z]:[/\\])")


@dataclass
class Remarks:
    """What holds them is equal to another, whatever was said while each was made."""

    texts: list[str] = field(default_factory=list, compare=False)


@contextmanager
def keeping_warnings() -> Iterator[Remarks]:
    """Collect the block's warnings, whatever the filters are, and give them as usual when it ends.

    Those of libraries' own kinds depend on the machine, as folders do, and are not kept.
    """
    kept = Remarks()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield kept
    finally:
        kept.texts += [_without_folders(str(each.message)) for each in caught if each.category is UserWarning]
        for each in caught:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def as_attribute(*several: Iterable[str]) -> str:
    """Each once and in a fixed order, so that merged runs have those of one run."""
    return json.dumps(sorted({text for texts in several for text in texts}))


def kept_warnings(attrs: Mapping[Any, Any]) -> list[str]:
    return json.loads(attrs.get("warnings", "[]"))


def _without_folders(text: str) -> str:
    for start in reversed([match.start() for match in _PATH_START.finditer(text)]):
        ends = [start + 1 + match.end() for match in re.finditer(r"[/\\]", text[start + 1 :])]
        folders = [end for end in ends if os.path.isdir(text[start:end])]  # noqa: PTH112 (never raises)
        text = text[:start] + text[max(folders, default=start) :]
    return text
