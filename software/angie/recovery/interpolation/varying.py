"""A signal that is narrow at each moment but moves: sweeps, hops and bursts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from angie.recovery.fitting.model import Model, Task
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.interpolation.transforms import Gabor

_WINDOWS = 24, 48, 96, 384  # in samples
_PARTS = 8  # of the recording, whose spectra are compared
_COLUMNS, _ROWS = 200, 256  # of the spectrogram, at most


class Varying(Interpolated):
    """Wiener interpolation, with a power for each frequency in each short window."""

    name = "varying"

    @classmethod
    def transforms(cls, task: Task, gap: float) -> Iterator[Gabor]:
        for samples in _WINDOWS:
            if samples == _WINDOWS[0] or 2 * samples <= len(task.values):
                yield Gabor(task.is_complex, _points(samples, gap))

    @classmethod
    def adopted(cls, other: Model) -> "Varying | None":
        """A slow sweep is one narrow band in each block, but not the same band."""
        if not isinstance(other, Interpolated) or isinstance(other, cls):
            return None
        density = other.densities(_points(_WINDOWS[0], other.gap), _PARTS)[2]
        usual = np.outer(density.sum(axis=1), density.sum(axis=0)) / density.sum()
        if np.minimum(density, usual).sum() > 0.5 * density.sum():
            return None
        adopted = cls.__new__(cls)
        vars(adopted).update(vars(other))
        return adopted

    def details(self) -> dict[str, Any]:
        is_own = isinstance(self.transform, Gabor)
        width = self.transform.width if is_own else _points(_WINDOWS[2], self.gap)
        times, frequencies, density = self.densities(width, _COLUMNS)
        starts = np.arange(0, len(frequencies), -(-len(frequencies) // _ROWS))
        counts = np.diff(starts, append=len(frequencies))
        return {
            "track": {
                "times_s": times,
                "frequencies_hz": frequencies[density.argmax(axis=1)],
                "power": density.sum(axis=1) * (frequencies[1] - frequencies[0]),
            },
            "spectrogram": {
                "times_s": times,
                "frequencies_hz": np.add.reduceat(frequencies, starts) / counts,
                "density": np.add.reduceat(density, starts, axis=1) / counts,
            },
        }


def _points(samples: int, gap: float) -> int:
    return 2 ** round(math.log2(samples * max(gap, 1)))
