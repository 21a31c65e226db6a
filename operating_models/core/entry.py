"""The way from Python into a kernel."""

import gc
import inspect
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from numba import types
from numba.core import cgutils, compiler
from numba.extending import NativeValue, unbox

from operating_models.core.libraries import Lean, Optimised
from operating_models.core.references import Reference, as_passed


class Whole(compiler.Compiler):
    """Compiles the entry from Python to a function that is a part."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        names = ", ".join(inspect.signature(function).parameters)
        entry = eval(f"lambda {names}: part({names})", {"part": function, "__name__": function.__module__})
        entry.__qualname__ = f"{function.__qualname__}_entry"
        state, given = self.state, self.state.args
        library = Optimised if state.flags.nrt else Lean
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        if not state.flags.nrt:
            state.args = tuple(map(as_passed, given))
        was_collecting = gc.isenabled()
        gc.disable()  # it would take a quarter of the time, and find little
        try:
            compiled = super().compile_extra(entry)
        finally:
            if was_collecting:
                gc.enable()
        return compiled._replace(signature=compiled.signature.replace(args=given))


@unbox(Reference)
def _from_python(kind: Reference, given: Any, c: Any) -> Any:
    """Write a tuple's fields straight to their places. Handing them on as numbers would double the code."""
    address = cgutils.alloca_once(c.builder, c.context.get_value_type(kind.target))
    failed = reduce(c.builder.or_, _write(kind.target, given, address, c))
    return NativeValue(c.builder.bitcast(address, cgutils.voidptr_t), is_error=failed)


def _write(kind: Any, given: Any, address: Any, c: Any) -> Iterator[Any]:
    """Gives whether each field has failed. None should, as the kernel was chosen by their types."""
    if isinstance(kind, types.BaseTuple):
        for position, each in enumerate(kind):
            place = cgutils.gep_inbounds(c.builder, address, 0, position)
            yield from _write(each, c.pyapi.tuple_getitem(given, position), place, c)
    elif isinstance(kind, types.Array):
        code = c.pyapi.numba_array_adaptor(given, c.builder.bitcast(address, cgutils.voidptr_t))
        yield cgutils.is_not_null(c.builder, code)
    else:
        native = c.unbox(kind, given)
        c.builder.store(native.value, address)
        yield native.is_error
