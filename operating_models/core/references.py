"""Named tuples of arrays, which compiled functions hand to each other by address.

Numba passes a tuple as all its numbers, about ten for each array. With a model of sixty arrays, most of the
time to compile would go on those. A reference can be asked for its fields, and for nothing else. It is good
for as long as the function that holds the tuple itself is running.

A tuple's class may promise, in a dict `KNOWN`, what some fields hold. Those are compiled in as constants.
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


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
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
    return impl_ret_borrowed(context, builder, kind.target[position], mark(builder.load(field), "field"))


@lower_cast(types.BaseNamedTuple, Reference)
def _address_of(context: Any, builder: Any, given: Any, kind: Reference, value: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, value), cgutils.voidptr_t)
