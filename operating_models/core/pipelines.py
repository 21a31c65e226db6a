"""The passes by which Numba translates a part that makes no array."""

from functools import cache
from typing import Any

from numba import types
from numba.core import compiler, ir, typing
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering, NopythonTypeInference

from operating_models.core.lowering import Direct

_NOT_NEEDED = {
    "ir_processing",  # later passes do the same
    "with_lifting",
    "inline_closure_likes",
    "inline_overloads",
    "nopython_rewrites",  # of expressions with whole arrays
    "ir_legalization",  # it marks where references end
}


class Unsigned(compiler.Compiler):
    """All of Numba's passes. An index is unsigned, and a view may be returned."""

    def define_pipelines(self) -> Any:
        [manager] = super().define_pipelines()
        manager.passes = [(own, text) for each, text in manager.passes if (own := self.in_place_of(each))]
        manager.finalize()
        return [manager]

    def in_place_of(self, step: Any) -> Any:
        return _Inference if step is NopythonTypeInference else step


class Short(Unsigned):
    """The same code, by a shorter way that leans more on Numba's internals."""

    def define_pipelines(self) -> Any:
        self.state.typingctx = _Remembering(self.state.typingctx)
        return super().define_pipelines()

    def in_place_of(self, step: Any) -> Any:
        if step.name() in _NOT_NEEDED:
            return None
        return _Lowering if step is NativeLowering else super().in_place_of(step)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(NopythonTypeInference):
    _name = "lean_type_inference"

    def run_pass(self, state: Any) -> bool:
        """Without counted references, Numba would refuse to return a view. Here it outlives no array."""
        target, state.targetctx = state.targetctx, state.targetctx.subtarget(enable_nrt=True)
        super().run_pass(state)
        state.targetctx = target
        _count_from_start(state.calltypes, state.typemap)
        return True


def _count_from_start(signatures: Any, kinds: Any) -> None:
    """Take every index of an array that is not a constant as unsigned, which spares a test of its sign."""
    for use, signature in list(signatures.items()):
        is_indexing = isinstance(use, ir.SetItem) or getattr(use, "op", "") == "getitem"
        if is_indexing and isinstance(signature.args[0], types.Array):
            array, _, *value = signature.args
            del signatures[use]
            signatures[use] = signature.replace(args=(array, _unsigned(kinds[use.index.name]), *value))


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([_unsigned(each) for each in index])
    return types.uint64 if index == types.int64 else types.unliteral(index)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "direct_lowering"
    lowering_class = Direct


@cache
class _Remembering(typing.Context):
    """Numba's knowledge of types. It works out each call's signature once, and not at each use and round."""

    def __init__(self, context: Any) -> None:
        self.__dict__ = context.__dict__ | {"resolve_setitem": cache(context.resolve_setitem)}
        self._signature = cache(lambda function, *kinds: context.resolve_function_type(function, kinds, {}))

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, types.Type) for each in kinds):
            return super().resolve_function_type(function, kinds, keywords)
        return self._signature(function, *kinds)
