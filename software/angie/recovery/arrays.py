"""The types of array that recovery passes around, and two helpers for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Values = NDArray[Any]  # real, or complex for I and Q
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]


def spread(count: int, most: int) -> Indices:
    """Up to `most` of `count` indices, at random but in order."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def rms(values: Values) -> float:
    """The root of the mean power."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
