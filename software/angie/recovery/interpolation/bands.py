"""A few occupied bands, such as modulated channels, wherever they are."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats
from angie.recovery.fitting.model import Task
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.interpolation.transforms import Fourier
from angie.recovery.tones.clusters import clusters

_SMOOTHING = 7, 25, 75  # in bins
_OCCUPIED = 0.99  # the share of a band's power that lies between its edges
_MOST_BANDS = 32


class Bands(Interpolated):
    """Wiener interpolation, with a power for each frequency."""

    name = "bands"

    @classmethod
    def transforms(cls, task: Task, gap: float) -> Iterator[Fourier]:
        return (Fourier(task.is_complex, width) for width in _SMOOTHING)

    @classmethod
    def is_hinted(cls, task: Task) -> bool:
        return any(len(cluster) >= 6 for cluster in clusters(task.tones, task.span))

    def details(self) -> dict[str, Any]:
        width = 2 ** round(math.log2(np.clip(self.lattice.count / 8, 64, 2**13)))
        _, frequencies, (density,) = self.densities(width, 1)
        return {
            "bands": self._bands(frequencies, density),
            "spectrum": {"frequencies_hz": frequencies, "density": density},
        }

    def _bands(self, frequencies: Floats, density: Floats) -> list[dict[str, float]]:
        """The runs of the density above what the held-out error would spread, strongest first."""
        task, spacing = self.task, float(frequencies[1] - frequencies[0])
        rate = len(task.values) / task.span / (1 if task.is_complex else 2)
        noise = (self.held_out_error * task.scale) ** 2 / rate
        above = np.flatnonzero(density > max(noise, task.floor**2 * density.max()))
        bands = []
        for run in np.split(above, np.flatnonzero(np.diff(above) > 4) + 1):
            if len(run) == 0 or density[run].max() < 3 * noise:
                continue
            some = slice(run[0], run[-1] + 1)
            summed = np.append(0, np.cumsum(density[some])) * spacing
            edges = frequencies[run[0]] + spacing * (np.arange(len(summed)) - 0.5)
            shares = np.array([1 - _OCCUPIED, 1 + _OCCUPIED]) / 2
            low, high = np.interp(shares * summed[-1], summed, edges).tolist()
            low = low if task.is_complex else max(low, 0.0)
            bands.append({"low_hz": low, "high_hz": high, "power": float(summed[-1])})
        return sorted(bands, key=lambda band: -band["power"])[:_MOST_BANDS]
