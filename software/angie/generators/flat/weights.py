"""Drawing whole numbers from a table of their weights."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.generators.kernel.bits import fraction

MOST_BINS = 2**16
_GUIDE_BITS = 12
_ONE = np.uint64(1)  # unsigned indices spare Numba's test for negative ones

Floats = NDArray[np.float64]


class Weights(NamedTuple):
    """A law on `low` to `end - 1`. Only a range above `MOST_BINS` has bins wider than one value."""

    low: int
    end: int
    width: int
    tails: Floats  # the weight of each bin and all above it, then 0
    guide: NDArray[np.uint16]  # for each equal share of the weight, where its search starts


def tabulate(low: int, high: int, weight: Callable[[Floats], Floats]) -> Weights:
    """The table of `weight` from `low` to `high`."""
    width = -(-(high + 1 - low) // MOST_BINS)
    starts = np.arange(low, high + 1, width)
    widths = np.minimum(width, high + 1 - starts)
    masses = np.maximum(weight(starts + (widths - 1) / 2), 1e-100) * widths
    tails = np.append(np.cumsum(masses[::-1])[::-1], 0)
    # Each share's upper edge, with a margin for rounding, so that a search from it only goes up.
    edges = (np.arange(2**_GUIDE_BITS + 1) + 1.001) * (tails[0] / 2**_GUIDE_BITS)
    guide = np.searchsorted(-tails[1:], -edges).astype(np.uint16)
    return Weights(low, high + 1, width, tails, guide)


def _extent(table: Weights, at: Any) -> tuple[int, int]:
    """The end of a bin, and its width."""
    start = table.low + at * table.width
    end = min(start + table.width, table.end)
    return end, end - start


def weight_of(table: Weights, value: int) -> float:
    """The weight of one value."""
    if not table.low <= value < table.end:
        return 0.0
    at = (value - table.low) // table.width
    return (table.tails[at] - table.tails[at + 1]) / _extent(table, at)[1]


def draw(table: Weights, word: np.uint64) -> int:
    """A value by its weight."""
    at = table.guide[word >> np.uint64(64 - _GUIDE_BITS)]
    return _value(table, 0, np.uint64(at), fraction(word) * table.tails[0])


def draw_from(table: Weights, least: int, word: np.uint64) -> int:
    """A value by its weight, among those of `least` or more."""
    tails, at = table.tails, np.uint64(0)
    total = tails[0]
    if table.width == 1:  # the same as below, without its divisions
        at = np.uint64(max(least - table.low, 0))
        total = tails[at + _ONE] + (tails[at] - tails[at + _ONE]) if at else total
    elif least > table.low:
        at = np.uint64((least - table.low) // table.width)
        end = _extent(table, np.int64(at))[0]
        total = tails[at + _ONE] + weight_of(table, least) * (end - least)
    target = fraction(word) * total
    share = np.uint64(np.int64(target * (2**_GUIDE_BITS / tails[0])))
    return _value(table, least, max(at, np.uint64(table.guide[share])), target)


def _value(table: Weights, least: int, at: np.uint64, target: float) -> int:
    """The value in the last bin, from `at` on, whose tail is above the target."""
    tails = table.tails
    while tails[at + _ONE] > target:
        at += _ONE
    if table.width == 1:
        return table.low + np.int64(at)  # type: ignore[return-value]
    end, width = _extent(table, np.int64(at))
    share = (target - tails[at + _ONE]) / (tails[at] - tails[at + _ONE])
    return max(least, end - 1 - (int(share * width) if share < 1 else width - 1))
