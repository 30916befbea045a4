"""Gaussian noise for many patterns at once, each pattern a vector element with its own stream.

Only integer operations and IEEE 754 add, multiply and square root are used, with no fast-math and
no library function, so every CPU gives the same bits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.generators.kernel.bits import Key, words_at
from angie.generators.kernel.simd import (
    Vector,
    bits_as_float,
    float_as_bits,
    get,
    get_words,
    make_table,
    put,
    put_words,
    signed_to_float,
    sqrt,
)
from angie.system.compiling import kernel

_ROOT_HALF_BITS = 0x3F3504F3  # √½ as a float32

State = NDArray[np.uint32]


def make_state() -> State:
    """Room for the streams of `WIDTH` patterns."""
    return make_table(3, np.uint32)


def gain_for(variance: float) -> float:
    """The `gain` that gives this variance: σ² ln 2."""
    return variance * 0.6931471805599453


@kernel()
def seed_streams(state: State, key: Key, first: int) -> None:
    """Start the streams of patterns `first`, `first + 1`, …: 96 bits in each column of `state`."""
    low = words_at(key, 2 * first, 2)
    put(state, 0, low)
    put(state, 1, low >> 32)
    put(state, 2, words_at(key, 2 * first + 1, 2))


def _sfc32(a: Vector, b: Vector, c: Vector, counter: int) -> tuple[Vector, Vector, Vector, Vector]:
    """One step of Doty-Humphrey's SFC32: the output and the next state."""
    word = a + b + counter
    return word, b ^ (b >> 9), c + (c << 3), ((c << 21) | (c >> 11)) + word


def _minus_log2(word: Vector) -> Vector:
    """-log2 of the uniform draw in the top 31 bits, to 5e-5 of its value, down to 2^-32."""
    # Split the draw into 2^exponent · (1 + x), with 1 + x between √½ and √2.
    shifted = float_as_bits(signed_to_float(word >> 1) + 0.5) + (2**23 - _ROOT_HALF_BITS)
    x = bits_as_float((shifted & 0x7FFFFF) + _ROOT_HALF_BITS) - 1
    series = -1.4426462 + x * (0.72055477 + x * (-0.48530695 + x * (0.3908967 - x * 0.25475514)))
    return signed_to_float(32 - (shifted >> 23)) + x * series


def _signed(value: Vector, word: Vector) -> Vector:
    return bits_as_float(float_as_bits(value) ^ (word << 31))


def normal_pair(radial: Vector, angular: Vector, gain: float) -> tuple[Vector, Vector]:
    """Box-Muller on two words. The tails reach 6.6 σ.

    The angle covers one quadrant, where short polynomials are good to 1e-5. Each word's lowest
    bit gives a sign.
    """
    radius = sqrt(_minus_log2(radial) * gain)
    x = signed_to_float(angular) * 2.0**-31  # the angle from the diagonal, over π/4
    square = x * x
    sine = x * (0.78539704 + square * (-0.080725226 + square * 0.002436089))
    cosine = 0.99999003 + square * (-0.30824507 + square * 0.015371766)
    return _signed(radius * (cosine + sine), radial), _signed(radius * (cosine - sine), angular)


@kernel()
def draw_noise(tile: NDArray[Any], state: State, gain: float, column: int, rows: int) -> None:
    """Put draws `column`, `column + 1`, … of each stream in the rows of `tile`, in pairs."""
    a, b, c = get(state, 0), get(state, 1), get(state, 2)
    # In one loop, the two steps would need more registers than there are.
    for row in range(rows + rows % 2):
        word, a, b, c = _sfc32(a, b, c, column + row)
        put_words(tile, row, word)
    put(state, 0, a)
    put(state, 1, b)
    put(state, 2, c)
    for row in range(0, rows, 2):
        even, odd = normal_pair(get_words(tile, row), get_words(tile, row + 1), gain)
        put(tile, row, even)
        put(tile, row + 1, odd)
