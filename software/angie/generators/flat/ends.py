"""Where `flat`'s patterns start and end.

Write down, round the bank, the free steps before each pattern's first point and after its last.
Any two neighbours in that list, plus one, make a gap: a seam, or the gap that wraps a pattern into
a ring. Drawing each from the law of a ring's gaps, among those that fit, gives a reversible chain
in which every pair has the law it has in a uniform ring.

The list must also close. So two chains leave one start, one round the bank forwards and one
backwards, and near the middle the second crosses over to the first. Exchanging two chains' tails
by Metropolis's rule leaves the law of each as it was, so closing costs no uniformity at any count.
"""

import numpy as np
from numpy.typing import NDArray

from angie.generators.flat.rings import Rings
from angie.generators.flat.weights import Weights, draw, draw_from, weight_of
from angie.generators.kernel.bits import Key, below, fraction, make_key, word_at
from angie.system.compiling import kernel

_STRIDE = 1024  # the chains are kept at every this many places, and replayed in between
_TOGETHER = 4  # the chains that take their steps in turn

Integers = NDArray[np.int64]


class Ends:
    """The closed list of one bank."""

    def __init__(self, rings: Rings, count: int, seed: int) -> None:
        self._count, self._gaps = count, rings.gaps()
        self._keys = np.array([make_key(seed, "forwards"), make_key(seed, "backwards")])
        start = _start(rings.gaps(by_length=True), make_key(seed, "start"))
        self._kept = np.full((2, count // _STRIDE + 1), start)
        _walk(self._kept, self._gaps, self._keys, np.zeros(2, np.int64), _STRIDE)
        self._crossing = self._find_crossing(make_key(seed, "crossing"))

    def of(self, start: int, stop: int) -> Integers:
        """For each of these patterns, the free steps before it and after it."""
        whole = 2 * self._count
        # The list goes out along the first chain, back along it, and then home along the second.
        turn, cross = np.clip((self._count + 1, whole - self._crossing), 2 * start, 2 * stop)
        cross = max(turn, cross)
        out = self._replay(0, 2 * start, turn - 1)
        back = self._replay(0, whole - cross + 1, whole - turn)
        home = self._replay(1, whole - 2 * stop + 1, whole - cross)
        return np.concatenate((out, back[::-1], home[::-1])).reshape(-1, 2)

    def _replay(self, side: int, low: int, high: int) -> Integers:
        """One chain from place `low` to place `high`."""
        if high < low:
            return np.empty(0, np.int64)
        kept = np.arange(low // _STRIDE, high // _STRIDE + 1)
        places = kept * _STRIDE
        values = np.empty((len(kept), min(_STRIDE, high + 1 - places[0])), np.int64)
        values[:, 0] = self._kept[side, kept]
        _walk(values, self._gaps, self._keys[np.full(len(kept), side)], places, 1)
        return values.ravel()[low - places[0] : high + 1 - places[0]]

    def _find_crossing(self, key: Key) -> int:
        for high in range(self._count, 0, -_STRIDE):
            low = max(0, high - _STRIDE)
            chains = self._replay(0, low, high), self._replay(1, low, high)
            if crossing := _last_crossing(self._gaps, key, *chains, low):
                return crossing
        return 0  # where the chains are one


@kernel()
def _start(by_length: Weights, key: Key) -> int:
    return below(word_at(key, 1), draw(by_length, word_at(key, 0)))


@kernel()
def _walk(
    values: Integers, gaps: Weights, keys: NDArray[np.uint64], places: Integers, stride: int
) -> None:
    """Fill each row with a chain at every `stride` places, from its first value and place on.

    A step waits for the one before, so a few chains take hardly longer together than one alone.
    """
    for first in range(0, len(values), _TOGETHER):
        for step in range((values.shape[1] - 1) * stride):
            before, after = (step + stride - 1) // stride, step // stride + 1
            for row in range(first, min(first + _TOGETHER, len(values))):
                word = word_at((keys[row, 0], keys[row, 1]), places[row] + step)
                least = values[row, before] + 1
                values[row, after] = draw_from(gaps, least, word) - least


@kernel()
def _last_crossing(gaps: Weights, key: Key, one: Integers, other: Integers, low: int) -> int:
    """The last place after which the chains exchange tails, or 0."""
    for at in range(len(one) - 2, -1, -1):
        a, b = one[at] + 1, other[at] + 1
        straight = weight_of(gaps, a + one[at + 1]) * weight_of(gaps, b + other[at + 1])
        crossed = weight_of(gaps, a + other[at + 1]) * weight_of(gaps, b + one[at + 1])
        if fraction(word_at(key, low + at)) * straight < crossed:
            return low + at
    return 0
