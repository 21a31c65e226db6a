"""Showing how well an imported fit was replayed."""

import json
from collections.abc import Mapping
from typing import Any


def print_replay(attrs: Mapping[Any, Any]) -> None:
    """`attrs` are those of a study or of its result."""
    if "replay" in attrs:
        print(json.loads(attrs["replay"])["summary"])
