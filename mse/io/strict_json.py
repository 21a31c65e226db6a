"""Values as strict JSON holds them."""

import math
from collections.abc import Mapping
from typing import Any


def strict(value: Any, digits: int = 17) -> Any:
    """With lists for arrays, and None for a number that is not finite. Seventeen digits lose nothing."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: strict(each, digits) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict(each, digits) for each in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
