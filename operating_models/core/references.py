"""Named tuples of arrays, which compiled functions hand to each other by address.

Numba passes a tuple as all its numbers, about ten for each array. With a model of sixty arrays, most of the
time to compile would go on those. A reference can be asked for its fields, and for nothing else. It is good
for as long as the function that holds the tuple itself is running.

A tuple's class may promise, in a dict `KNOWN`, what some fields hold. Those are compiled in as constants.
A field that is annotated as `Lanes` loses its last axis, which makes each of its elements `lanes`.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
)

from operating_models.core.aliasing import mark
from operating_models.core.lanes import LANES, WIDTH
from operating_models.core.types import Lanes


class Reference(types.Type):
    """The address of a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.target.instance_class.__name__, ()


def as_passed(kind: Any) -> Any:
    """The type in which a function receives a value. Constants count as any other of their kind."""
    return Reference(kind) if _is_by_address(kind) else types.unliteral(kind)


def _is_by_address(kind: Any) -> bool:
    if not isinstance(kind, types.BaseNamedTuple):
        return False
    return bool(_known(kind)) or any(
        isinstance(each, types.Array | Reference) or _is_by_address(each) for each in kind
    )


def _known(kind: Any) -> dict[str, Any]:
    return getattr(kind.instance_class, "KNOWN", {})


def _is_abreast(kind: Any, name: str) -> bool:
    return bool(kind.instance_class.__annotations__.get(name) == Lanes)


def _in_lanes(floats: Any) -> Any:
    if floats.dtype != types.float64 or floats.layout != "C":
        raise TypeError(f"Lanes are contiguous floats, not {floats}.")
    return types.Array(LANES, floats.ndim - 1, "C", aligned=False) if floats.ndim > 1 else LANES


def _as_lanes(context: Any, builder: Any, floats: Any, value: Any) -> Any:
    kind, given = _in_lanes(floats), context.make_array(floats)(context, builder, value)
    data = builder.bitcast(given.data, context.get_value_type(LANES).as_pointer())
    if kind == LANES:
        return builder.load(data, align=8)
    array = context.make_array(kind)(context, builder)
    shape, strides = (cgutils.unpack_tuple(builder, each)[:-1] for each in (given.shape, given.strides))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8 * WIDTH, meminfo=None)
    return array._getvalue()


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        if _is_abreast(kind.target, name):
            return _in_lanes(kind.target[fields.index(name)])
        return as_passed(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    if name in _known(kind.target):
        return context.get_constant(kind.target[position], _known(kind.target)[name])
    whole = builder.bitcast(address, context.get_value_type(kind.target).as_pointer())
    field = cgutils.gep_inbounds(builder, whole, 0, position)
    if _is_by_address(kind.target[position]):
        return builder.bitcast(field, cgutils.voidptr_t)
    value = mark(builder.load(field), "field")
    if _is_abreast(kind.target, name):
        return _as_lanes(context, builder, kind.target[position], value)
    return impl_ret_borrowed(context, builder, kind.target[position], value)


@lower_cast(types.BaseNamedTuple, Reference)
def _address_of(context: Any, builder: Any, given: Any, kind: Reference, value: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, value), cgutils.voidptr_t)
