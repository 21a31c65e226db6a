"""How the largest kernels are compiled. Their arguments hold some sixty arrays, and they allocate none."""

from typing import cast

import numba

from operating_models.core.cache import keep_on_disk
from operating_models.core.jit import Function


def lean_kernel(function: Function) -> Function:
    """A `kernel` that keeps no count of references to its arrays, which would slow each call."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)(function)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def spliced(function: Function) -> Function:
    """A large part of a kernel, which is copied into its caller. Otherwise it would be optimised twice."""
    return cast(Function, numba.njit(inline="always")(function))
