"""What each format of evenly spaced samples gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class DenseFile:
    """`rows(start, stop)` reads those samples, as floats or complex, with a column a channel."""

    rows: Callable[[int, int], NDArray[Any]]
    length: int
    channels: int
    form: str  # how the samples are stored, in words
    rate: float | None = None
    in_volts: bool = False
    notes: tuple[str, ...] = ()
