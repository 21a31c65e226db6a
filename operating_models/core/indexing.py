"""LLVM's instructions for an element or a row of a contiguous array.

Numba's own copy the array's description to memory and back each time, and LLVM then has to undo that.
"""

from functools import partial, reduce
from typing import Any

from numba import types

Positions = list[tuple[Any, bool]]
"""For each of the first axes, a position and whether it may count from the end."""


def is_plain(context: Any, array: Any, index: Any) -> bool:
    """Whether these are the types of a contiguous array and of whole numbers that need no check."""
    axes = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
    are_whole = {*map(types.unliteral, axes)} <= {types.int64, types.uint64}
    is_contiguous = type(array) is types.Array and array.layout == "C"
    return is_contiguous and bool(axes) and are_whole and not context.enable_boundscheck


class Contiguous:
    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self._context, self._builder, self._kind, self._value = context, builder, kind, value
        self._model, self._alignment = context.data_model_manager[kind], None if kind.aligned else 1

    def field(self, name: str, *axis: int) -> Any:
        return self._builder.extract_value(self._value, [self._model.get_field_position(name), *axis])

    def read(self, positions: Positions, kind: Any) -> Any:
        """An element or a view, of this type."""
        if isinstance(kind, types.Array):
            return self._view(self._address(positions), kind)
        return self._context.unpack_value(self._builder, kind, self._address(positions), self._alignment)

    def write(self, positions: Positions, element: Any) -> None:
        address = self._address(positions)
        self._context.pack_value(self._builder, self._kind.dtype, element, address, self._alignment)

    def _address(self, positions: Positions) -> Any:
        builder, terms = self._builder, []
        later = [self.field("shape", axis) for axis in range(1, self._kind.ndim)]
        for axis, (position, may_count_back) in enumerate(positions):
            if may_count_back:
                is_negative = builder.icmp_signed("<", position, position.type(0))
                position = builder.select(
                    is_negative, builder.add(position, self.field("shape", axis)), position
                )
            terms.append(
                builder.mul(position, reduce(builder.mul, later[axis:])) if later[axis:] else position
            )
        return builder.gep(self.field("data"), [reduce(builder.add, terms)])

    def _view(self, address: Any, kind: Any) -> Any:
        """The last axes, from an address on."""
        axes = range(self._kind.ndim)[-kind.ndim :]
        shape = [self.field("shape", axis) for axis in axes]
        fields = [
            (address, "data"),
            *((self.field(name), name) for name in ("meminfo", "itemsize")),
            (reduce(partial(self._builder.mul, flags=["nsw"]), shape), "nitems"),
            *((length, "shape", new) for new, length in enumerate(shape)),
            *((self.field("strides", axis), "strides", new) for new, axis in enumerate(axes)),
        ]
        view = self._context.get_constant_null(kind)
        for value, name, *axis in fields:
            view = self._builder.insert_value(view, value, [self._model.get_field_position(name), *axis])
        return view
