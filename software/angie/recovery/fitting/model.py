"""What every model of a signal gives back."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from angie.errors import InputError
from angie.recovery.arrays import Floats, Mask, Values, rms
from angie.recovery.description import Panel, Parts, first_samples, line_spectrum, tone_table
from angie.recovery.fitting.task import Task
from angie.recovery.fitting.whiteness import is_white
from angie.recovery.result import Recovery, Tone

Advance = Callable[[float], None]  # takes the share of a step that is done
Noise = Callable[[int], Values]  # gives so many values
Boost = Callable[[Any], Values]  # the complex gain at some frequencies, in hertz


class Model(ABC):
    """A kind of signal, fitted to a task. A subclass in `MODELS` is all that a new model needs.

    Errors are an RMS, over the samples' RMS about their mean.
    """

    name: str  # as `model` takes it
    title: str  # for a list of choices
    is_view = False  # whether it is fitted as an earlier model is, and only described otherwise
    task: Task
    held_out_error: float
    parameters: float  # how many numbers were fitted; infinite if they grow with the recording

    @classmethod
    @abstractmethod
    def fitted(cls, task: Task) -> "Model | None":
        """The fit, or None if there is nothing to start from. It may cover a part only."""

    @abstractmethod
    def at(self, times: Floats) -> Values:
        """The signal at a flat array of times, in the units of the task's values."""

    @abstractmethod
    def tones(self) -> tuple[Tone, ...]:
        """Its lines in the user's units, strongest first."""

    def details(self) -> dict[str, Any]:
        """What else the user wants of this model, in the user's units."""
        return {}

    def offset(self) -> complex:
        """The constant part, in the user's units."""
        return self.task.mean

    def waveform(self, times: Floats) -> Values:
        """The signal in the user's units."""
        return self.task.mean + self.task.scale * self.at(times)

    def flattened(self, boost: Boost) -> "Model":
        """A copy whose waveform, tones and details are those after a filter."""
        raise InputError(f'the model "{self.name}" cannot be flattened: name another `model`')

    # How a result is shown, by the command line, the workbench and `Recovery.plot`.

    @classmethod
    def summary(cls, found: Recovery) -> str:
        """What was found, in a few words."""
        return cls.title

    @classmethod
    def tables(cls, found: Recovery, unit: str) -> Parts:
        """What was found, in full."""
        return tone_table(found, unit)

    @classmethod
    def panels(cls, found: Recovery) -> tuple[Panel, Panel]:
        """A picture of the waveform, and one of its spectrum."""
        paces = [tone.frequency_hz for tone in found.tones]
        return first_samples(found, paces), line_spectrum(found, found.tones)

    # How it takes part in the choice of a model.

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
        """What it is chosen by: the held-out error, and what the noise does between samples."""
        return max(self.held_out_error, self.replay_error)

    def completed(self, advance: Advance) -> "Model":
        """The fit to the whole recording, for the model that is chosen."""
        return self

    def is_only_tones(self) -> bool:
        """Whether `tones` and the offset are all that there is to it."""
        return False

    def is_many_tones(self) -> bool:
        """Whether it only stands in for more steady tones than `max_tones` lets through."""
        return False

    # How it is judged.

    @cached_property
    def residuals(self) -> Values:
        """What it leaves of each sample."""
        return self.task.values - self.at(self.task.times)

    def residual(self) -> float:
        """Their RMS."""
        return rms(self.residuals)

    @cached_property
    def leaves_white_noise(self) -> bool:
        """If so, no other model could find more."""
        return is_white(self.task, self.residuals)

    def is_sure_at(self, times: Floats) -> Mask:
        """False where a sample may well lie far from the fit, as at an edge."""
        return np.ones(len(times), bool)

    def misses(self) -> Floats:
        """How far off it would be at each sample without having seen it."""
        numbers = len(self.residuals) * (1 + self.task.is_complex)
        return np.abs(self.residuals) / math.sqrt(max(1 - self.parameters / numbers, 0.25))

    def sample_error(self) -> float:
        """The error that the samples themselves show."""
        misses = self.misses()
        is_overfitted = 20 * self.parameters > len(misses)  # else a burst may sway the held tenth
        return max(cautious_rms(misses), self.held_out_error * is_overfitted)

    def replayed(self, noise: Noise) -> Callable[[Floats], Values]:
        """`at` of the same model, fitted to this one's own waveform plus noise."""
        values = self.at(self.task.times) + noise(len(self.task.times))
        again = self.fitted(replace(self.task, values=values))
        return np.zeros_like if again is None else again.at

    @cached_property
    def replay_error(self) -> float:
        """How far noise as large as the misses moves the waveform: a parametric bootstrap.

        It is large where the fit is free to swing between the samples.
        """
        rng, parts = np.random.default_rng(0), [1, 1j] if self.task.is_complex else [1]
        deviation = self.sample_error() / math.sqrt(len(parts))
        again = self.replayed(lambda count: rng.normal(0, deviation, (count, len(parts))) @ parts)
        return rms(again(self.task.instants) - self.at(self.task.instants))

    def unseen_error(self) -> float:
        """The error in parts of the waveform of which the samples say nothing."""
        return 0.0

    def waveform_error(self) -> float:
        """The estimate of the error at every step, noise included."""
        seen = self.sample_error()
        # A model that is not quite right can still pass through the few samples of a burst.
        burst = min(self.task.burst_error, 4 * seen)
        burst *= burst > seen / 2 and not self.leaves_white_noise
        return math.hypot(seen, self.replay_error, self.unseen_error(), burst)

    def error_gain(self, boost: Boost) -> float:
        """By how much such a filter raises the waveform's error. Every line has as much of it."""
        return rms(boost([tone.frequency_hz for tone in self.tones()] or [0.0]))

    def doubts(self) -> Iterable[str]:
        """Warnings that only this model can give."""
        return ()


def boosted(tone: Tone, boost: Boost) -> Tone:
    """The tone after a filter."""
    size, turn = cmath.polar(complex(boost(tone.frequency_hz)))
    return replace(
        tone,
        amplitude=size * tone.amplitude,
        phase=math.remainder(tone.phase + turn, math.tau),
        amplitude_error=size * tone.amplitude_error,
    )


def cautious_rms(misses: Floats) -> float:
    """Their RMS, with a standard error added to the mean: a few large ones hint at more."""
    squares = misses**2
    return math.sqrt(squares.mean() + squares.std() / math.sqrt(len(squares)))
