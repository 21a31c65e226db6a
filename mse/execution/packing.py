"""A study as bytes, with the user's own code in it, for a worker that has none of their files."""

import io
import marshal
import sys
from contextlib import ExitStack, suppress
from functools import lru_cache
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from mse.execution.fingerprints import users_modules
from mse.loop.study import Study
from operating_models.core.errors import InputError

_CACHED: Any = type(lru_cache(len))
_OF_THIS_PROCESS = ("__builtins__", "__loader__", "__spec__")


def pack(study: Study) -> bytes:
    """The study with the user's own modules in it or, if they cannot be copied, with references to them."""
    with suppress(Exception), ExitStack() as stack:
        for module in users_modules(study.procedures):
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dumps(study)
    try:
        return _dumps(study)
    except Exception as error:
        raise InputError(
            f"A procedure cannot be sent to other processes ({error}). Use one worker."
        ) from error


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops its file's name, which a traceback needs
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType) and _is_copied(value.__name__, value):
            state = {key: each for key, each in vars(value).items() if key not in _OF_THIS_PROCESS}
            if "__path__" in state:
                state["__path__"] = list(state["__path__"])
            return _empty_module, (value.__name__,), state  # in two steps, as modules may import each other
        if isinstance(value, _CACHED) and value.__module__ in cloudpickle.list_registry_pickle_by_value():
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _is_copied(name: str, module: ModuleType) -> bool:
    return sys.modules.get(name) is not module or name in cloudpickle.list_registry_pickle_by_value()


def _empty_module(name: str) -> ModuleType:
    return ModuleType(name)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _dumps(study: Study) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(study)
    return stream.getvalue()
