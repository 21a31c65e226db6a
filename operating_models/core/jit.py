"""The decorators of all compiled code. In it, division by zero gives inf or NaN, as in NumPy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from numba.extending import typeof_impl

from operating_models.core.cache import keep_on_disk
from operating_models.core.compiler import OPTIONS, Part
from operating_models.core.entry import Whole

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk."""
    return _entry(function, allocates=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references. It uses the vector unit only by `lanes`.

    Here and in inner kernels, only a constant index may be negative.
    """
    return _entry(function, allocates=False)


def inner_kernel(function: Function) -> Function:
    """A part of a kernel that makes no array. It is inlined."""
    Part(function, allocates=False, is_inlined=True).stand_for(function)
    return function


def formula(function: Function) -> Function:
    """Leave a function as plain Python, for NumPy arrays, and let kernels call it as well."""
    Part(function, allocates=None, is_inlined=True).stand_for(function)
    return function


class _Kernel(CPUDispatcher):
    """Other kernels call it as a part of themselves."""

    as_part: Any

    def __reduce__(self) -> str:
        return str(self.__qualname__)


typeof_impl.register(_Kernel, lambda dispatcher, _: dispatcher.as_part)


def _entry(function: Function, allocates: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options = OPTIONS | {"nopython": True, "nogil": True, "_nrt": allocates}
    dispatcher = _Kernel(function, targetoptions=options, pipeline_class=Whole)
    dispatcher.as_part = Part(function, allocates, is_inlined=False).stand_for(function)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)
