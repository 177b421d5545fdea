"""Named tuples by reference, in compiled code.

Numba passes a tuple of arrays as hundreds of numbers, and compiling those calls takes longer than
all the arithmetic. A reference reads like the tuple, and is one pointer.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from ssproj.compiled.jit import routine
from ssproj.compiled.private import private

_Tuple = TypeVar("_Tuple")


class _ReferenceType(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


register_model(_ReferenceType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, manager.lookup(kind.target).get_value_type().as_pointer()
    )
)


def _type_of_field(template: Any, kind: Any, name: str) -> Any:
    fields = kind.target.fields
    return kind.target[fields.index(name)] if name in fields else None


def _field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    steps = map(ir.IntType(32), (0, kind.target.fields.index(name)))
    return builder.load(builder.gep(pointer, list(steps), inbounds=True))


def _by_reference(typing: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            pointer = builder.alloca(values[0].type)
        builder.store(values[0], pointer)
        return pointer

    return _ReferenceType(value)(value), lower


def _by_value(values: _Tuple) -> _Tuple:
    return values


# A reference lasts until the function that takes it returns.
by_reference: Callable[[_Tuple], _Tuple]
if _template := private("core.typing.templates", "AttributeTemplate"):
    infer_getattr(
        type("_Fields", (_template,), {"key": _ReferenceType, "generic_resolve": _type_of_field})
    )
    lower_getattr_generic(_ReferenceType)(_field)
    by_reference = intrinsic(_by_reference)
else:
    by_reference = routine(_by_value)
