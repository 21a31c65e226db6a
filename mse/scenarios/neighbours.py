"""The modules beside a plugin's file. Each loading of a plugin gets its own, as they are on disk then."""

import ast
import sys
import sysconfig
import threading
from functools import cache
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

PACKAGES = ("mse", "management_procedures", "operating_models")
NEIGHBOURS = "__neighbours__"
"""The global in which a module keeps its `Neighbours`, if its functions import any."""

_LOCK = threading.RLock()
_of_plugins: dict[str, ModuleType] = {}
"""What plugins have left in `sys.modules`, where pickle and Numba look for a function's module."""


class Neighbours:
    """Within `with`, imports find the modules of `folder`, and none that another plugin has loaded."""

    def __init__(self, folder: Path) -> None:
        invalidate_caches()
        self._folder = folder
        self._names = {each.stem for each in folder.iterdir() if each.suffix in (".py", "")}
        self._names -= {*PACKAGES, "__main__"}
        self._modules: dict[str, ModuleType] = {}
        self._found: set[str] = set()
        self._hidden: dict[str, ModuleType] = {}
        self._depth = 0

    def run(self, source: str | bytes, path: Path, module: ModuleType) -> None:
        """Run a file as `module`. Python's bytecode cache would miss an edit made within a second."""
        tree, enclosing = ast.parse(source, str(path)), _Enclosing(self._names)
        tree = ast.fix_missing_locations(enclosing.visit(tree))
        if enclosing.count:
            setattr(module, NEIGHBOURS, self)
        with self:
            exec(compile(tree, str(path), "exec"), vars(module))

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        """The hook of `sys.meta_path`."""
        top = name.partition(".")[0]
        if top not in self._names or (spec := PathFinder.find_spec(name, path)) is None:
            return None
        place = Path(spec.origin or next(iter(spec.submodule_search_locations or [""])))
        if not (place == self._folder / f"{top}.py" or place.is_relative_to(self._folder / top)):
            return None
        if place.suffix == ".py":
            spec.loader = _Loader(name, str(place), self)
        self._found.add(name)
        return spec

    def __enter__(self) -> None:
        _LOCK.acquire()
        self._depth += 1
        if self._depth == 1:
            self._hidden = {name: sys.modules.pop(name) for name in self._in_the_way()}
            sys.modules.update(self._modules)
            sys.path.insert(0, str(self._folder))
            sys.meta_path.insert(0, self)

    def __exit__(self, *error: object) -> None:
        try:
            self._depth -= 1
            if self._depth == 0:
                self._leave()
        finally:
            _LOCK.release()

    def _leave(self) -> None:
        sys.meta_path.remove(self)
        if str(self._folder) in sys.path:
            sys.path.remove(str(self._folder))
        for name in (name for name in self._found if name in sys.modules):
            self._modules[name] = sys.modules[name]
            cloudpickle.register_pickle_by_value(sys.modules[name])
        for name, module in self._hidden.items():
            if name not in self._modules or _of_plugins.get(name) is not module:
                sys.modules[name] = module
        _of_plugins.update(self._modules)
        self._hidden = {}

    def _in_the_way(self) -> set[str]:
        """What plugins have left, and the user's other modules that have the names of neighbours."""
        left = {name for name, module in _of_plugins.items() if sys.modules.get(name) is module}
        loaded = (name for name in self._names if name in sys.modules and name not in left)
        tops = {name for name in loaded if not is_installed(vars(sys.modules[name]))}
        return left | {name for name in list(sys.modules) if name.partition(".")[0] in tops} if tops else left


def is_installed(namespace: Any) -> bool:
    """Whether the module with these globals is part of Python or of an installed package."""
    name, file = namespace.get("__name__", "__main__"), namespace.get("__file__")
    file = file or next(iter(namespace.get("__path__", ())), None)
    if name == "__main__":
        return False
    return _is_in_a_library(file) if file else name.partition(".")[0] in sys.stdlib_module_names


@cache
def _is_in_a_library(file: str) -> bool:
    path, standard = Path(file).resolve(), Path(sysconfig.get_path("stdlib")).resolve()
    return path.is_relative_to(standard) or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, neighbours: Neighbours) -> None:
        super().__init__(name, path)
        self._neighbours = neighbours

    def exec_module(self, module: ModuleType) -> None:
        self._neighbours.run(self.get_data(self.path), Path(self.path), module)


class _Enclosing(ast.NodeTransformer):
    """Puts `with __neighbours__:` around each import of a neighbour that waits for a function's call."""

    def __init__(self, names: set[str]) -> None:
        self._names, self.count = names, 0

    def visit_Import(self, node: ast.Import) -> ast.stmt:
        return self._enclosed(node, any(each.name.partition(".")[0] in self._names for each in node.names))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        return self._enclosed(node, node.level > 0 or str(node.module).partition(".")[0] in self._names)

    def _enclosed(self, node: ast.stmt, is_of_neighbour: bool) -> ast.stmt:
        if not (is_of_neighbour and node.col_offset):
            return node
        self.count += 1
        return ast.copy_location(ast.With([ast.withitem(ast.Name(NEIGHBOURS, ast.Load()))], [node]), node)
