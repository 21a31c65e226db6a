"""Arithmetic on four numbers at once, in the processor's vector unit.

    for at in spans(z.size):
        survival[at] = exp(-z[at])

In plain Python, `at` is one slice over everything. In a kernel it is each run of four positions in turn, and
`z[at]` is their *lanes*. Lanes beyond the end read as zero and are not written. A number that meets lanes is
repeated in each, so a sum starts from 0.0 and ends with `across`.

There are four on every processor, and no operations are fused or reordered, so the bits are the same on all.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
)

from operating_models.core.aliasing import mark
from operating_models.core.types import Real

WIDTH = 4
_NUMBERS = (types.Float, types.Integer, types.Boolean)
_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(_INDEX, WIDTH)


def spans(start: int, stop: int | None = None) -> Iterator[slice]:
    """The positions of `range(start, stop)`, none of them negative, in a contiguous array of one axis."""
    start, stop = (0, start) if stop is None else (start, stop)
    return iter([slice(start, stop)] * (start < stop))


def across(lanes: Real) -> float:
    """Their sum."""
    return float(np.sum(lanes))


def any_of(lanes: Real) -> bool:
    """Whether any is not zero."""
    return bool(np.any(lanes))


def padded(size: int) -> int:
    """A length whose last span is whole, and so quicker to write."""
    return size + -size % WIDTH


def highest(lanes: Real) -> float:
    return float(np.max(lanes))


def at_least(lanes: Real, floor: Real) -> Real:
    """The greater of the two; the first, if either is NaN."""
    return np.where(lanes < floor, floor, lanes)


def at_most(lanes: Real, ceiling: Real) -> Real:
    return np.where(lanes > ceiling, ceiling, lanes)


def shifted_bits(lanes: Real, places: int) -> Real:
    """The floats whose bits are those of these, moved to the left."""
    return (np.asarray(lanes).view(np.int64) << places).view(np.float64)


def exponent(lanes: Real) -> Real:
    """The whole part of their logarithms to base 2, for floats that are positive and normal."""
    return np.frexp(lanes)[1] - 1.0


class InLanes(types.Type):
    """An operator or a NumPy function is ours if it meets one of these."""

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


class _Lanes(InLanes):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _NUMBERS) else None


class _Span(InLanes):
    """The first position, and how many are left from there on."""


class _Spans(types.SimpleIteratorType):
    """The address of the next position, and the end."""


LANES, _SPAN = _Lanes("lanes"), _Span("span")
_SPANS = _Spans("spans", _SPAN)
for _kind, _layout in {
    _Lanes: _FLOATS,
    _Span: ir.LiteralStructType([_INDEX, _INDEX]),
    _Spans: ir.LiteralStructType([_INDEX.as_pointer(), _INDEX]),
}.items():
    register_model(_kind)(lambda manager, kind, layout=_layout: models.PrimitiveModel(manager, kind, layout))


def compiles(function: Any, result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register the code of `function` for these types of arguments. An operator needs lanes among them."""
    is_operator = getattr(function, "__module__", None) != __name__

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            if len(given) != len(kinds) or (
                is_operator and not any(isinstance(each, InLanes) for each in given)
            ):
                return None
            return result(*kinds) if all(map(self.context.can_convert, given, kinds)) else None

    def register(build: Any) -> Any:
        infer_global(function, types.Function(Typing))
        lower_builtin(function, *kinds)(lambda context, builder, _, values: build(context, builder, *values))
        return build

    return register


_READ, _WRITTEN = types.Array(types.float64, 1, "C", readonly=True), types.Array(types.float64, 1, "C")


def in_each(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))


for _number in _NUMBERS:
    lower_cast(_number, _Lanes)(
        lambda context, builder, given, _, value: in_each(
            builder, context.cast(builder, value, given, types.float64)
        )
    )


@compiles(spans, _SPANS, types.int64)
@compiles(spans, _SPANS, types.int64, types.int64)
def _spans(context: Any, builder: Any, *ends: Any) -> Any:
    start, stop = (_INDEX(0), *ends)[-2:]
    return cgutils.make_anonymous_struct(builder, [cgutils.alloca_once_value(builder, start), stop])


@lower_builtin("iternext", _Spans)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    address, stop = cgutils.unpack_tuple(builder, values[0], 2)
    start = builder.load(address)
    result.set_valid(builder.icmp_signed("<", start, stop))
    result.yield_(cgutils.make_anonymous_struct(builder, [start, builder.sub(stop, start)]))
    builder.store(builder.add(start, _INDEX(WIDTH), flags=["nsw"]), address)


@infer_getattr
class _Ends(AttributeTemplate):
    key = _SPAN

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return types.int64 if name in ("start", "stop") else None


@lower_getattr_generic(_Span)
def _end(context: Any, builder: Any, kind: Any, span: Any, name: str) -> Any:
    start, left = cgutils.unpack_tuple(builder, span, 2)
    size = builder.select(builder.icmp_signed("<", left, _INDEX(WIDTH)), left, _INDEX(WIDTH))
    return start if name == "start" else builder.add(start, size)


def _place(context: Any, builder: Any, array: Any, span: Any) -> tuple[Any, Any, Any]:
    """The address of a span, which of its lanes are before the end, and whether all are."""
    parts = context.make_array(_READ)(context, builder, array)
    start, left = cgutils.unpack_tuple(builder, span, 2)
    if context.enable_boundscheck:
        for position in (start, builder.add(start, builder.sub(left, _INDEX(1)))):
            cgutils.do_boundscheck(context, builder, position, parts.nitems)
    address = builder.bitcast(builder.gep(parts.data, [start], inbounds=True), _FLOATS.as_pointer())
    mask = builder.icmp_signed("<", _BITS(list(range(WIDTH))), in_each(builder, left))
    return address, mask, builder.icmp_signed(">=", left, _INDEX(WIDTH))


def _masked(builder: Any, action: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    name = f"llvm.masked.{action}.v{WIDTH}f64.p0"
    return mark(builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments), "double")


@compiles(operator.getitem, LANES, _READ, _SPAN)
def _load(context: Any, builder: Any, array: Any, span: Any) -> Any:
    """Only with AVX does a mask cost nothing."""
    address, mask, is_whole = _place(context, builder, array, span)
    is_plain = cgutils.false_bit if "+avx" in context.codegen().magic_tuple()[-1] else is_whole
    lanes = cgutils.alloca_once(builder, _FLOATS)
    with builder.if_else(is_plain, likely=True) as (plain, masked):
        with plain:
            builder.store(builder.load(address, align=8), lanes)
        with masked:
            builder.store(_masked(builder, "load", _FLOATS, address, _LANE(8), mask, _FLOATS(None)), lanes)
    return builder.load(lanes)


@compiles(operator.setitem, types.none, _WRITTEN, _SPAN, LANES)
def _store(context: Any, builder: Any, array: Any, span: Any, lanes: Any) -> Any:
    address, mask, is_whole = _place(context, builder, array, span)
    with builder.if_else(is_whole, likely=True) as (plain, masked):
        with plain:
            builder.store(lanes, address, align=8)
        with masked:
            _masked(builder, "store", ir.VoidType(), lanes, address, _LANE(8), mask)
    return context.get_dummy_value()


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        compiles(_operator, LANES, LANES, LANES)(
            lambda _, builder, a, b, instruction=_instruction: getattr(builder, instruction)(a, b)
        )


@compiles(operator.neg, LANES, LANES)
def _negative(context: Any, builder: Any, lanes: Any) -> Any:
    return builder.fneg(lanes)


@compiles(at_least, LANES, LANES, LANES)
def _at_least(context: Any, builder: Any, lanes: Any, floor: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", lanes, floor), floor, lanes)


@compiles(at_most, LANES, LANES, LANES)
def _at_most(context: Any, builder: Any, lanes: Any, ceiling: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", lanes, ceiling), ceiling, lanes)


@compiles(shifted_bits, LANES, LANES, types.int64)
def _shifted_bits(context: Any, builder: Any, lanes: Any, places: Any) -> Any:
    return builder.bitcast(builder.shl(builder.bitcast(lanes, _BITS), in_each(builder, places)), _FLOATS)


@compiles(exponent, LANES, LANES)
def _exponent(context: Any, builder: Any, lanes: Any) -> Any:
    biased = builder.lshr(builder.bitcast(lanes, _BITS), _BITS([52] * WIDTH))
    whole = builder.sitofp(builder.trunc(biased, ir.VectorType(_LANE, WIDTH)), _FLOATS)
    return builder.fsub(whole, _FLOATS([1023.0] * WIDTH))


@compiles(any_of, types.boolean, LANES)
def _any_of(context: Any, builder: Any, lanes: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_unordered("!=", lanes, _FLOATS(None)), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


@compiles(across, types.float64, LANES)
def _across(context: Any, builder: Any, lanes: Any) -> Any:
    return _by_halves(builder, lanes, builder.fadd)


@compiles(highest, types.float64, LANES)
def _highest(context: Any, builder: Any, lanes: Any) -> Any:
    return _by_halves(builder, lanes, lambda a, b: _at_least(context, builder, a, b))


def _by_halves(builder: Any, lanes: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while (half := lanes.type.count // 2) > 0:
        halves = (ir.VectorType(_LANE, half)(list(range(first, first + half))) for first in (0, half))
        lanes = combine(*(builder.shuffle_vector(lanes, lanes, each) for each in halves))
    return builder.extract_element(lanes, _LANE(0))
