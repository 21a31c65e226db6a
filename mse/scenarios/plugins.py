"""Loading a procedure from a Python file that the user has named."""

import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from management_procedures.framework.procedure import Procedure
from management_procedures.library.registry import get_mp
from mse.io.text import read_text
from operating_models.core.errors import InputError, suggestion


def from_file(path: Path, name: str) -> Procedure:
    """Run a plugin file. It and the modules beside it travel to workers by value."""
    source, folder = read_text(path), path.resolve().parent
    module = ModuleType(f"_mse_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    before = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        exec(compile(source, str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(folder))
    imported = (sys.modules[each] for each in sys.modules.keys() - before)
    for each in (module, *(each for each in imported if _is_beside(each, folder))):
        cloudpickle.register_pickle_by_value(each)
    functions = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
    if not callable(vars(module).get(name)):
        raise InputError(f"{path} has no function {name!r}. {suggestion(name, functions)}")
    found = vars(module)[name]
    return get_mp(found) if isinstance(found, Procedure) else get_mp(found, name)


def _is_beside(module: Any, folder: Path) -> bool:
    """Whether the module was imported from `folder` itself, and not from an installation below it."""
    file, top = getattr(module, "__file__", None), module.__name__.partition(".")[0]
    is_ours = top in ("mse", "management_procedures", "operating_models")
    if is_ours or not file:
        return False
    return Path(file) == folder / f"{top}.py" or folder / top in Path(file).parents
