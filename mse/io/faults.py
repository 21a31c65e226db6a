"""What pydantic found wrong with a table of settings, in plain words."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

_KINDS = {"integer": "a whole number", "number": "a number", "string": "text", "boolean": "true or false"}


def in_words(error: ValidationError) -> str:
    """The first few faults, each after its dotted key."""
    faults = []
    for fault in [each for each in error.errors() if not _only_follows(each)][:5]:
        key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        text = fault["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
        if fault["type"] == "missing":
            text = "must be given"
        elif fault["type"] in ("too_long", "too_short"):
            bound = "at most {max_length}" if fault["type"] == "too_long" else "at least {min_length}"
            text = f"must be a list of {bound.format(**fault['ctx'])}, not {fault['input']!r:.60}"
        elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
            text += f", not {fault['input']!r:.60}"
        text = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", text)
        text = re.sub(r"a valid (tuple|list)", "a list", text)
        text = re.sub(
            r"a valid (\w+)(, (unable|got) [\w ]+)?", lambda kind: _KINDS.get(kind[1], kind[0]), text
        )
        faults.append((f"{key}: {text}" if key else text) + ("" if text[-1] in ".?" else "."))
    return " ".join(faults)


def _only_follows(fault: Mapping[str, Any]) -> bool:
    """A list is also called too short when it has lost an item that is faulty."""
    return fault["type"] == "too_short" and len(fault["input"]) >= fault["ctx"]["min_length"]
