"""Random bits that depend on a seed, a purpose and a pattern's index, and on nothing else."""

import hashlib
from typing import Any

import numpy as np

from angie.generators.kernel.simd import Vector, counting

Key = tuple[np.uint64, np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def make_key(seed: int, purpose: str, variant: int = 0) -> Key:
    """128 bits for one use of a seed. Hashing leaves near seeds unrelated."""
    digest = hashlib.blake2b(f"{purpose} {seed} {variant}".encode(), digest_size=16).digest()
    low, high = np.frombuffer(digest, "<u8")
    return low, high


def mix(word: np.uint64) -> np.uint64:
    """The output function of SplitMix64: each bit of `word` reaches every bit of the result."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


def word_at(key: Key, index: int) -> np.uint64:
    """The key's word number `index`."""
    return _word_after(key, np.uint64(index) * _GOLDEN)


def words_at(key: Key, index: int, stride: int) -> Vector:
    """The words `index`, `index + stride`, … as a vector."""
    return _word_after((key[0] + np.uint64(index) * _GOLDEN, key[1]), counting() * stride * _GOLDEN)


def _word_after(key: Key, distance: Any) -> Any:
    """The key's second half keeps two keys' sequences from overlapping."""
    return mix(mix(key[0] + distance) ^ key[1])


def subkey(key: Key, index: int) -> Key:
    """A key for one pattern."""
    return word_at(key, 2 * index), word_at(key, 2 * index + 1)


def fraction(word: np.uint64) -> float:
    """A uniform draw from [0, 1)."""
    return np.int64(word >> np.uint64(11)) * 2.0**-53


def below(word: np.uint64, bound: int) -> int:
    """A uniform draw from 0 to `bound - 1`, for a bound up to 2^32."""
    return np.int64(scaled(word, bound))  # type: ignore[return-value]


def scaled(word: Any, bound: Any) -> Any:
    """word · bound / 2^64, of one word or a vector of them."""
    half, scale = np.uint64(32), np.uint64(bound)
    carry = ((word & np.uint64(0xFFFFFFFF)) * scale) >> half
    return ((word >> half) * scale + carry) >> half
