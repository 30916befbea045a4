"""What every signal model is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, rms, spread
from angie.recovery.samples.grid import Band

Advance = Callable[[float], None]  # takes the share of a step that is done


@dataclass(frozen=True)
class Tone:
    """One line of a signal: `amplitude · cos(2π · frequency_hz · t + phase)`.

    Of a complex signal it is `amplitude · exp(i · (2π · frequency_hz · t + phase))`.

    Attributes
    ----------
    frequency_hz : float
        In hertz. It has a sign if the signal is complex.
    amplitude : float
        The peak, in the units of the values.
    phase : float
        In radians, at time 0.
    frequency_error_hz, amplitude_error : float
        Their standard errors.
    drift_hz : float
        How far its frequency moves during the recording, upwards if positive. 0 if it is steady.
    """

    frequency_hz: float
    amplitude: float
    phase: float = 0.0
    frequency_error_hz: float = 0.0
    amplitude_error: float = 0.0
    drift_hz: float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """Samples to describe. Their `values` are (the user's - `mean`) / `scale`, with an RMS of 1."""

    band: Band
    values: Values
    mean: complex
    scale: float
    max_tones: int
    floor: float
    tones: tuple[Tone, ...] = ()  # what the search for tones found, in the user's units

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

    def with_tones(self, tones: Iterable[Tone]) -> "Task":
        """The same with the tones that were found."""
        return replace(self, tones=tuple(tones))

    def strongest(self, tones: Iterable[Tone]) -> tuple[Tone, ...]:
        """Those that `max_tones` and `floor` let through, strongest first."""
        ranked = sorted(tones, key=lambda tone: -tone.amplitude)[: self.max_tones]
        return tuple(tone for tone in ranked if tone.amplitude >= self.floor * ranked[0].amplitude)


class Model(ABC):
    """A model, fitted to a task. A subclass in `MODELS` is all that a new model needs."""

    name: str
    task: Task
    held_out_error: float  # an RMS, over the samples' RMS about their mean
    parameters: float  # how many numbers were fitted; infinite if they grow with the recording

    @classmethod
    @abstractmethod
    def fitted(cls, task: Task) -> "Model | None":
        """The fit, or None if there is nothing to start from. It may cover a part only."""

    @classmethod
    def is_hinted(cls, task: Task) -> bool:
        """Whether tones that explain the samples look like this model in disguise."""
        return False

    @classmethod
    def adopted(cls, other: "Model") -> "Model | None":
        """Another model's complete fit as this model, if this one's report suits it better."""
        return None

    @property
    def usual_error(self) -> float:
        """What it is judged by: the held-out error, less any misses that it warns of itself."""
        return self.held_out_error

    def completed(self, advance: Advance) -> "Model":
        """The fit to the whole recording, for the model that is chosen."""
        return self

    @abstractmethod
    def at(self, times: Floats) -> Values:
        """The signal at a flat array of times, in the units of the task's values."""

    @abstractmethod
    def tones(self) -> tuple[Tone, ...]:
        """Its lines in the user's units, strongest first."""

    def details(self) -> dict[str, Any]:
        """What else the user wants of this model, in the user's units."""
        return {}

    def doubts(self) -> Iterable[str]:
        """Warnings that only this model can give."""
        return ()

    def is_only_tones(self) -> bool:
        """Whether `tones` and the offset are all that there is to it."""
        return False

    def is_many_tones(self) -> bool:
        """Whether it only stands in for more steady tones than `max_tones` lets through."""
        return False

    def offset(self) -> complex:
        """The constant part, in the user's units."""
        return self.task.mean

    def residual(self) -> float:
        """The RMS of what it leaves of the samples."""
        some = spread(len(self.task.values), 2**15)
        return rms(self.task.values[some] - self.at(self.task.times[some]))


def held_out(count: int) -> Mask:
    """A tenth of `count` samples, at random. The first and the last are never among them."""
    held = np.zeros(count, bool)
    held[1 + np.random.default_rng(1).choice(count - 2, max(count // 10, 1), replace=False)] = True
    return held
