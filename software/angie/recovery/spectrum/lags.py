"""The covariance of samples on a grid at each lag, and how many pairs of samples show it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from angie.recovery.arrays import Floats

Steps = NDArray[np.int64]

_BLOCK = 2**17  # numbers worked on at once
_ENOUGH_TO_SCALE = 30  # pairs; with fewer, dividing by their own power would bias a lag


def hann(length: int) -> Floats:
    """The window of Welch's method."""
    return np.asarray(np.sin(np.pi * np.arange(length) / length) ** 2)


def taper(length: int) -> Floats:
    """What that window makes of the covariance at each lag, from 1 at lag 0."""
    overlaps = fft.irfft(np.abs(fft.rfft(hann(length), 2 * length)) ** 2)[:length]
    return np.asarray(np.maximum(overlaps / overlaps[0], 0))


def covariances(steps: Steps, values: NDArray[Any], lags: int) -> tuple[NDArray[Any], Floats]:
    """The mean product and the count of pairs at lags from 0, for steps that rise from 0."""
    filled = len(steps) / (int(steps[-1]) + 1)
    sparse = filled < 0.5 and filled**2 * lags < 16  # then pairs cost less than transforms
    return (_by_pairs if sparse else _by_segments)(steps, values, lags)


def _by_pairs(steps: Steps, values: NDArray[Any], lags: int) -> tuple[NDArray[Any], Floats]:
    products, powers, counts = np.zeros(lags, values.dtype), np.zeros(lags), np.zeros(lags)
    squares = np.abs(values) ** 2
    for start in range(0, len(steps), _BLOCK):
        first = np.arange(start, min(start + _BLOCK, len(steps)))
        second = first
        while len(first):
            lag = steps[second] - steps[first]
            near = lag < lags
            first, second, lag = first[near], second[near], lag[near]
            np.add.at(products, lag, values[second] * values[first].conj())
            np.add.at(powers, lag, (squares[first] + squares[second]) / 2)
            np.add.at(counts, lag, 1.0)
            inside = second + 1 < len(steps)
            first, second = first[inside], second[inside] + 1
    # Pairs that happen to be large overstate their lag, and their own power shows by how much.
    scaled = (counts >= _ENOUGH_TO_SCALE) & (powers > 0)
    return products / np.where(scaled, powers / squares.mean(), np.maximum(counts, 1)), counts


def _by_segments(steps: Steps, values: NDArray[Any], lags: int) -> tuple[NDArray[Any], Floats]:
    """Welch's segments of the samples, over those of their mask. With no holes it is Welch's."""
    window, hop, size = hann(lags), max(lags // 4, 1), fft.next_fast_len(2 * lags)
    is_complex = np.iscomplexobj(values)
    forward, back = (fft.fft, fft.ifft) if is_complex else (fft.rfft, fft.irfft)
    segments, at_once = (int(steps[-1]) + 1 - lags) // hop + 1, max(_BLOCK // size, 1)
    sums: list[Any] = [0.0, 0.0]
    for first in range(0, segments, at_once):
        start, length = first * hop, (min(at_once, segments - first) - 1) * hop + lags
        part = slice(*np.searchsorted(steps, [start, start + length]))
        for at, filling in enumerate((values[part], 1)):
            dense = np.zeros(length, values.dtype)
            dense[steps[part] - start] = filling
            rows = np.lib.stride_tricks.sliding_window_view(dense, lags)[::hop]
            sums[at] += (np.abs(forward(rows * window, size)) ** 2).sum(axis=0)
    products, weights = (back(total, size)[:lags] for total in sums)
    seen = weights.real > 1e-12 * weights[0].real
    means = np.where(seen, products / np.where(seen, weights.real, 1), 0)
    counts = len(steps) * weights.real / weights[0].real / np.maximum(taper(lags), 1e-12)
    return means, np.where(seen, np.minimum(counts, len(steps)), 0)
