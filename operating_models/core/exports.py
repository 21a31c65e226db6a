"""A package's public names, listed once in its stub, where editors and type checkers see them.

Each is imported on first use, so that the command line starts quickly. The library lazy-loader does the
same, but only for names from within the package.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any


class Exports:
    """What the stub beside the `file` of a `package` imports."""

    def __init__(self, package: str, file: str) -> None:
        statements = ast.parse(Path(file).with_suffix(".pyi").read_bytes()).body
        imports = (each for each in statements if isinstance(each, ast.ImportFrom))
        self._package = package
        self._homes = {alias.name: str(each.module) for each in imports for alias in each.names}

    def names(self) -> list[str]:
        return sorted(self._homes)

    def find(self, name: str) -> Any:
        if name not in self._homes:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        return getattr(import_module(self._homes[name]), name)
