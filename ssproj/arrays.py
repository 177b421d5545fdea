"""Names for the kinds of array in use."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
ByteArray = NDArray[np.uint8]
WordArray = NDArray[np.uint64]


def ratio(top: FloatArray, bottom: FloatArray, otherwise: FloatArray | float = 0.0) -> FloatArray:
    """top / bottom where bottom is positive, and `otherwise` elsewhere."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1.0), otherwise)
