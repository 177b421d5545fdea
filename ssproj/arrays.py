"""Names for the kinds of array in use."""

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
    """Whether either is over so many times the other."""
    return max(one, other) > factor * min(one, other)


def ratio(top: FloatArray, bottom: FloatArray, otherwise: FloatArray | float = 0.0) -> FloatArray:
    """top / bottom where bottom is more than next to nothing, and `otherwise` elsewhere."""
    quotient = np.empty(np.broadcast(top, bottom, otherwise).shape)
    quotient[...] = otherwise
    return np.divide(top, bottom, out=quotient, where=bottom > 1e-200)
