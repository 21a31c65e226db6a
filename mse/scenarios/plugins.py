"""Loading a procedure from a Python file that the user has named."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

import cloudpickle

from management_procedures.framework.procedure import Procedure
from management_procedures.library.registry import get_mp
from mse.io.text import read_text
from mse.scenarios.neighbours import Neighbours
from operating_models.core.errors import InputError, suggestion


def from_file(path: Path, name: str) -> Procedure:
    """Run a plugin file. It and the modules beside it travel to workers by value."""
    source = read_text(path)
    module = ModuleType(f"_mse_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)
    try:
        Neighbours(path.resolve().parent).run(source, path, module)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{path}{where}: {type(error).__name__}: {error}") from None
    functions = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
    if not callable(vars(module).get(name)):
        raise InputError(f"{path} has no function {name!r}. {suggestion(name, functions)}")
    found = vars(module)[name]
    return get_mp(found) if isinstance(found, Procedure) else get_mp(found, name)
