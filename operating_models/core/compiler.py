"""Compiling a kernel and all that it calls as one whole.

Left to itself, Numba optimises each function and turns it into machine code, and then does so again inside
each caller. Here a *part* is only translated, and the kernel that Python calls is optimised once.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numba
from numba import types
from numba.core import compiler
from numba.core.errors import NumbaError
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from operating_models.core.libraries import Unoptimised
from operating_models.core.pipelines import Short, Unsigned
from operating_models.core.references import as_passed

OPTIONS = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


class Part:
    """A function as compiled code calls it.

    If `allocates` is None, it may do so where its caller may. If `is_inlined` is None, LLVM decides.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool | None, is_inlined: bool | None) -> None:
        self._function, self._allocates, self._is_inlined = function, allocates, is_inlined
        self._translated: dict[tuple[Any, ...], Any] = {}
        self._faults: dict[tuple[Any, ...], Exception] = {}

    def stand_for(self, name: Callable[..., Any]) -> Any:
        """Let compiled code that calls `name` run this part. Returns its type."""
        part = self

        class Typing(AbstractTemplate):
            key = staticmethod(name)

            def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
                return part._signature(arguments, keywords)

        kind = types.Function(Typing)
        infer_global(name, kind)
        lower_builtin(name, types.VarArg(types.Any))(self._call)
        return kind

    @cached_property
    def _declared(self) -> inspect.Signature:
        return inspect.signature(self._function)

    def _signature(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        given = self._declared.bind(*arguments, **keywords).arguments
        kinds = tuple(
            as_passed(given[name] if name in given else numba.typeof(each.default))
            for name, each in self._declared.parameters.items()
        )
        caller = ConfigStack.top_or_none()
        return self._translation(kinds, caller is None or caller.nrt).signature.replace(pysig=self._declared)

    def _call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        translated = self._translation(signature.args, context.enable_nrt)
        context.add_linking_libs([translated.library])
        result = context.call_internal(builder, translated.fndesc, signature, values)
        if self._allocates is False:  # it has not counted its reference to a view that it returns
            return impl_ret_borrowed(context, builder, signature.return_type, result)
        return result

    def _translation(self, kinds: tuple[Any, ...], caller_allocates: bool) -> Any:
        allocates = bool(caller_allocates) if self._allocates is None else self._allocates
        if (kinds, allocates) not in self._translated:
            self._translated[kinds, allocates] = (
                self._translate(kinds, compiler.Compiler) if allocates else self._translate_lean(kinds)
            )
        return self._translated[kinds, allocates]

    def _translate_lean(self, kinds: tuple[Any, ...]) -> Any:
        """The short way fails if Numba has changed, or if the function needs a pass that it leaves out.

        A fault of the function's own is kept, or each caller above would double the tries.
        """
        if kinds not in self._faults:
            with suppress(Exception):
                return self._translate(kinds, Short)
            try:
                return self._translate(kinds, Unsigned)
            except NumbaError as fault:
                self._faults[kinds] = fault
        raise self._faults[kinds]

    def _translate(self, kinds: tuple[Any, ...], pipeline: type) -> Any:
        options = {"_nrt": not issubclass(pipeline, Unsigned), "forceinline": bool(self._is_inlined)}
        flags = cpu_target.options.parse_as_flags(
            compiler.Flags(), OPTIONS | options | {"nopython": True, "no_cpython_wrapper": True}
        )
        flags.no_compile = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = Unoptimised(target.codegen(), self._function.__qualname__, self._is_inlined is False)
        return compiler.compile_extra(
            typing, target, self._function, kinds, None, flags, {}, library, pipeline
        )
