"""Compiling a kernel and all that it calls as one whole.

Left to itself, Numba optimises each function and turns it into machine code, and then does so again inside
each caller. Here a *part* is only translated, and the kernel that Python calls is optimised once.

The libraries override methods that are private to Numba. Should it rename them, they are no longer called,
and compiling is slower but gives the same results.
"""

import gc
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import compiler, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import NopythonTypeInference
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from operating_models.core.aliasing import mark_elements
from operating_models.core.references import as_passed

OPTIONS = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


class Part:
    """A function as compiled code calls it. If `allocates` is None, it may do so where its caller may."""

    def __init__(self, function: Callable[..., Any], allocates: bool | None, is_inlined: bool) -> None:
        self._function, self._allocates, self._is_inlined = function, allocates, is_inlined
        self._translated: dict[tuple[Any, ...], Any] = {}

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

    def _signature(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        declared = inspect.signature(self._function)
        given = declared.bind(*arguments, **keywords).arguments
        kinds = tuple(
            as_passed(given[name] if name in given else numba.typeof(each.default))
            for name, each in declared.parameters.items()
        )
        caller = ConfigStack.top_or_none()
        return self._translation(kinds, caller is None or caller.nrt).signature.replace(pysig=declared)

    def _call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        translated = self._translation(signature.args, context.enable_nrt)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, signature, values)

    def _translation(self, kinds: tuple[Any, ...], caller_allocates: bool) -> Any:
        allocates = bool(caller_allocates) if self._allocates is None else self._allocates
        if (kinds, allocates) not in self._translated:
            options = {"_nrt": allocates, "forceinline": self._is_inlined, "no_cpython_wrapper": True}
            flags = cpu_target.options.parse_as_flags(
                compiler.Flags(), OPTIONS | options | {"nopython": True}
            )
            flags.no_compile = True
            typing, target = cpu_target.typing_context, cpu_target.target_context
            library = _Unoptimised(target.codegen(), self._function.__qualname__)
            pipeline = compiler.Compiler if allocates else _Unsigned
            self._translated[kinds, allocates] = compiler.compile_extra(
                typing, target, self._function, kinds, None, flags, {}, library, pipeline
            )
        return self._translated[kinds, allocates]


class _Unsigned(compiler.Compiler):
    def define_pipelines(self) -> Any:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_CountFromStart, NopythonTypeInference)
        passes.finalize()
        return [passes]


@register_pass(mutates_CFG=False, analysis_only=False)
class _CountFromStart(FunctionPass):
    """Take every index of an array that is not a constant as unsigned, which spares a test of its sign."""

    _name = "count_from_start"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for use, signature in list(state.calltypes.items()):
            is_indexing = isinstance(use, ir.SetItem) or getattr(use, "op", "") == "getitem"
            if is_indexing and isinstance(signature.args[0], types.Array):
                array, _, *value = signature.args
                del state.calltypes[use]
                state.calltypes[use] = signature.replace(
                    args=(array, _unsigned(state.typemap[use.index.name]), *value)
                )
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([_unsigned(each) for each in index])
    return types.uint64 if index == types.int64 else types.unliteral(index)


class Whole(compiler.Compiler):
    """Compiles the entry from Python to a function that is a part."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        names = ", ".join(inspect.signature(function).parameters)
        entry = eval(f"lambda {names}: part({names})", {"part": function, "__name__": function.__module__})
        entry.__qualname__ = f"{function.__qualname__}_entry"
        library = _Optimised if self.state.flags.nrt else _Lean
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # it would take a quarter of the time, and find little
        try:
            return super().compile_extra(entry)
        finally:
            if was_collecting:
                gc.enable()


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only keep variables in registers, which leaves far less to link."""
        passes = llvm.create_new_module_pass_manager()
        if not hasattr(passes, "add_sroa_pass"):  # before llvmlite 0.45
            super()._optimize_functions(module)
            return
        module.data_layout = str(self.codegen.target_data)
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, _pass_builder(self.codegen))


class _Unoptimised(_Library):
    def add_ir_module(self, module: Any) -> None:
        mark_elements(module)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Optimised(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and not function.name.startswith("NRT_"):
                function.linkage = "internal"
        self._optimise()

    def _optimise(self) -> None:
        super()._optimize_final_module()


class _Lean(_Optimised):
    def _optimise(self) -> None:
        builder = _pass_builder(self.codegen)
        builder.getModulePassManager().run(self._final_module, builder)


def _pass_builder(codegen: Any) -> Any:
    """It leaves loops as they are written. Over a few ages, widening them costs more than it gains."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = False
    tuning.loop_interleaving = tuning.loop_unrolling = False
    return llvm.create_pass_builder(_machine(*codegen.magic_tuple()), tuning)


@cache
def _machine(triple: str, processor: str, features: str) -> Any:
    return llvm.Target.from_triple(triple).create_target_machine(processor, features)
