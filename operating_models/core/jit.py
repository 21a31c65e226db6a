"""The decorators of all compiled code. In it, division by zero gives inf or NaN, as in NumPy."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from numba.extending import typeof_impl

from operating_models.core.cache import fingerprint, open_cache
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


def separate_kernel(function: Function) -> Function:
    """An inner kernel that is never inlined. One large function takes longer to compile than its parts."""
    Part(function, allocates=False, is_inlined=False).stand_for(function)
    return function


def formula(function: Function) -> Function:
    """Leave a function as plain Python, for NumPy arrays, and let kernels call it as well."""
    Part(function, allocates=None, is_inlined=True).stand_for(function)
    return function


class _Kernel(CPUDispatcher):
    """Other kernels call it as a part of themselves."""

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        options = OPTIONS | {"nopython": True, "nogil": True, "_nrt": allocates}
        super().__init__(function, targetoptions=options, pipeline_class=Whole)
        self.as_part = Part(function, allocates, is_inlined=None).stand_for(function)
        self._folder = fingerprint(function.__module__)  # now, while the files hold what was imported
        self.__dict__.pop("_cache", None)

    @cached_property
    def _cache(self) -> Any:
        """Opened on first use, as a run calls few of the kernels that it imports."""
        return open_cache(self.py_func, self._folder)

    def __reduce__(self) -> str:
        return str(self.__qualname__)


typeof_impl.register(_Kernel, lambda dispatcher, _: dispatcher.as_part)


def _entry(function: Function, allocates: bool) -> Function:
    return function if numba.config.DISABLE_JIT else cast(Function, _Kernel(function, allocates))
