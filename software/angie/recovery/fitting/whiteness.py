"""Whether what a model leaves is white noise, in which no other model could find anything."""

import math
from collections.abc import Iterator

import numpy as np

from angie.recovery.arrays import Floats, Values, rms
from angie.recovery.fitting.task import Task
from angie.recovery.fitting.zoom import occupied_range

_STRETCH = 2048  # samples
_MOST_STRETCHES = 4
_MOST_SLOTS = 2**17
_WINDOWS = 12, 64, _STRETCH  # in samples: sweeps and hops show in short ones, and bands in long
_DEVIATIONS = 5.0
_SLIGHT = 0.03


def is_white(task: Task, left: Values) -> bool:
    """Whether the residuals are uncorrelated and of steady power, in stretches from end to end."""
    powers = []
    count = min(-(-len(task.times) // _STRETCH), _MOST_STRETCHES)
    for start in np.linspace(0, max(len(task.times) - _STRETCH, 0), count).astype(int):
        times = task.times[start : start + _STRETCH]
        residuals = left[start : start + _STRETCH]
        if any(excess > _DEVIATIONS for excess in _correlations(times, residuals, task.band.slot)):
            return False
        # Among thin samples few pairs share a lag, so a band shows only in the spectrum.
        may_hide = task.band.is_thin and rms(residuals) > _SLIGHT
        if may_hide and occupied_range(times, residuals, task.band, 1):
            return False
        powers.append(np.abs(residuals) ** 2)
    power = np.concatenate(powers)
    # The running sum of a steady power strays from a straight line as a Brownian bridge does.
    return bool(
        np.abs(np.cumsum(power - power.mean())).max() <= 2.5 * power.std() * len(power) ** 0.5
    )


def _correlations(times: Floats, residuals: Values, slot: float) -> Iterator[float]:
    """For each length of window, how much peakier its spectra are than noise's, in deviations."""
    from scipy import fft

    slots = np.rint((times - times[0]) / slot).astype(np.int64)
    slots = slots[slots < _MOST_SLOTS]
    dense = np.zeros(int(slots[-1]) + 1, residuals.dtype)
    np.add.at(dense, slots, residuals[: len(slots)])
    for samples in sorted({min(window, len(slots)) for window in _WINDOWS}):
        width = max(len(dense) * samples // len(slots), 1)
        windows = dense[: len(dense) // width * width].reshape(-1, width)
        power = np.abs(windows) ** 2
        spectra = np.abs(fft.fft(windows, fft.next_fast_len(2 * width))) ** 2
        # The mean of a spectrum's square is the sum of the squared autocorrelation. With random
        # signs, each pair of samples adds its own product to that, and nothing else does.
        total = power.sum(axis=1) ** 2
        expected = 2 * total - (power**2).sum(axis=1)
        excess = ((spectra**2).mean(axis=1) - expected) / np.maximum(total, 1e-300)
        yield float(excess.mean()) * math.sqrt(windows.size / 8)
