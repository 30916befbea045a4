"""The worst alias of a pattern, between the DFT's bins too.

A pattern's spectrum is Σ exp(-2πi·f·point), with f in cycles a step. One FFT gives it at every
half bin. With the points counted from the frame's middle, that is twice as often as it needs, so a
short sinc interpolates it closely wherever it is high enough to hide the peak.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie import limits
from angie.points import Points
from angie.spec import Spec
from angie.system.compiling import kernel

# The lowest and the highest distance from a tone, in cycles a step.
Offsets = tuple[float, float]

_BATCH_STEPS = 2**17  # a batch of masks and its spectra stay in the cache
_REACH = 8  # half bins that the sinc takes in on each side
_FINE = 8  # values from one half bin to the next
# An eighth of a bin from a peak, the power is still cos²(π/8) of it. This leaves a wide margin.
_WORTH_A_LOOK = 0.62


def _sinc_table() -> NDArray[np.float32]:
    """A row for each tap, and a column for each fine step from -1 to _FINE."""
    distance = np.arange(-1, _FINE + 1) / _FINE - np.arange(1 - _REACH, _REACH + 1)[:, None]
    kaiser = np.i0(12 * np.sqrt(np.maximum(1 - (distance / _REACH) ** 2, 0))) / np.i0(12)
    return (np.sinc(distance) * kaiser).astype(np.float32)


_SINC = _sinc_table()


def sidelobe_sample(spec: Spec) -> int:
    """How many patterns, from the first on, stand for a bank's spectrum. Each costs an FFT."""
    return min(max(2**21 // spec.grid_points, 3), 1000)


def all_offsets(spec: Spec) -> list[Offsets]:
    """From one bin to half the grid's rate."""
    return [(1 / spec.grid_points, 0.5)]


def worst_aliases(
    spec: Spec, rows: Points, offsets: Sequence[Offsets] | None = None
) -> NDArray[np.float64]:
    """Each pattern's largest |spectrum| within `offsets`, over its number of points, to 1e-4.

    It is NaN for an empty pattern, a grid of one point, and a grid too large to transform.
    """
    peaks = np.full(len(rows), np.nan)
    if 1 < spec.grid_points <= limits.SPECTRUM_POINTS:
        batch = max(1, _BATCH_STEPS // spec.grid_points)
        for start in range(0, len(rows), batch):
            some = rows[start : start + batch].astype(np.int64)
            power = _highest_power(spec, some, offsets or all_offsets(spec))
            with np.errstate(invalid="ignore"):
                peaks[start : start + batch] = np.sqrt(power) / np.count_nonzero(some, axis=1)
    return np.minimum(peaks, 1)


def median_alias(peaks: NDArray[np.float64]) -> float | None:
    """The median of the peaks that are defined."""
    defined = np.sort(peaks[np.isfinite(peaks)])  # `np.median` would import NumPy's masked arrays
    middle = (len(defined) - 1) // 2
    return float((defined[middle] + defined[-1 - middle]) / 2) if len(defined) else None


def _highest_power(
    spec: Spec, rows: NDArray[np.int64], offsets: Sequence[Offsets]
) -> NDArray[np.float64]:
    spectra = _half_bins(spec, rows)
    length, fine = 2 * (spectra.shape[1] - 1), np.empty((2, _FINE + 2), np.float32)
    tops = np.max([_power_at(rows, end) for ends in offsets for end in ends], axis=0)
    for low, high in np.multiply(offsets, length):
        within = spectra[:, math.ceil(low) : int(high) + 1]
        tops = np.maximum(tops, np.abs(within).max(axis=1, initial=0) ** 2)
        _raise_to_summits(tops, spectra, low, high, _SINC, fine)
    return tops


def _half_bins(spec: Spec, rows: NDArray[np.int64]) -> NDArray[Any]:
    length = 2 * _smooth_length(spec.grid_points)
    masks = np.zeros((len(rows), length), np.float32)
    row, column = np.nonzero(rows)
    places = row * length + (rows[row, column] - (spec.grid_points + 1) // 2) % length
    np.add.at(masks.ravel(), places, np.float32(length))  # which the FFT divides by
    # With any other `norm`, NumPy works in double precision, and takes thrice the memory.
    return np.fft.rfft(masks, norm="forward")


def _smooth_length(least: int) -> int:
    """The next length that an FFT takes quickly."""
    odd = (3**threes * 5**fives for threes in range(4) for fives in range(4))
    return min(each << (-(-least // each) - 1).bit_length() for each in odd)


def _power_at(rows: NDArray[np.int64], frequency: float) -> NDArray[np.float64]:
    angles = (2 * np.pi * (frequency * rows % 1)).astype(np.float32)
    real, imaginary = (
        f(angles).sum(axis=1, dtype=float, where=rows != 0) for f in (np.cos, np.sin)
    )
    return real**2 + imaginary**2


@kernel()
def _raise_to_summits(
    tops: Any, spectra: Any, low: float, high: float, sinc: Any, fine: Any
) -> None:
    """Raise each row's top to the power of its highest summit from half bin `low` to `high`."""
    first, half = int(low), spectra.shape[1] - 1
    for row in range(len(tops)):
        x, y, top = spectra[row].real, spectra[row].imag, tops[row]
        for at in range(first, min(int(high) + 2, half)):
            # The ends are never skipped: beside the tone's own lobe, summits can be narrower.
            if first + 3 <= at <= half - 2:
                middle_x = 0.6 * (x[at] + x[at + 1]) - 0.12 * (x[at - 1] + x[at + 2])  # to about 5%
                middle_y = 0.6 * (y[at] + y[at + 1]) - 0.12 * (y[at - 1] + y[at + 2])
                ends = max(
                    x[at] * x[at] + y[at] * y[at], x[at + 1] * x[at + 1] + y[at + 1] * y[at + 1]
                )
                if max(ends, middle_x * middle_x + middle_y * middle_y) < _WORTH_A_LOOK * top:
                    continue
            for step in range(_FINE + 2):
                fine[0, step] = fine[1, step] = 0
            for tap in range(2 * _REACH):
                index, sign = (at + tap + 1 - _REACH) % (2 * half), np.float32(1)
                if index > half:  # a real mask's spectrum is mirrored there
                    index, sign = 2 * half - index, -sign
                for step in range(_FINE + 2):
                    fine[0, step] += sinc[tap, step] * x[index]
                    fine[1, step] += sinc[tap, step] * sign * y[index]
            here = after = 0.0
            for step in range(_FINE + 2):
                before, here = here, after
                after = fine[0, step] * fine[0, step] + fine[1, step] * fine[1, step]
                if step > 1 and before < here >= after:
                    shift = (after - before) / (2 * (2 * here - before - after))  # by a parabola
                    if low <= at + (step - 2 + shift) / _FINE <= high:
                        top = max(top, here + shift * (after - before) / 4)
        tops[row] = top
