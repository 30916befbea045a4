"""Lines that decay, as ringing does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Values, rms, spread
from angie.recovery.description import (
    DEPTH,
    MOST_DOTS,
    Panel,
    Parts,
    Rows,
    Trace,
    amount,
    counted_lines,
    decibels,
    line_spectrum,
    table,
)
from angie.recovery.fitting.model import Boost, Model, Noise
from angie.recovery.fitting.problem import Problem, false_alarm_threshold
from angie.recovery.fitting.task import Task
from angie.recovery.periodogram import periodogram
from angie.recovery.result import Recovery, Tone
from angie.recovery.tones.clusters import clusters, envelope
from angie.recovery.tones.greedy import Greedy
from angie.recovery.tones.poles import Poles
from angie.units import format_frequency, format_time

_MOST_SEARCHED, _MOST_FITTED = 2**11, 2**14  # samples from the start, and as many from the rest
_SAMPLES_A_LINE = 8
_MOST_DRAWN = 6
_MOST_SLOTS = 2**19
_STEADY = 0.01  # a line that changes by less than this in the recording has no decay time


class Damped(Model):
    """Each line is its weight times exp(pole · (t - start)), and nothing before the start."""

    name, title = "damped", "Decaying lines"

    def __init__(self, task: Task, start: float, fit: Poles, held_out_error: float) -> None:
        self.task, self.start, self.fit, self.held_out_error = task, start, fit, held_out_error
        self.parameters, self.gains = 1 + 4 * len(fit.lines), np.ones(len(fit.lines))

    @classmethod
    def fitted(cls, task: Task) -> "Damped | None":
        first = _onset(task.values)
        start = float(task.times[max(first - 1, 0) : first + 1].mean())

        def problem(most: int, held_too: bool) -> Problem:
            early = np.arange(first, min(first + most, len(task.values)))
            some = np.union1d(early, spread(len(task.values), most))
            some = some if held_too else some[~task.held[some]]
            return Problem(task.times[some] - start, task.values[some], task.band.top)

        fit = _PoleSearch(problem(_MOST_SEARCHED, False), task).grown(np.empty(0, complex))
        if len(fit.lines) == 0:
            return None
        held = np.flatnonzero(task.held)
        held = held[spread(len(held), _MOST_FITTED)]
        error = rms(task.values[held] - fit.at(task.times[held] - start))
        if error < 0.5:
            fit = Poles(problem(_MOST_FITTED, True), fit.lines).refined()
        return cls(task, start, fit, error)

    @classmethod
    def is_hinted(cls, task: Task) -> bool:
        """Several tones stand in for one that decays, and their sum then fades."""
        for cluster in clusters(task.tones, task.span):
            if len(cluster) > 1:
                level = np.abs(envelope(cluster, task)[1])
                if level[-32:].max() < 0.97 * level[:32].min() and level.argmax() < 32:
                    return True
        return False

    def at(self, times: Floats) -> Values:
        return self.fit.at(times - self.start, self.gains)

    def flattened(self, boost: Boost) -> "Damped":
        flat = Damped(self.task, self.start, self.fit, self.held_out_error)
        flat.gains = boost(self.fit.lines.imag / (2 * np.pi))
        return flat

    def replayed(self, noise: Noise) -> Callable[[Floats], Values]:
        times = self.fit.problem.times
        problem = replace(self.fit.problem, values=self.fit.at(times) + noise(len(times)))
        again = Poles(problem, self.fit.lines).refined()
        return lambda times: again.at(times - self.start)

    def unseen_error(self) -> float:
        """Ringing that breaks a silence may begin anywhere between two samples.

        Lines that die within a few samples may be at any of many frequencies.
        """
        times, rates = self.task.times, np.maximum(-self.fit.lines.real, 1 / self.task.span)
        first = int(np.searchsorted(times, self.start))
        gap = max(times[first] - times[max(first - 1, 0)] - (self.task.band.step or 0), 0)
        powers = np.abs(self.fit.phasors) ** 2 * self.fit.problem.parts / 2
        rivals = np.count_nonzero(rates >= rates[:, None] / 2, axis=1)
        is_brief = np.searchsorted(times, self.start + 2 / rates) - first < _SAMPLES_A_LINE * rivals
        # Lines that start in phase are at their strongest there.
        opening = self.at(np.linspace(self.start, times[first], 16)) - self.fit.offset
        misplaced = gap * max(powers.sum() / 3.5, rms(opening) ** 2 / 3)
        return math.sqrt((misplaced + powers @ (is_brief / rates)) / self.task.span)

    def offset(self) -> complex:
        return self.task.mean + self.task.scale * self.fit.offset

    def tones(self) -> tuple[Tone, ...]:
        """The lines with their amplitudes at the start."""
        return tuple(tone for tone, _ in self._listed)

    def details(self) -> dict[str, Any]:
        lines = [
            {
                "frequency_hz": tone.frequency_hz,
                "amplitude": tone.amplitude,
                "phase": math.remainder(
                    tone.phase + 2 * np.pi * tone.frequency_hz * self.start, 2 * np.pi
                ),
                "decay_time_s": 1 / rate if abs(rate) * self.task.span > _STEADY else math.inf,
            }
            for tone, rate in self._listed
        ]
        return {"start_s": self.start, "lines": lines}

    @classmethod
    def summary(cls, found: Recovery) -> str:
        return counted_lines(found, "decaying line")

    @classmethod
    def tables(cls, found: Recovery, unit: str) -> Parts:
        rows: Rows = []
        for line in found.details["lines"]:
            decay, frequency = line["decay_time_s"], line["frequency_hz"]
            rows.append(
                (
                    format_frequency(frequency, 7),
                    amount(line["amplitude"], unit),
                    f"{line['phase']:+.3f} rad",
                    _life(decay, 4),
                    "" if math.isinf(decay) else f"{math.pi * abs(frequency) * decay:.4g}",
                )
            )
        heading = f"amplitudes and phases are at the start, {format_time(found.details['start_s'])}"
        return [heading, "", *table(("frequency", "amplitude", "phase", "decay time", "Q"), rows)]

    @classmethod
    def panels(cls, found: Recovery) -> tuple[Panel, Panel]:
        start, lines = found.details["start_s"], found.details["lines"]
        slowest = max(abs(line["decay_time_s"]) for line in lines)
        times = np.linspace(start, min(found.times[-1], start + 10 * slowest), 200)
        some = np.flatnonzero(found.times <= times[-1])
        some = some[:: -(-len(some) // MOST_DOTS)]
        levels, first = decibels(np.abs(found.values[some] - found.offset)), found.times[0]
        traces = [Trace("samples", found.times[some] - first, levels, "faint dots")]
        for line in lines[:_MOST_DRAWN]:
            decay = line["decay_time_s"]
            name = f"{format_frequency(line['frequency_hz'], 4)}, {_life(decay, 3)}"
            fading = line["amplitude"] * np.exp((start - times) / decay)
            traces.append(Trace(name, times - first, decibels(fading)))
        heights = levels.max() - DEPTH, levels.max() + 5
        upper = Panel("Each line's envelope", "time", "amplitude (dB)", traces, y_range=heights)
        return upper, line_spectrum(found, found.tones)

    @cached_property
    def _listed(self) -> list[tuple[Tone, float]]:
        """Each line as a tone, with its rate of decay."""
        poles, scale = self.fit.lines, self.task.scale * self.gains
        phasors = scale * self.fit.phasors * np.exp(-1j * poles.imag * self.start)
        frequency_errors, amplitude_errors = self.fit.errors()
        columns = (
            np.abs(phasors),
            np.angle(phasors),
            frequency_errors,
            abs(scale) * amplitude_errors,
        )
        rows = np.column_stack([poles.imag / (2 * np.pi), *columns, -poles.real]).tolist()
        return sorted(((Tone(*row[:-1]), row[-1]) for row in rows), key=lambda x: -x[0].amplitude)


def _life(decay: float, digits: int) -> str:
    return "steady" if math.isinf(decay) else format_time(decay, digits)


def _onset(values: Values) -> int:
    """The first sample of the ringing, if it breaks a silence, and otherwise 0."""
    power = np.abs(values - np.median(values[:8].real) - 1j * np.median(values[:8].imag)) ** 2
    first = int((power > 0.05 * power.max()).argmax())
    if first < 8 or (quiet := np.median(power[:first])) > 1e-3 * power.max():
        return 0
    # A sample or two may fall where the ringing crosses zero.
    while first > 1 and power[max(first - 3, 0) : first].max() > 40 * quiet + 1e-12:
        first -= 1
    return first


class _PoleSearch(Greedy[Poles]):
    def __init__(self, problem: Problem, task: Task) -> None:
        most = min(task.max_tones, len(problem.times) // _SAMPLES_A_LINE)
        # A line is sought at each of about twenty rates of decay, and not only at each frequency.
        super().__init__(most, task.floor, false_alarm_threshold(problem) + math.log(20))
        self.problem, self.task = problem, task

    def fit(self, lines: Values) -> Poles:
        fit = Poles(self.problem, lines)
        return fit.refined(is_hasty=True) if len(lines) else fit

    def starts(self, fit: Poles) -> Iterator[Values]:
        count = len(fit.lines)
        explains_little = count >= 8 and fit.squares > len(self.problem.times) / count**0.9
        if not (explains_little and count % 8 == 0):
            yield np.append(fit.lines, _next_pole(fit, self.task))


def _next_pole(fit: Poles, task: Task) -> complex:
    """The line that best matches the residuals, of all frequencies and a ladder of decays."""
    times, slot = fit.problem.times, task.band.slot
    residuals, best = fit.problem.values - fit.at(times), (-1.0, 0j)
    rate = 0.5 / min(times[-1], _MOST_SLOTS * slot)
    while (some := (times >= 0) & (times <= min(4 / rate, _MOST_SLOTS * slot))).sum() >= 12:
        fading = np.exp(-rate * times[some])
        weighted = residuals[some] * fading
        heights, lowest, spacing = periodogram(times[some], weighted, slot, task.band.top, 3)
        score = float(heights.max()) ** 2 / (fading @ fading)
        if score > best[0]:
            # At exactly 0 Hz a real line has no slope to follow.
            frequency = lowest + spacing * (int(heights.argmax()) or 0.25)
            best = score, complex(-rate, 2 * np.pi * frequency)
        if 4 / rate < slot:
            break
        rate *= 3
    return best[1]
