"""Uniform instants under a recording, on which a waveform of no simple form can be held.

A narrow signal at a high frequency gets a slow lattice, which undersamples it without loss.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Values
from angie.recovery.samples.grid import Band

MARGIN = 64  # points before the first sample and after the last

_REACH = 32  # of the interpolating kernel, in points to either side; half of MARGIN at most
_SHORT_REACH = 8  # is enough where the signal leaves a third of the lattice's band empty
_NARROWEST = 3.3  # of a range that is zoomed in on, in mean rates
_CHUNK = 2**14


@dataclass(frozen=True)
class Lattice:
    """`count` instants, `step` apart from `start`. Frequencies are in cycles a point."""

    start: float
    step: float
    count: int
    passband: tuple[float, float]  # of the frequencies of the points, whatever their sign
    is_grid: bool = False  # whether every sample is on one of the points
    shift: int = 0  # how far the signal's frequencies lie above those of the points

    @classmethod
    def under(cls, band: Band) -> "Lattice":
        """The samples' own grid, unless they have none or it is far finer than the band needs."""
        is_grid = band.step is not None and band.step * band.top > 1 / 3
        step = band.step if band.step and is_grid else 1 / (3 * band.top)
        return cls(*_instants(band.times, step), (0, band.top * step * 1.001), is_grid)

    @classmethod
    def zoomed(cls, band: Band, low: float, high: float, is_complex: bool) -> "Lattice":
        """One for the frequencies from `low` to `high` hertz, and some way beyond."""
        rate = len(band.times) / float(band.times[-1] - band.times[0])
        centre, width = (low + high) / 2, max(high - low, _NARROWEST * rate)
        # The centre must alias to 0, or for a real signal to a quarter of the lattice's rate.
        alias, slowest = (0, 1.5 * width) if is_complex else (0.25, 3 * width)
        shift = math.floor(abs(centre) / slowest - alias)
        if shift < 1:
            return cls(*_instants(band.times, 1 / (3 * (abs(centre) + width / 2))), (0, 1 / 3))
        instants = _instants(band.times, (shift + alias) / abs(centre))
        passband = (0, 1 / 3) if is_complex else (1 / 12, 5 / 12)
        return cls(*instants, passband, False, shift if centre > 0 else -shift)

    def over(self, times: Floats) -> "Lattice":
        """The same kind, under other times."""
        start, _, count = _instants(times, self.step)
        return replace(self, start=start, count=count)

    def places(self, times: Floats) -> Floats:
        """The times in steps from the start."""
        return (times - self.start) / self.step

    def holds(self, frequencies: Floats) -> Values:
        """Which of the points' frequencies the signal may have."""
        return (np.abs(frequencies) >= self.passband[0]) & (np.abs(frequencies) <= self.passband[1])

    def sampler(self, places: Floats, length: int) -> Any:
        """The sparse matrix that takes `length` points, to the values at `places`."""
        from scipy import sparse

        weights: Values
        if self.is_grid:
            columns, weights = np.rint(places).astype(np.int64)[:, None], np.ones((len(places), 1))
        else:
            columns, weights = self._kernel(places)
        rows = np.arange(len(places) + 1) * columns.shape[1]
        weights = weights.astype(np.complex64 if np.iscomplexobj(weights) else np.float32)
        entries = weights.ravel(), columns.ravel(), rows
        return sparse.csr_array(entries, shape=(len(places), length))

    def interpolated(self, points: Values, times: Floats) -> Values:
        """The band-limited curve through the points, at any times. It is 0 beyond them."""
        places = self.places(times)
        values = np.zeros(len(times), np.result_type(points, float))
        inside = (places >= 0) & (places <= self.count - 1)
        nearest = np.rint(np.where(inside, places, 0)).astype(np.int64)
        values[inside] = points[nearest[inside]]
        between = np.flatnonzero(inside & (np.abs(places - nearest) > 1e-4 * self.is_grid))
        for first in range(0, len(between), _CHUNK):
            some = between[first : first + _CHUNK]
            columns, weights = self._kernel(places[some])
            values[some] = (points.take(columns, mode="clip") * weights).sum(axis=1)
        return values

    def _kernel(self, places: Floats) -> tuple[Values, Values]:
        """The points around each place, and their weights: a sinc under a window like Kaiser's."""
        is_band_pass = self.passband[0] > 0
        reach = _REACH if self.is_grid else _SHORT_REACH * (1 + is_band_pass)
        columns = np.floor(places).astype(np.int64)[:, None] + np.arange(1 - reach, reach + 1)
        distances = places[:, None] - columns
        window = np.exp(8 * (np.sqrt(np.maximum(1 - (distances / reach) ** 2, 0)) - 1))
        if is_band_pass:
            carrier = np.cos(2 * np.pi * (self.shift + 0.25) * distances)
            return columns, np.sinc(distances / 2) * window * carrier
        if self.shift:
            window = window * np.exp(2j * np.pi * self.shift * distances)
        return columns, np.sinc(distances) * window


def _instants(times: Floats, step: float) -> tuple[float, float, int]:
    count = round((times[-1] - times[0]) / step) + 1 + 2 * MARGIN
    return float(times[0]) - MARGIN * step, step, count
