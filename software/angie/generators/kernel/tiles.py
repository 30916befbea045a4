"""What the vector kernels share.

A kernel works on a tile: a row for each of up to `ROWS` consecutive points, and a column for each
of `WIDTH` patterns. The noise is drawn into it, the generator turns each draw into a point in
place, and the tile is transposed into the bank.

Points are whole numbers held in floats, which spares all conversions on the way.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.generators.kernel.simd import (
    SQUARE,
    WIDTH,
    Vector,
    floor,
    larger,
    magnitude,
    make_table,
    nearest,
    prefetch,
    put,
    smaller,
    transpose_square,
)
from angie.points import Points
from angie.spec import Spec
from angie.system.compiling import kernel

ROWS = 128

Tile = NDArray[np.floating[Any]]


def make_tile(spec: Spec) -> Tile:
    """A tile of the narrowest float in which `next_expected` is exact for this grid."""
    return make_table(ROWS, np.float32 if spec.grid_points <= 2**20 else np.float64)


def next_expected(last: Vector, end: Any, divisor: int) -> Vector:
    """last + [(end - last) / divisor], by a multiplication.

    The true product is at least 0.5 / divisor from a whole number, and the error is less than
    that while the sum stays under 2^22 in float32, or 2^51 in float64.
    """
    return last + floor((end + (divisor // 2 + 0.5) - last) * (1 / divisor))


def draw_between(low: Vector, high: Vector, expected: Vector, noise: Vector) -> Vector:
    """ANGIE's draw: the noise, scaled by the room to the nearer limit, then held to the limits."""
    room = smaller(magnitude(expected - low), magnitude(high - expected))
    return smaller(larger(expected + nearest(noise * room), low), high)


def keep(out: Points, first: int, column: int, tile: Tile, row: int, points: Vector) -> None:
    """Put a row in the tile, and start to fetch one cache line of those that `store` will write."""
    put(tile, row, points)
    prefetch(out, first + (row & (WIDTH - 1)), column + (row & -WIDTH))


@kernel()
def store(out: Points, first: int, column: int, tile: Tile, rows: int) -> None:
    """Copy the top `rows` of the tile into patterns `first`, …, from point number `column` on."""
    elements = min(WIDTH, len(out) - first)
    if rows == out.shape[1] < SQUARE <= len(out) - first - WIDTH:
        rows = SQUARE  # a short pattern's square spills into the next, which is written after it
    squared = elements & -SQUARE if rows >= SQUARE else 0
    for next_row in range(0, rows, SQUARE):
        row = min(next_row, rows - SQUARE)  # the last square may overlap the one before
        for element in range(0, squared, SQUARE):
            transpose_square(out, (first + element, column + row), tile, (row, element))
    for element in range(squared, elements):
        points = out[first + element, column:]
        for row in range(rows):
            points[row] = np.int64(tile[row, element])
