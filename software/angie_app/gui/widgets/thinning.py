"""Few enough points to draw, with none of the extremes lost."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

MOST_POINTS = 1200  # which is about two to a pixel


class Points(NamedTuple):
    """All the points of a series. In a long one, `x` rises."""

    x: NDArray[Any]
    y: NDArray[Any]
    peaks_only: bool = False

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike) -> "Points":
        """Either may be one number for all."""
        across, up = np.broadcast_arrays(x, y)
        return cls(across, up)

    @property
    def is_long(self) -> bool:
        """Whether it is thinned. A line with breaks is not."""
        return len(self.x) > MOST_POINTS and not np.isnan(self.y).any()

    def thinned(self, window: tuple[float, float] | None) -> tuple[NDArray[Any], NDArray[Any]]:
        """The highest and the lowest of each run, with shorter runs between these values of `x`."""
        if not self.is_long:
            return self.x, self.y
        kept = self._extremes(0, len(self.x))
        if window:  # and a point beyond each end, for the lines that lead out of it
            start, stop = np.searchsorted(self.x, window).tolist()
            kept = np.union1d(kept, self._extremes(max(start - 1, 0), stop + 1))
        return self.x[kept], self.y[kept]

    def _extremes(self, start: int, stop: int) -> NDArray[np.intp]:
        y = self.y[start:stop]
        if len(y) <= MOST_POINTS:
            return start + np.arange(len(y))
        run = math.ceil(len(y) / (MOST_POINTS // 2))
        runs = np.pad(y, (0, -len(y) % run), "edge").reshape(-1, run)
        picks = [runs.argmax(axis=1)] + [runs.argmin(axis=1)] * (not self.peaks_only)
        return start + np.unique(np.add(picks, np.arange(0, len(y), run)))
