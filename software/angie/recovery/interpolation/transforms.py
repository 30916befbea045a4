"""Transforms in which a signal may fill only a few cells. Unit white noise gives each cell 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from angie.recovery.arrays import Floats, Values


@dataclass(frozen=True)
class Transform(ABC):
    """A tight frame: `inverse(forward(x))` is x. Frequency runs along the cells' last axis."""

    is_complex: bool
    width: int

    @abstractmethod
    def length(self, least: int) -> int:
        """A length of `least` or more that it can take, with room for the ends not to meet."""

    @abstractmethod
    def forward(self, points: Values) -> Values:
        """The cells."""

    @abstractmethod
    def inverse(self, cells: Values) -> Values:
        """The points."""

    @abstractmethod
    def smoothed(self, power: Floats) -> Floats:
        """The mean of each cell and its neighbours."""

    def frequencies(self, cells: Values) -> Floats:
        """Of the last axis, in cycles a point."""
        count = cells.shape[-1]
        return np.fft.fftfreq(count) if self.is_complex else np.linspace(0, 0.5, count)

    def _fft(self, points: Values) -> Values:
        from scipy import fft

        return (fft.fft if self.is_complex else fft.rfft)(points, norm="ortho")

    def _ifft(self, cells: Values) -> Values:
        from scipy import fft

        return (fft.ifft if self.is_complex else fft.irfft)(cells, norm="ortho")

    def _mean_across(self, power: Floats, bins: int) -> Floats:
        from scipy.ndimage import uniform_filter1d

        mode = "wrap" if self.is_complex else "mirror"
        return np.maximum(uniform_filter1d(power, bins, mode=mode), 0)


class Fourier(Transform):
    """One FFT, smoothed over `width` bins."""

    def length(self, least: int) -> int:
        from scipy import fft

        return 2 * fft.next_fast_len(int(0.53 * least), real=True)

    def forward(self, points: Values) -> Values:
        return self._fft(points)

    def inverse(self, cells: Values) -> Values:
        return self._ifft(cells)

    def smoothed(self, power: Floats) -> Floats:
        return self._mean_across(self._mean_across(power, self.width | 1), self.width // 2 | 1)


@dataclass(frozen=True)
class Gabor(Transform):
    """FFTs of windows of `width` points, of which `overlap` cover each point."""

    overlap: int = 2

    @cached_property
    def _window(self) -> Floats:
        turn = np.pi * (np.arange(self.width) + 0.5) / self.width
        return (np.sqrt(2) * np.sin(turn)).astype(np.float32).reshape(self.overlap, -1)

    def length(self, least: int) -> int:
        return (-(-2 * least // self.width) + 1) * (self.width // 2)

    def forward(self, points: Values) -> Values:
        hops = points.reshape(-1, self.width // self.overlap)
        windows = np.empty((len(hops), *self._window.shape), points.dtype)
        for part in range(self.overlap):
            rest = len(hops) - part
            windows[:rest, part], windows[rest:, part] = hops[part:], hops[:part]
        windows *= self._window
        return self._fft(windows.reshape(len(hops), -1))

    def inverse(self, cells: Values) -> Values:
        windows = self._ifft(cells).reshape(len(cells), self.overlap, -1)
        windows *= self._window / self.overlap
        hops = windows[:, 0]
        for part in range(1, self.overlap):
            hops[part:] += windows[:-part, part]
            hops[:part] += windows[-part:, part]
        return hops.ravel()

    def smoothed(self, power: Floats) -> Floats:
        """Over 3 × 3 cells. Windows that overlap less count for less."""
        own = 3 if self.overlap == 2 else 1
        wide = power.take(range(-1, len(power) + 1), axis=0, mode="wrap")
        wide = wide[:-2] + own * wide[1:-1] + wide[2:]
        below, above = (-1, 0) if self.is_complex else (1, -2)
        wide = np.hstack([wide[:, below, None], wide, wide[:, above, None]])
        return (wide[:, :-2] + 2 * wide[:, 1:-1] + wide[:, 2:]) / (4 * (own + 2))


def window_points(samples: int, gap: float) -> int:
    """The power of two that holds about so many samples, if they are `gap` points apart."""
    return 2 ** round(math.log2(samples * max(gap, 1)))
