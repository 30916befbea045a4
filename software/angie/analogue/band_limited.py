"""Evenly spaced points as a function of any time, through a filter if there is one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# From seconds, as a number or an array, to the values in that shape.
Waveform = Callable[[Any], Any]
# From hertz, with their sign, to complex gains.
Response = Callable[[NDArray[np.float64]], NDArray[Any]]

_MARGIN = 512  # points on each side of a block, of which the outer half fades out
_FINER = 4  # with a spline of the fifth degree, this is exact to -95 dB


@dataclass(frozen=True)
class Detailed:
    """A signal that may reach as high as points that are `step` apart can show."""

    signal: Waveform
    step: float

    def __call__(self, times: Any) -> Any:
        return self.signal(times)


class BandLimited:
    """The signal through the points that `read(first, count)` gives, with point 0 at time 0.

    It is worked out a block at a time as it is asked for, so the points may have no end. The
    `response` must have forgotten its input after `memory` seconds. Real points stay real unless
    they are to be `analytic`, which adds their Hilbert transform as the imaginary part.
    """

    def __init__(
        self,
        read: Callable[[int, int], NDArray[Any]],
        step: float,
        response: Response | None = None,
        memory: float = 0.0,
        *,
        analytic: bool = False,
    ) -> None:
        self._read, self._step, self._response, self._analytic = read, step, response, analytic
        self._margin = _MARGIN << math.ceil(math.log2(1 + 2 * memory / step / _MARGIN))
        self._margin *= 16 if analytic else 1  # the transform's kernel falls only as 1 / time
        self._size = 6 * self._margin
        self._spline = lru_cache(maxsize=4)(self._block)

    def __call__(self, times: Any) -> Any:
        from scipy.ndimage import map_coordinates

        blocks, places = np.divmod(np.ravel(times) / self._step, self._size)
        order = np.argsort(blocks, kind="stable")
        parts = []
        for some in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
            spline, at = self._spline(int(blocks[some[0]])), (places[some] + self._margin) * _FINER
            parts.append(map_coordinates(spline, [at], order=5, prefilter=False))
        values = np.empty_like(joined := np.concatenate(parts))
        values[order] = joined
        return values.reshape(np.shape(times))[()]

    def _block(self, number: int) -> NDArray[Any]:
        from scipy import fft, ndimage

        count = self._size + 2 * self._margin
        points = self._read(number * self._size - self._margin, count)
        from_end = np.minimum(np.arange(count), np.arange(count)[::-1])
        fade = np.sin(np.pi / 2 * np.minimum(2 * from_end / self._margin, 1)) ** 2
        level = points.mean()  # faded, it would no longer be 0 Hz alone
        spectrum, hertz = fft.fft(level + (points - level) * fade), fft.fftfreq(count, self._step)
        is_real = not np.iscomplexobj(points)
        if self._response is not None:
            spectrum *= self._response(hertz)
        if is_real and self._analytic:
            spectrum[1 : count // 2] *= 2
            spectrum[count // 2 + 1 :] = 0
        wide = np.zeros(count * _FINER, complex)
        wide[: count // 2], wide[-count // 2 :] = np.split(spectrum * _FINER, 2)
        fine = fft.ifft(wide)
        fine = fine.real if is_real and not self._analytic else fine
        return np.asarray(ndimage.spline_filter1d(fine, 5, output=fine.dtype))
