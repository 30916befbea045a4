"""A first estimate of the frequency at which a signal repeats."""

from collections.abc import Sequence

import numpy as np

from angie.recovery.arrays import Floats
from angie.recovery.fitting.task import Task
from angie.recovery.result import Tone

_DIVISIONS = 16  # a strong tone may be a harmonic of up to this order
_ALIASED_ORDERS = 128
_MOST_SLOTS = 2**18


def from_tones(task: Task) -> tuple[float, Floats] | None:
    """The fundamental that best explains the tones, and each tone's order, or 0 if it has none."""
    tones = [tone for tone in task.tones if abs(tone.frequency_hz) * task.span > 1.5]
    if not tones:
        return None
    frequencies = np.abs([tone.frequency_hz for tone in tones])
    shares = np.square([tone.amplitude for tone in tones])
    gaps = np.diff(np.sort(frequencies[:12]))
    divisions = np.append(np.arange(1, _DIVISIONS + 1), frequencies[0] / gaps[gaps > 0])
    candidates = np.outer(frequencies[:3], 1 / np.unique(np.rint(divisions).clip(1))).ravel()

    def score(fundamental: float) -> float:
        """Matches beyond chance. Of two that match alike, the one with lower orders wins."""
        orders = _orders(fundamental, tones, task)
        chance = len(tones) * min(0.6 / (fundamental * task.span), 1)
        lowness = np.average(np.log(np.where(orders, orders, 50)), weights=shares)
        return float(np.count_nonzero(orders) - chance - 2 * lowness)

    best = max(candidates[candidates * task.span > 1.5], key=score)
    return float(best), _orders(best, tones, task)


def _orders(fundamental: float, tones: Sequence[Tone], task: Task) -> Floats:
    """A harmonic above half the grid's rate counts where its alias falls."""
    frequencies = np.abs([tone.frequency_hz for tone in tones])
    tolerance = 0.3 / task.span
    orders = np.rint(frequencies / fundamental)
    slack = np.minimum(tolerance * (1 + orders / 20), max(fundamental / 8, tolerance))
    orders[np.abs(frequencies - orders * fundamental) > slack] = 0
    if task.band.step is not None:
        rate, higher = 1 / task.band.step, np.arange(1, _ALIASED_ORDERS + 1)
        aliases = np.abs((higher * fundamental + rate / 2) % rate - rate / 2)
        near = np.abs(frequencies[:, None] - aliases) < tolerance * (1 + higher / 20)
        near &= higher * fundamental > rate / 2
        orders = np.where((orders == 0) & near.any(axis=1), higher[near.argmax(axis=1)], orders)
    return orders


def from_lags(task: Task) -> float | None:
    """The inverse of the first lag at which the samples match themselves again.

    It finds a signal with so many harmonics that none stands out, such as a repeated sweep.
    """
    from scipy import fft

    slots = np.rint((task.times - task.times[0]) / task.band.slot).astype(np.int64)
    slots = slots[slots < _MOST_SLOTS]
    length, end = fft.next_fast_len(2 * int(slots[-1]) + 2), int(slots[-1]) * 2 // 3
    dense = np.zeros((2, length), complex)
    dense[0, slots], dense[1, slots] = task.values[: len(slots)], 1
    sums, pairs = fft.ifft(np.abs(fft.fft(dense)) ** 2)[:, : end + 1].real
    match = np.where(pairs > 19.5, sums / np.maximum(pairs, 1), np.nan)
    has_fallen = np.logical_or.accumulate(match < 0.2)
    again = np.flatnonzero(has_fallen & (match > 0.65) & (match * np.sqrt(np.abs(pairs)) > 6))
    if len(again) == 0:
        return None
    match, lag, periods = np.nan_to_num(match), int(again[0]), 1
    lag += int(match[lag : lag + lag // 4 + 1].argmax())
    while 2 * lag + 2 <= end and match[2 * lag - 2 : 2 * lag + 3].max() > 0.5:
        lag, periods = 2 * lag - 2 + int(match[2 * lag - 2 : 2 * lag + 3].argmax()), 2 * periods
    return periods / (lag * task.band.slot)
