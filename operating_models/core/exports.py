"""A package's public names, listed once in its stub, where editors and type checkers see them.

Each is imported on first use, so that the command line starts quickly. The library lazy-loader does the
same, but only for names from within the package.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any


class Exports:
    """The `__all__` of the stub beside the `file` of a `package`.

    A name that the stub does not import, but only declares, is taken from the module `rest`.
    """

    def __init__(self, package: str, file: str, rest: str = "") -> None:
        statements = ast.parse(Path(file).with_suffix(".pyi").read_bytes()).body
        imports = (each for each in statements if isinstance(each, ast.ImportFrom))
        imported = {alias.name: str(each.module) for each in imports for alias in each.names}
        [public] = (ast.literal_eval(each.value) for each in statements if isinstance(each, ast.Assign))
        self._package = package
        self._homes = {name: imported.get(name, rest) for name in public}

    def names(self) -> list[str]:
        return sorted(self._homes)

    def find(self, name: str) -> Any:
        if name not in self._homes:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        return getattr(import_module(self._homes[name]), name)
