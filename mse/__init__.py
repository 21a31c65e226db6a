"""Closed-loop management strategy evaluation. Only the names in `__all__` are public."""

import sys
from importlib import import_module
from typing import Any

from operating_models.core.exports import Exports

__version__ = "0.1.0"

_exports = Exports(__name__, __file__)
__all__, __dir__ = _exports.names(), _exports.names


def __getattr__(name: str) -> Any:
    found = _exports.find(name)
    if "numba" in sys.modules:
        import_module("mse.execution.notice")
    return found
