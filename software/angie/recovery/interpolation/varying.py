"""A signal that is narrow at each moment but moves: sweeps, hops and bursts."""

from typing import Any

import numpy as np

from angie.recovery.description import (
    MOST_ROWS,
    Panel,
    Parts,
    Rows,
    Spectrogram,
    Trace,
    amount,
    decibels,
    first_samples,
)
from angie.recovery.fitting.model import Model
from angie.recovery.interpolation.model import Interpolated
from angie.recovery.interpolation.transforms import Gabor, window_points
from angie.recovery.result import Recovery
from angie.units import format_frequency, format_time

_SHORT, _USUAL = 24, 96  # windows, in samples
_CLEARLY = 0.8  # of the squared error
_PARTS = 8  # of the recording, whose spectra are compared
_COLUMNS, _ROWS = 200, 256  # of the spectrogram, at most


class Varying(Interpolated):
    """The interpolated waveform, described by its spectrogram."""

    name, title = "varying", "Varying frequency"
    is_view = True

    @classmethod
    def adopted(cls, other: Model) -> "Varying | None":
        """If short windows did clearly best, or the spectrum moves, as in a slow sweep."""
        if not isinstance(other, Interpolated):
            return None
        if _best_window(other) is None:
            density = other.densities(window_points(_SHORT, other.gap), _PARTS)[2]
            usual = np.outer(density.sum(axis=1), density.sum(axis=0))
            if np.minimum(density * density.sum(), usual).sum() >= 0.5 * density.sum() ** 2:
                return None
        adopted = cls.__new__(cls)
        vars(adopted).update(vars(other))
        return adopted

    def details(self) -> dict[str, Any]:
        width = _best_window(self) or window_points(_USUAL, self.gap)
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

    @classmethod
    def summary(cls, found: Recovery) -> str:
        return "A signal whose frequency varies"

    @classmethod
    def tables(cls, found: Recovery, unit: str) -> Parts:
        track = found.details["track"]
        count = len(track["times_s"])
        rows: Rows = [
            (
                format_time(float(track["times_s"][at]), 4),
                format_frequency(float(track["frequencies_hz"][at]), 4),
                amount(track["power"][at], unit and f"{unit}²"),
            )
            for at in np.linspace(0, count - 1, min(count, MOST_ROWS)).round().astype(int)
        ]
        return [[("time", "strongest at", "power"), *rows], *cls.steady_tones(found, unit)]

    @classmethod
    def panels(cls, found: Recovery) -> tuple[Panel, Panel]:
        track = found.details["track"]["frequencies_hz"]
        times, frequencies, density = found.details["spectrogram"].values()
        image = Spectrogram(times - found.times[0], frequencies, decibels(np.sqrt(density.T)))
        strongest = Trace("strongest", image.x, track, "marks")
        heights = frequencies[0], frequencies[-1]
        lower = Panel("Spectrogram", "time", "frequency", [strongest], None, heights, image=image)
        return first_samples(found, track[:1]), lower


def _best_window(model: Interpolated) -> int | None:
    """The width of the Gabor transform that clearly beat every Fourier transform, if one did."""
    scores = model.trial.scores
    best = min(
        scores,
        key=lambda each: scores[each] * (1 if isinstance(each, Gabor) else _CLEARLY),
        default=None,
    )
    return best.width if isinstance(best, Gabor) else None
