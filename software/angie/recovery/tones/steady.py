"""An offset and a few steady tones."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from angie.errors import Message
from angie.recovery.arrays import Floats, Values
from angie.recovery.description import counted_lines
from angie.recovery.fitting.model import Boost, Model, Noise, boosted
from angie.recovery.fitting.task import Task, held_out
from angie.recovery.result import Recovery, Tone
from angie.recovery.tones.clusters import as_drifting, clusters
from angie.recovery.tones.fit import Fit
from angie.recovery.tones.search import Found, find_tones, without_needless_offset
from angie.units import format_frequency

_MOST_REPLAYED = 2**13
_FEWEST_LEVELS = 16  # fewer are a logic signal's, and no converter's codes


class Tones(Model):
    """The search's result, which the other models also start from."""

    name, title = "tones", "Tones"

    def __init__(self, task: Task, found: Found) -> None:
        self.task, self.middle, self._under_floor = task, found.middle, found.hidden
        self.fit = fit = without_needless_offset(found.fit, task.mean / task.scale)
        self._frequency_errors = found.frequency_errors
        self.held_out_error = fit.held_out_error(held_out(len(fit.problem.times)))
        self.parameters = 1 + 3 * len(fit)

    @classmethod
    def fitted(cls, task: Task) -> "Tones":
        guesses = np.array([tone.frequency_hz for tone in task.tones])
        return cls(task, find_tones(task.band, task.values, task.max_tones, task.floor, guesses))

    def at(self, times: Floats) -> Values:
        return self._at(self.fit, times)

    def _at(self, fit: Fit, times: Floats) -> Values:
        rebuilt = fit.at_times(times - self.middle)
        return rebuilt if fit.problem.has_offset else rebuilt - self.task.mean / self.task.scale

    def flattened(self, boost: Boost) -> "Tones":
        flat = copy(self)
        flat.fit = self.fit.scaled(boost(self.fit.frequencies))
        flat._components = tuple(
            sorted((boosted(tone, boost) for tone in self._components), key=lambda t: -t.amplitude)
        )
        return flat

    def replayed(self, noise: Noise) -> Callable[[Floats], Values]:
        problem = self.fit.problem.thinned(_MOST_REPLAYED)
        problem = replace(
            problem, values=self.fit.at_times(problem.times) + noise(len(problem.times))
        )
        return partial(self._at, Fit.at(problem, self.fit.frequencies).refined(2))

    @classmethod
    def summary(cls, found: Recovery) -> str:
        return counted_lines(found, "tone")

    def components(self) -> tuple[Tone, ...]:
        """The tones as they were fitted, with several for one that drifts."""
        return self._components

    @cached_property
    def _components(self) -> tuple[Tone, ...]:
        fit, scale = self.fit, self.task.scale
        phasors = scale * fit.phasors * np.exp(-2j * np.pi * fit.frequencies * self.middle)
        frequency_errors, amplitude_errors = fit.errors()
        if self._frequency_errors is not None:
            frequency_errors = self._frequency_errors
        columns = np.abs(phasors), np.angle(phasors), frequency_errors, scale * amplitude_errors
        tones = (Tone(*row) for row in np.column_stack([fit.frequencies, *columns]).tolist())
        return tuple(sorted(tones, key=lambda tone: -tone.amplitude))

    def tones(self) -> tuple[Tone, ...]:
        problem, listed = self.fit.problem, []
        noise = (
            self.task.scale * self.residual() * math.sqrt(2 / len(problem.times)) / problem.parts
        )
        for cluster in clusters(self.components(), self.task.span):
            drifting = as_drifting(cluster, self.task, noise)
            listed += cluster if drifting is None else [drifting]
        return tuple(sorted(listed, key=lambda tone: -tone.amplitude))

    @cached_property
    def hidden(self) -> tuple[float, float] | None:
        """Frequency and amplitude of a clear tone under the floor, if no drift explains it."""
        if self._under_floor is None or self.leaves_only_rounding(2):
            return None
        frequency, bin_hz = self._under_floor[0], 1 / self.task.span
        is_skirt = any(
            tone.drift_hz and abs(frequency - tone.frequency_hz) < abs(tone.drift_hz) + 5 * bin_hz
            for tone in self.tones()
        )
        return None if is_skirt else self._under_floor

    def is_only_tones(self) -> bool:
        return True

    def offset(self) -> complex:
        if not self.fit.problem.has_offset:
            return type(self.task.mean)(0)
        return self.task.mean + self.task.scale * self.fit.offset

    def residual(self) -> float:
        return self.fit.residual

    def doubts(self) -> Iterator[str]:
        tones = self.tones()
        # With under 0.4 of a cycle the fit is far from linear, and its standard error too hopeful.
        vague = [
            format_frequency(tone.frequency_hz, 4)
            for tone in tones
            if tone.amplitude_error > 0.04 * tone.amplitude
            or abs(tone.frequency_hz) * self.task.span < 0.4
        ]
        if vague:
            yield (
                f"the amplitude at {', '.join(vague)} may be off by 10% or more, as happens near "
                "the noise, another tone or an end of the band: record more frames"
            )
        for tone in tones:
            if tone.drift_hz:
                yield (
                    f"the tone at {format_frequency(tone.frequency_hz, 7)} drifts by about "
                    f"{format_frequency(tone.drift_hz, 2)} during the recording: it is listed "
                    "once, at its mean frequency, and the waveform follows the drift"
                )
        if self.hidden is not None and tones:
            frequency, amplitude = self.hidden[0], self.hidden[1] * self.task.scale
            yield Message.of(
                f"a tone of {amplitude:.2g} at {format_frequency(frequency, 6)} stands clear of "
                "the noise, but is under the floor",
                f"list it with `floor={amplitude / tones[0].amplitude / 2:.1g}`",
                ": ",
            )

    def leaves_only_rounding(self, fewest_levels: int = _FEWEST_LEVELS) -> bool:
        """Whether the residual is a converter's rounding, which has lines of its own."""
        levels = np.unique(self.task.values[: 2**12].real)
        step = np.diff(levels).min() if len(levels) > 1 else 0
        return len(levels) >= fewest_levels and bool(
            self.residual() < 0.35 * step * math.sqrt(self.fit.problem.parts)
        )
