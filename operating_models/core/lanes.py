"""Arithmetic on four numbers at once, in the processor's vector unit. `abreast` shows its use.

In plain Python, *lanes* are an array of four floats. A number that meets lanes is repeated in each, and a
comparison gives a *flag* for each. There are four on every processor, and no operations are fused or
reordered, so the bits are the same on all.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from operating_models.core.types import Real

WIDTH = 4
_NUMBERS = (types.Float, types.Integer, types.Boolean)
_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
_FLOATS, _BITS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(_INDEX, WIDTH)
_FLAG_BITS = ir.VectorType(ir.IntType(1), WIDTH)


def any_of(flags: Real) -> bool:
    return bool(np.any(flags))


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


class _InLanes(types.Type):
    """An operator or a NumPy function is ours if it meets one of these."""

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


class _Lanes(_InLanes):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _NUMBERS) else None


class _Flags(_InLanes):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Boolean) else None


LANES, FLAGS = _Lanes("lanes"), _Flags("flags")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_Flags)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAG_BITS))


def compiles(function: Any, result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register the code of `function` for these types of arguments. An operator needs lanes among them."""
    is_operator = getattr(function, "__module__", None) != __name__

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            if len(given) != len(kinds) or (
                is_operator and not any(isinstance(each, _InLanes) for each in given)
            ):
                return None
            return result(*kinds) if all(map(self.context.can_convert, given, kinds)) else None

    def register(build: Any) -> Any:
        infer_global(function, types.Function(Typing))
        lower_builtin(function, *kinds)(lambda context, builder, _, values: build(context, builder, *values))
        return build

    return register


def in_each(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))


for _number in _NUMBERS:
    lower_cast(_number, _Lanes)(
        lambda context, builder, given, _, value: in_each(
            builder, context.cast(builder, value, given, types.float64)
        )
    )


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


@compiles(highest, types.float64, LANES)
def _highest(context: Any, builder: Any, lanes: Any) -> Any:
    each = [builder.extract_element(lanes, _LANE(lane)) for lane in range(WIDTH)]
    return reduce(lambda a, b: _at_least(context, builder, a, b), each)


lower_cast(types.Boolean, _Flags)(lambda context, builder, given, kind, value: in_each(builder, value))

for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    compiles(getattr(operator, _name), FLAGS, LANES, LANES)(
        lambda _, builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b)
    )
compiles(operator.ne, FLAGS, LANES, LANES)(lambda _, builder, a, b: builder.fcmp_unordered("!=", a, b))
compiles(operator.and_, FLAGS, FLAGS, FLAGS)(lambda _, builder, a, b: builder.and_(a, b))
compiles(operator.or_, FLAGS, FLAGS, FLAGS)(lambda _, builder, a, b: builder.or_(a, b))
compiles(operator.invert, FLAGS, FLAGS)(lambda _, builder, a: builder.xor(a, _FLAG_BITS([1] * WIDTH)))
compiles(np.where, LANES, FLAGS, LANES, LANES)(lambda _, builder, flags, a, b: builder.select(flags, a, b))


@compiles(any_of, types.boolean, FLAGS)
def _any_of(context: Any, builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))
