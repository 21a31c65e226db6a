"""Settings and comments as lines of TOML that a person can read and edit."""

import json
import re
import textwrap
from typing import Any


def comment(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, 100, initial_indent="# ", subsequent_indent="#   ") + "\n"


def assignments(key: str, value: Any) -> list[str]:
    """A setting as TOML: a line for each fleet or survey, and for each of several blocks."""
    if isinstance(value, dict):
        return [line for name, each in value.items() for line in assignments(f"{key}.{as_key(name)}", each)]
    if isinstance(value, list) and len(value) > 1 and not isinstance(value[0], int | float):
        return [f"{key} = [", *(f"    {inline(each)}," for each in value), "]"]
    return [f"{key} = {inline(value[0] if isinstance(value, list) and len(value) == 1 else value)}"]


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{as_key(key)} = {inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value, ensure_ascii=False)


def as_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)
