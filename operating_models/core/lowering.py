"""Writing few of LLVM's instructions for what kernels mostly do: use variables, loop, index and calculate.

Whatever is not one of the plain cases here is left to Numba. No references are counted.
"""

import operator
from collections import Counter
from typing import Any, NamedTuple

from numba import types
from numba.core import cgutils, ir
from numba.core.lowering import Lower

from operating_models.core.indexing import Contiguous, is_plain
from operating_models.core.references import Reference, as_passed

_OPERATIONS: dict[tuple[Any, ...], tuple[Any, Any]] = {}
"""Numba's type and signature for each operation and types of operands."""


class _Count(NamedTuple):
    """A loop over a range in steps of one."""

    address: Any
    stop: Any


class _Turn(NamedTuple):
    number: Any
    is_in_range: Any


class _Variables(Lower):
    """A variable that is set only once takes no memory. Numba has seen that it is set before each use."""

    def init(self) -> None:
        assignments = (each for block in self.func_ir.blocks.values() for each in block.find_insts(ir.Assign))
        self._times_set = Counter(each.target.name for each in assignments)
        self._values: dict[str, Any] = {}
        self._slots: dict[str, Any] = {}
        self._references: dict[int, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if self._times_set[name] > 1 or name in self._slots:
            self.builder.store(value, self.getvar(name))
            return
        self._values[name], kind = value, self.typeof(name)
        if isinstance(kind, types.BaseNamedTuple) and id(value) not in self._references:
            self._references[id(value)] = self.context.cast(self.builder, value, kind, as_passed(kind))

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else self.builder.load(self.getvar(name))

    def getvar(self, name: str) -> Any:
        if name in self._values:
            raise NotImplementedError(f"{name} has no address")
        if name not in self._slots:
            kind = self.context.get_value_type(self.typeof(name))
            self._slots[name] = cgutils.alloca_once(self.builder, kind)
        return self._slots[name]

    def _cast_var(self, variable: Any, kind: Any) -> Any:
        """A named tuple is written to memory once, however many calls take its address."""
        value = self._values.get(variable.name) if isinstance(variable, ir.Var) else None
        if isinstance(kind, Reference) and id(value) in self._references:
            return self._references[id(value)]
        return super()._cast_var(variable, kind)


class Direct(_Variables):
    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        """Only a power has other code for a constant."""
        if operation in (operator.pow, operator.ipow):
            return super().lower_binop(result, expression, operation)
        signature, typing = self.fndesc.calltypes[expression], self.context.typing_context
        if (key := (operation, *signature.args)) not in _OPERATIONS:
            kind = typing.resolve_value_type(operation)
            _OPERATIONS[key] = kind, kind.get_call_type(typing, signature.args, {})
        operands = tuple(map(self._cast_var, (expression.lhs, expression.rhs), signature.args))
        value = self.context.get_function(*_OPERATIONS[key])(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op == "getiter" and self._is_in_ones(expression.value):
            start, stop = cgutils.unpack_tuple(self.builder, self.loadvar(expression.value.name), 2)
            return _Count(cgutils.alloca_once_value(self.builder, start), stop)
        if expression.op in ("iternext", "pair_first", "pair_second"):
            if isinstance(subject := self._values.get(expression.value.name), _Count):
                return self._next(subject)
            if isinstance(subject, _Turn):
                return subject.number if expression.op == "pair_first" else subject.is_in_range
        asks_extent = expression.op == "getattr" and expression.attr in ("size", "shape")
        if asks_extent and isinstance(self.typeof(expression.value.name), types.Array):
            return self._array(expression.value).field("nitems" if expression.attr == "size" else "shape")
        return super().lower_expr(result, expression)

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not is_plain(self.context, self.typeof(array.name), signature.args[1]):
            return super().lower_getitem(result, expression, array, index, signature)
        value = self._array(array).read(self._positions(index, signature.args[1]), signature.return_type)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        kind, (_, index_kind, value_kind) = self.typeof(array.name), signature.args
        if is_plain(self.context, kind, index_kind) and getattr(index_kind, "count", 1) == kind.ndim:
            element = self.context.cast(
                self.builder, self._cast_var(value, value_kind), value_kind, kind.dtype
            )
            self._array(array).write(self._positions(index, index_kind), element)
        else:
            super().lower_setitem(array, index, value, signature)

    def _is_in_ones(self, variable: Any) -> bool:
        if self.typeof(variable.name) != types.range_state64_type or self._times_set[variable.name] > 1:
            return False
        call = self.func_ir.get_definition(variable)
        is_range = getattr(call, "op", "") == "call" and self.typeof(call.func.name).typing_key is range
        return is_range and len(self.fndesc.calltypes[call].args) < 3

    def _next(self, count: _Count) -> _Turn:
        number = self.builder.load(count.address)
        self.builder.store(self.builder.add(number, number.type(1), flags=["nsw"]), count.address)
        return _Turn(number, self.builder.icmp_signed("<", number, count.stop))

    def _array(self, variable: Any) -> Contiguous:
        return Contiguous(self.context, self.builder, self.typeof(variable.name), self.loadvar(variable.name))

    def _positions(self, index: Any, wanted: Any) -> list[tuple[Any, bool]]:
        """For each axis, the position and whether it may count from the end."""
        given, value = self.typeof(index.name), self.loadvar(index.name)
        axes: Any = [(value, given, wanted)]
        if isinstance(given, types.BaseTuple):
            axes = zip(cgutils.unpack_tuple(self.builder, value, len(given)), given, wanted, strict=True)
        return [
            (
                self.context.cast(self.builder, position, kind, types.int64),
                types.unliteral(taken_as).signed and getattr(kind, "literal_value", -1) < 0,
            )
            for position, kind, taken_as in axes
        ]
