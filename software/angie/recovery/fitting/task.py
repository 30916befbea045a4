"""What every model is given."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, spread
from angie.recovery.result import Tone
from angie.recovery.samples.grid import Band

_BURST_SAMPLES = 24
_SEED = 1
_MOST_STEPS = 2**15


@dataclass(frozen=True, eq=False)
class Task:
    """Samples to describe. Their `values` are (the user's - `mean`) / `scale`, with an RMS of 1."""

    band: Band
    values: Values
    mean: complex
    scale: float
    max_tones: int
    floor: float
    tones: tuple[Tone, ...] = ()  # what a search for tones has found, in the user's units

    @classmethod
    def of(cls, band: Band, given: Values, max_tones: int, floor: float) -> "Task":
        """For the user's values. If they are constant, the task's are all 0."""
        mean, scale = given.mean().item(), float(given.std())
        if scale <= 1e-14 * abs(mean):
            return cls(band, np.zeros_like(given), mean, 0.0, max_tones, floor)
        return cls(band, (given - mean) / scale, mean, scale, max_tones, floor)

    @property
    def times(self) -> Floats:
        """In seconds, and in order."""
        return self.band.times

    @property
    def span(self) -> float:
        """From the first sample to the last. Its inverse is one bin."""
        return float(self.times[-1] - self.times[0])

    @property
    def is_complex(self) -> bool:
        """Whether the values are I and Q."""
        return np.iscomplexobj(self.values)

    @cached_property
    def held(self) -> Mask:
        """The samples that a model is judged on, and must first do without."""
        return held_out(len(self.values))

    @cached_property
    def instants(self) -> Floats:
        """Every step from the first sample to the last, or a random share of very many."""
        step = self.band.step or 0.25 / self.band.top
        return self.times[0] + step * spread(round(self.span / step) + 1, _MOST_STEPS)

    @cached_property
    def burst_powers(self) -> Floats:
        """By how much each sample's power is far above that of all but a few, or else 0."""
        powers, count = np.abs(self.values) ** 2, min(_BURST_SAMPLES, len(self.values) // 3)
        return np.maximum(powers - 3 * np.partition(powers, -count - 1)[-count - 1], 0)

    @property
    def burst_error(self) -> float:
        """The error to expect of that power, which too few samples carry to show its form."""
        return math.sqrt(0.35 * self.burst_powers.mean())

    def with_tones(self, tones: Iterable[Tone]) -> "Task":
        """The same with the tones that were found."""
        return replace(self, tones=tuple(tones))

    def strongest(self, tones: Iterable[Tone]) -> tuple[Tone, ...]:
        """Those that `max_tones` and `floor` let through, strongest first."""
        ranked = sorted(tones, key=lambda tone: -tone.amplitude)[: self.max_tones]
        return tuple(tone for tone in ranked if tone.amplitude >= self.floor * ranked[0].amplitude)


def held_out(count: int) -> Mask:
    """A tenth of `count` samples, at random. The first and the last are never among them."""
    held = np.zeros(count, bool)
    held[1 + np.random.default_rng(_SEED).choice(count - 2, max(count // 10, 1), replace=False)] = (
        True
    )
    return held
