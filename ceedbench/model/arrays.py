"""Names for the array types used everywhere."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def clip(points: Array, lower: Array | float, upper: Array | float) -> Array:
    """`np.clip`, without the overhead that dominates on a small population."""
    clipped = np.maximum(points, lower)
    return np.minimum(clipped, upper, out=clipped)


def excess(points: Array, lower: Array, upper: Array) -> Array:
    """How far each coordinate lies outside its limits."""
    return abs(points - clip(points, lower, upper))
