"""A study as bytes, with the user's own code in it, for a worker that has none of their files."""

import io
import marshal
from contextlib import ExitStack, suppress
from types import CodeType
from typing import Any

import cloudpickle

from mse.execution.fingerprints import users_modules
from mse.loop.study import Study
from operating_models.core.errors import InputError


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
        """cloudpickle drops the name of a function's file, which a failure's traceback needs."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _dumps(study: Study) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(study)
    return stream.getvalue()
