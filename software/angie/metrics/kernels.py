"""The loops that touch every sample."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.points import Points
from angie.system.compiling import kernel

_BLOCK = 2048
# Two independent multilinear hashes. With random keys, two patterns collide once in 2^128 as a
# rule, and once in 2^66 at worst.
_KEYS = np.frombuffer(hashlib.shake_128(b"1409.1002").digest(16 * _BLOCK), np.uint64).reshape(2, -1)


def scan(rows: Points, min_steps: int, max_steps: int) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """Each row's points, short gaps, long gaps and last point; and its hash, as two words."""
    facts = np.zeros((4, len(rows)), np.int64)
    hashes = np.zeros((2, len(rows)), np.uint64)
    _scan(rows, np.uint32(min_steps), np.uint32(max_steps), _KEYS, facts, hashes)
    return facts, hashes


@kernel()
def _scan(rows: Any, min_steps: Any, max_steps: Any, keys: Any, facts: Any, hashes: Any) -> None:
    for index in range(len(rows)):
        row = rows[index]
        length = len(row)
        while length and row[length - 1] == 0:
            length -= 1
        # 32-bit arithmetic fills twice the vector elements.
        short, long = np.uint32(0), np.uint32(0)
        for at in range(length - 1):
            gap = np.uint32(row[at + 1] - row[at])
            short = np.uint32(short + np.uint32(gap < min_steps))
            long = np.uint32(long + np.uint32(gap > max_steps))
        one, two = np.uint64(0), np.uint64(0)
        for start in range(0, length, _BLOCK):
            one, two = _stir(one), _stir(two)  # the keys come round again in each block
            block = row[start : min(start + _BLOCK, length)]
            for at in range(len(block)):
                one += keys[0, at] * np.uint64(block[at])
                two += keys[1, at] * np.uint64(block[at])
        facts[0, index], facts[1, index], facts[2, index] = length, short, long
        facts[3, index] = row[length - 1]
        hashes[0, index], hashes[1, index] = one, two


def _stir(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return word ^ (word >> np.uint64(29))


@kernel()
def count_points(points: Any, table: Any) -> None:
    """Add one to `table` at each point. Padding lands in entry 0."""
    for at in range(len(points)):
        table[points[at]] += 1


@kernel()
def squared_error(counts: Any, scale: float) -> float:
    """Σ (scale·count - 1)², summed in order so that every machine gets the same bits."""
    total = 0.0
    for at in range(len(counts)):
        total += (counts[at] * scale - 1.0) ** 2
    return total
