"""The array types that pass between the packages."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def single(values: Floats) -> Floats:
    """In single precision, which halves the size of a large array and the time spent on it."""
    return np.asarray(values, dtype=np.float32)
