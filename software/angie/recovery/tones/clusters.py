"""Tones that lie within a bin or two of each other, which may be one line that is not steady."""

import math
from collections.abc import Sequence

import numpy as np

from angie.recovery.arrays import Floats, Values
from angie.recovery.fitting.task import Task
from angie.recovery.result import Tone

_NEIGHBOURS = 2.5  # bins
_POINTS = 257


def clusters(tones: Sequence[Tone], span: float) -> list[list[Tone]]:
    """The tones, in runs of neighbours."""
    runs: list[list[Tone]] = []
    for tone in sorted(tones, key=lambda tone: tone.frequency_hz):
        if not runs or (tone.frequency_hz - runs[-1][-1].frequency_hz) * span > _NEIGHBOURS:
            runs.append([])
        runs[-1].append(tone)
    return runs


def envelope(cluster: Sequence[Tone], task: Task) -> tuple[Floats, Values]:
    """Times across the recording, and the cluster's sum there with its first tone moved to 0 Hz."""
    times, first = np.linspace(task.times[0], task.times[-1], _POINTS), cluster[0].frequency_hz
    return times, np.sum(
        [
            tone.amplitude
            * np.exp(2j * np.pi * (tone.frequency_hz - first) * times + 1j * tone.phase)
            for tone in cluster
        ],
        axis=0,
    )


def as_drifting(cluster: Sequence[Tone], task: Task, noise: float) -> Tone | None:
    """The one tone that the cluster is, if it is one. `noise` is an amplitude's standard error.

    True neighbours beat. Tones that stand in for a drift add up to a level envelope, or cancel.
    """
    if len(cluster) < 2:
        return None
    times, summed = envelope(cluster, task)
    level, (second, first) = np.abs(summed), sorted(tone.amplitude for tone in cluster)[-2:]
    ripple, cancels = level.std(), first > 1.05 * level.max()
    if len(cluster) == 2:
        is_one = cancels and ripple < 2.5 * noise + 1e-3 * first
    else:
        is_one = ripple < 0.1 * second or (first > 1.5 * level.max() and ripple < level.mean() / 3)
    if not is_one:
        return None
    phases, middle = np.unwrap(np.angle(summed)), times.mean()
    slope, phase = np.polyfit(times - middle, phases, 1)
    moves = np.diff(phases[::16]) / (2 * np.pi * (times[16] - times[0]))
    drift = math.copysign(np.ptp(moves) * len(moves) / (len(moves) - 1), moves[-1] - moves[0])
    frequency = cluster[0].frequency_hz + slope / (2 * np.pi)
    at_zero = math.remainder(phase - slope * middle, 2 * np.pi)
    errors = abs(drift) / math.sqrt(12), math.hypot(noise, ripple)
    return Tone(float(frequency), float(level.mean()), at_zero, *errors, drift)
