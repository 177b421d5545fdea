"""Names for the kinds of array in use."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
ByteArray = NDArray[np.uint8]
WordArray = NDArray[np.uint64]


def ratio(top: FloatArray, bottom: FloatArray, otherwise: FloatArray | float = 0.0) -> FloatArray:
    """top / bottom where bottom is more than next to nothing, and `otherwise` elsewhere."""
    quotient = np.empty(np.broadcast(top, bottom, otherwise).shape)
    quotient[...] = otherwise
    return np.divide(top, bottom, out=quotient, where=bottom > 1e-200)
