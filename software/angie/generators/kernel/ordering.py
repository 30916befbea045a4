"""Sorting points by marking them in a bitmap, which takes linear time on all but sparse grids."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.generators.kernel.simd import trailing_zeros
from angie.points import Points
from angie.system.compiling import kernel

Marks = NDArray[np.uint64]


def make_marks(highest: int, samples: int) -> Marks:
    """A cleared bit for each point from 0 to `highest`, or none where sorting beats scanning."""
    return np.zeros(0 if highest > 512 * samples else highest // 64 + 1, np.uint64)


def mark(marks: Marks, point: Any) -> bool:
    """Set a point's bit, and say whether it was set already."""
    word, bit = np.uint64(point >> 6), np.uint64(1) << np.uint64(point & 63)
    before = marks[word]
    marks[word] = before | bit
    return before & bit != 0


def collect(marks: Marks, points: Points) -> int:
    """Move the marked points to the start of `points`, in order, and return their number."""
    found = 0
    for at in range(len(marks)):
        word, marks[at] = marks[at], 0
        while word:
            points[np.uint64(found)] = 64 * at + np.int64(trailing_zeros(word))
            word &= word - np.uint64(1)
            found += 1
    return found


@kernel()
def sort_distinct(points: Points) -> int:
    """Move the distinct points other than 0 to the start, in order, and return their number."""
    # A Shell sort, which compiles far sooner than Numba's own sort.
    stride = len(points)
    while stride > 1:
        stride = max(1, stride * 4 // 9)
        for at in range(stride, len(points)):
            point, hole = points[at], at
            while hole >= stride and points[hole - stride] > point:
                points[hole] = points[hole - stride]
                hole -= stride
            points[hole] = point
    found, last = 0, 0
    for at in range(len(points)):
        if points[at] != last:
            points[found] = last = points[at]
            found += 1
    return found


@kernel()
def put_in_order(rows: Points, marks: Marks) -> None:
    """Sort each row and drop its repeats, with zeros at the end in their place."""
    for row in range(len(rows)):
        points = rows[row]
        disorder = points[0] == 0
        for at in range(len(points) - 1):
            disorder |= points[at + 1] <= points[at]
        if not disorder:
            continue
        if len(marks):
            for at in range(len(points)):
                mark(marks, np.int64(points[at]))
            marks[0] &= ~np.uint64(1)
            found = collect(marks, points)
        else:
            found = sort_distinct(points)
        points[found:] = 0
