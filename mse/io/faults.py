"""What pydantic found wrong with a table of settings, in plain words."""

import re

from pydantic import ValidationError

_KINDS = {"integer": "a whole number", "number": "a number", "string": "text", "boolean": "true or false"}


def in_words(error: ValidationError) -> str:
    """The first few faults, each after its dotted key."""
    faults = []
    for fault in error.errors()[:5]:
        key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        text = fault["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
        if fault["type"] == "missing":
            text = "must be given"
        elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
            text += f", not {fault['input']!r:.60}"
        text = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", text)
        text = re.sub(r"a valid (tuple|list)", "a list", text)
        text = re.sub(
            r"a valid (\w+)(, (unable|got) [\w ]+)?", lambda kind: _KINDS.get(kind[1], kind[0]), text
        )
        faults.append((f"{key}: {text}" if key else text) + ("" if text[-1] in ".?" else "."))
    return " ".join(faults)
