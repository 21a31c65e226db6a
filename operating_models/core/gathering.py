"""Moving numbers between plain arrays and lanes, so that a kernel takes any four rows `abreast`.

    for first in range(0, rows.size, WIDTH):
        four = four_of(rows, first)
        scatter(2.0 * gather(x, four, year), doubled, four, year)

The first index holds a row for each lane. An axis of length 1 serves every index. Arrays are contiguous, and
in lanes a Boolean is 1 or 0.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import LANES, WIDTH, compiles, in_each
from operating_models.core.types import Ints, Lanes, Real

Four = tuple[int, int, int, int]
_FIRST, _ONE = cgutils.intp_t(0), cgutils.intp_t(1)


@inner_kernel
def four_of(rows: Ints, first: int) -> Four:
    """The last row fills any lanes that are left over."""
    last = rows.size - 1
    return rows[first], rows[min(first + 1, last)], rows[min(first + 2, last)], rows[min(first + 3, last)]


def lanes_of(value: float) -> Real:
    """The same in each. `lanes[i]` takes one of them out again."""
    return np.full(WIDTH, value)


def with_lane(lanes: Real, lane: int, value: float) -> Real:
    return np.where(np.arange(WIDTH) == lane, value, lanes)


def gather(array: Real, rows: Four, *index: int) -> Real:
    """One number from each row."""
    return array[_place(array, rows, *index)].astype(float)


def gather_into(target: Lanes, array: Real, rows: Four, *index: int) -> None:
    """All that each row has at `index`, which must have the shape of `target`."""
    target[...] = np.moveaxis(array[_place(array, rows, *index)], 0, -1)


def scatter(values: Real, array: Real, rows: Four, *index: int) -> None:
    """The reverse of either."""
    array[_place(array, rows, *index)] = np.moveaxis(values, -1, 0)


def _place(array: Real, *index: Any) -> tuple[Any, ...]:
    return tuple(np.multiply(each, size > 1) for each, size in zip(index, array.shape, strict=False))


compiles(operator.getitem, types.float64, LANES, types.int64)(
    lambda _, builder, lanes, lane: builder.extract_element(lanes, lane)
)


class _Rows:
    """The code that reads and writes four rows of an array, from an index on."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        self._context, self._builder, self._kind = context, builder, kinds[0]
        self._array = context.make_array(self._kind)(context, builder, values[0])
        self._rows, index = cgutils.unpack_tuple(builder, values[1]), values[2:]
        n_rows, *sizes = cgutils.unpack_tuple(builder, self._array.shape)
        row_size, self._start = _ONE, _FIRST
        for axis, size in enumerate(sizes):
            row_size, self._start = builder.mul(row_size, size), builder.mul(self._start, size)
            if axis < len(index):
                self._start = builder.add(self._start, self._unless_shared(index[axis], size))
        self._stride = self._unless_shared(row_size, n_rows)

    def read(self, position: Any) -> Any:
        context, builder = self._context, self._builder
        lanes = context.get_value_type(LANES)(None)
        for lane, address in enumerate(self._addresses(position)):
            value = context.unpack_value(builder, self._kind.dtype, address)
            number = context.cast(builder, value, self._kind.dtype, types.float64)
            lanes = builder.insert_element(lanes, number, cgutils.int32_t(lane))
        return lanes

    def write(self, position: Any, lanes: Any) -> None:
        context, builder = self._context, self._builder
        for lane, address in enumerate(self._addresses(position)):
            number = builder.extract_element(lanes, cgutils.int32_t(lane))
            value = context.cast(builder, number, types.float64, self._kind.dtype)
            context.pack_value(builder, self._kind.dtype, value, address)

    def _unless_shared(self, offset: Any, size: Any) -> Any:
        return self._builder.select(self._builder.icmp_signed("==", size, _ONE), _FIRST, offset)

    def _addresses(self, position: Any) -> list[Any]:
        within = self._builder.add(self._start, position)
        offsets = [self._builder.add(self._builder.mul(row, self._stride), within) for row in self._rows]
        for offset in offsets if self._context.enable_boundscheck else ():
            cgutils.do_boundscheck(self._context, self._builder, offset, self._array.nitems)
        return [self._builder.gep(self._array.data, [offset], inbounds=True) for offset in offsets]


def _compiles(function: Any, result: Any) -> Callable[[Any], None]:
    """Register the code of a function that takes any number of indices."""

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            if all(each.layout == "C" for each in given if isinstance(each, types.Array)):
                return result(*map(types.unliteral, given))
            return None

    def register(build: Any) -> None:
        infer_global(function, types.Function(Typing))
        lower_builtin(function, types.VarArg(types.Any))(
            lambda context, builder, signature, values: build(context, builder, signature.args, values)
        )

    return register


@_compiles(lanes_of, LANES)
def _lanes_of(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    return in_each(builder, values[0])


@_compiles(with_lane, LANES)
def _with_lane(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    lanes, lane, value = values
    numbers = in_each(builder, lane)
    is_chosen = builder.icmp_signed("==", numbers, numbers.type(list(range(WIDTH))))
    return builder.select(is_chosen, in_each(builder, value), lanes)


@_compiles(gather, LANES)
def _gather(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    return _Rows(context, builder, kinds, values).read(_FIRST)


@_compiles(gather_into, types.none)
def _gather_into(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    rows = _Rows(context, builder, kinds[1:], values[1:])
    target = context.make_array(kinds[0])(context, builder, values[0])
    with cgutils.for_range(builder, target.nitems) as loop:
        builder.store(rows.read(loop.index), builder.gep(target.data, [loop.index]), align=8)
    return context.get_dummy_value()


@_compiles(scatter, types.none)
def _scatter(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    rows = _Rows(context, builder, kinds[1:], values[1:])
    if kinds[0] == LANES:
        rows.write(_FIRST, values[0])
    else:
        source = context.make_array(kinds[0])(context, builder, values[0])
        with cgutils.for_range(builder, source.nitems) as loop:
            rows.write(loop.index, builder.load(builder.gep(source.data, [loop.index]), align=8))
    return context.get_dummy_value()
