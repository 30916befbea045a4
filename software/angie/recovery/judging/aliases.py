"""Whether the gaps are so nearly even that a signal and its aliases look alike."""

import numpy as np

from angie.recovery.arrays import spread
from angie.recovery.fitting.model import Model
from angie.recovery.periodogram import periodogram
from angie.units import format_frequency

# How well neighbouring samples of a signal must agree with those of its alias: for the alias to be
# worth a word, and for it to be the cause of a waveform that the samples do not pin down.
_ALIKE, _SIMILAR = 0.6, 0.3
_NAMED = 4
_ROOMY = 0.7  # of the converter's highest rate, at which gaps vary enough
_MOST_SLOTS = 2**18


def look_alikes(model: Model, is_suspected: bool = True) -> str | None:
    """The frequencies that the samples hardly tell apart and what would part them, if any are."""
    task = model.task
    gaps = np.diff(task.times)
    gaps = gaps[spread(len(gaps), 2000)]
    usual = float(np.median(gaps[gaps > 0])) if gaps.any() else task.span
    # A signal moved by a shift differs from one sample to the next by a turn of shift × gap.
    shifts = np.linspace(0.6, 1.4, 401) / usual
    likeness = np.cos(2 * np.pi * np.outer(shifts, gaps)).mean(axis=1)
    if likeness.max() < (_SIMILAR if is_suspected else _ALIKE):
        return None
    shift, strongest = float(shifts[likeness.argmax()]), _strongest(model)
    others = strongest + shift * np.array([-1, 1, -2, 2, -3, 3, -4, 4])
    others = (others if task.is_complex else np.abs(others))[np.abs(others) < task.band.asked]
    if len(others) == 0:
        return None
    named = ", ".join(format_frequency(each, 3) for each in np.sort(others[:_NAMED]).tolist())
    shortest = float(np.quantile(gaps[gaps > 0], 0.05))
    slower = format_frequency(min(_ROOMY / shortest, 0.8 * len(task.times) / task.span), 2)
    return (
        f"the gaps are {'all' if likeness.max() > 0.9999 else 'almost'} even, so the samples "
        f"cannot tell a signal at {format_frequency(strongest, 3)} from its aliases at {named}, "
        f"which repeat every {format_frequency(shift, 3)}; to part them, sample at a mean rate of "
        f"{slower} or less with gaps that vary widely, or filter the input down to one of them"
    )


def _strongest(model: Model) -> float:
    """The frequency around which the rebuilt waveform has most power."""
    from scipy.ndimage import uniform_filter1d

    task, tones = model.task, model.tones()
    if tones and np.isfinite(model.parameters):
        return tones[0].frequency_hz
    slot = task.band.slot
    times = task.times[0] + slot * np.arange(min(round(task.span / slot) + 1, _MOST_SLOTS))
    heights, lowest, spacing = periodogram(times, model.at(times), slot, task.band.top, 1)
    width = max(round(len(task.times) / task.span / 8 / spacing), 1)
    power = uniform_filter1d(heights**2, width, mode="constant")
    near = slice(max(power.argmax() - width, 0), power.argmax() + width + 1)
    return lowest + spacing * float(
        np.average(np.arange(len(power))[near], weights=heights[near] ** 2 + 1e-30)
    )
