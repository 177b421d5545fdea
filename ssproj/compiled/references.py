"""Named tuples by reference, in compiled code.

Numba passes a tuple of arrays as hundreds of numbers, and compiling those calls takes longer than
all the arithmetic. A reference reads like the tuple, and is one pointer.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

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


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _ReferenceType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        fields = kind.target.fields
        return kind.target[fields.index(name)] if name in fields else None


def _field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _by_reference(typing: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _ReferenceType(value)(value), lower


infer_getattr(_Fields)
lower_getattr_generic(_ReferenceType)(_field)
# It lasts until the function that takes it returns.
by_reference: Callable[[_Tuple], _Tuple] = intrinsic(_by_reference)
