"""A few occupied bands, such as modulated channels, wherever they are."""

import math
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats
from angie.recovery.description import (
    DEPTH,
    Panel,
    Parts,
    Rows,
    Trace,
    amount,
    decibels,
    first_samples,
    level,
    table,
)
from angie.recovery.fitting.task import Task
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.result import Recovery
from angie.recovery.tones.clusters import clusters
from angie.units import counted, format_frequency

_OCCUPIED = 0.99  # the share of a band's power that lies between its edges
_MOST_BANDS = 32


class Bands(Interpolated):
    """The interpolated waveform, described by its power spectrum."""

    name, title = "bands", "Narrow bands"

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

    @classmethod
    def summary(cls, found: Recovery) -> str:
        return f"A signal in {counted(len(found.details['bands']), 'band')}"

    @classmethod
    def tables(cls, found: Recovery, unit: str) -> Parts:
        bands = found.details["bands"]
        rows: Rows = [
            (
                format_frequency(band["low_hz"], 4),
                format_frequency(band["high_hz"], 4),
                format_frequency(band["high_hz"] - band["low_hz"], 3),
                amount(band["power"], unit and f"{unit}²"),
                level(band["power"] / bands[0]["power"]),
            )
            for band in bands
        ]
        heading = "from", "to", "width", "power", "level"
        listed = table(heading, rows) if rows else ["no band stands out"]
        return [*listed, *cls.steady_tones(found, unit)]

    @classmethod
    def panels(cls, found: Recovery) -> tuple[Panel, Panel]:
        edges = [(band["low_hz"], band["high_hz"]) for band in found.details["bands"]]
        # Long enough to show the modulation, if the carrier's cycles can still be told apart.
        paces = [max(6 * (high - low), abs(high) / 5) for low, high in edges[:1]]
        frequencies, density = found.details["spectrum"].values()
        levels, some = decibels(np.sqrt(density)), frequencies[:: -(-len(frequencies) // 1000)]
        plain = Trace("plain DFT", some, decibels(np.sqrt(_plain_density(found, some))), "faint")
        names = [" to ".join(format_frequency(edge, 4) for edge in each) for each in edges[:3]]
        title = f"Power spectral density{': ' * bool(edges)}{', '.join(names)}"
        lower = Panel(
            title + " …" * (len(edges) > 3),
            "frequency",
            "dB/Hz",
            (plain, Trace("rebuilt", frequencies, levels)),
            (frequencies[0], frequencies[-1] + frequencies[1] - frequencies[0]),
            (levels.max() - DEPTH, levels.max() + 5),
            edges,
        )
        return first_samples(found, paces), lower

    def _bands(self, frequencies: Floats, density: Floats) -> list[dict[str, float]]:
        """The runs of the density above what the held-out error would spread, strongest first."""
        task, spacing = self.task, float(frequencies[1] - frequencies[0])
        noise = self.noise_density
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


def _plain_density(found: Recovery, frequencies: Floats) -> Floats:
    """The density that the first samples give as they are, aliases and all."""
    times, values = found.times[:2000], found.values[:2000] - found.offset
    means = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ values / len(times)
    return np.abs(means) ** 2 * np.ptp(times) * (1 if np.iscomplexobj(values) else 2)
