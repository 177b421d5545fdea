"""Names for the kinds of array in use, and small helpers for them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
ByteArray = NDArray[np.uint8]
WordArray = NDArray[np.uint64]
Records: TypeAlias = Any  # a structured array, whose fields compiled code reads as attributes


def records(kind: np.dtype, rows: Sequence[Mapping[str, Any]]) -> Records:
    """Fields that a row lacks are 0."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], kind)


def far_apart(one: float, other: float, factor: float) -> bool:
    """Say whether either is over so many times the other."""
    return max(one, other) > factor * min(one, other)


def ratio(top: FloatArray, bottom: FloatArray, otherwise: FloatArray | float = 0.0) -> FloatArray:
    """top / bottom where bottom is more than next to nothing, and `otherwise` elsewhere."""
    quotient = np.empty(np.broadcast(top, bottom, otherwise).shape)
    quotient[...] = otherwise
    return np.divide(top, bottom, out=quotient, where=bottom > 1e-200)


def stack(arrays: Sequence[FloatArray], axis: int = 1) -> FloatArray:
    """Join arrays along a new axis, in C order. One that all replicates share is repeated."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    stacked = np.empty((*shape[:axis], len(arrays), *shape[axis:]))
    for target, array in zip(np.moveaxis(stacked, axis, 0), arrays, strict=True):
        target[...] = array
    return stacked


class Frozen:
    """Makes a dataclass's arrays read-only: variants and threads share them."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
