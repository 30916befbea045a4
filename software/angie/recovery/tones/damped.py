"""Lines that decay, as ringing does: a greedy search, with variable projection on their poles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Values, rms, spread
from angie.recovery.fitting.model import Model, Task, Tone
from angie.recovery.fitting.periodogram import periodogram
from angie.recovery.fitting.problem import Problem, false_alarm_threshold, in_band
from angie.recovery.tones.clusters import clusters, envelope

_MOST_SEARCHED, _MOST_FITTED = 2**11, 2**14  # samples from the start, and as many from the rest
_MOST_SLOTS = 2**19
_MOST_STEPS = 20
_STEADY = 0.01  # a line that changes by less than this in the recording has no decay time
_FASTEST_GROWTH = 5.0  # in nepers, over the recording


class Damped(Model):
    """Each line is its weight times exp(pole · (t - start)), and nothing before the start."""

    name = "damped"

    def __init__(self, task: Task, start: float, lines: "_Lines", held_out_error: float) -> None:
        self.task, self.start, self.lines, self.held_out_error = task, start, lines, held_out_error
        self.parameters = 1 + 4 * len(lines.poles)

    @classmethod
    def fitted(cls, task: Task) -> "Damped | None":
        first = _onset(task.values)
        start = float(task.times[max(first - 1, 0) : first + 1].mean())

        def problem(most: int, held_too: bool) -> Problem:
            early = np.arange(first, min(first + most, len(task.values)))
            some = np.union1d(early, spread(len(task.values), most))
            some = some if held_too else some[~task.held[some]]
            return Problem(task.times[some] - start, task.values[some], task.band.top)

        lines = _search(problem(_MOST_SEARCHED, False), task)
        if len(lines.poles) == 0:
            return None
        held = np.flatnonzero(task.held)
        held = held[spread(len(held), _MOST_FITTED)]
        error = rms(task.values[held] - lines.at(task.times[held] - start))
        if error < 0.5:
            lines = _Lines(problem(_MOST_FITTED, True), lines.poles).refined()
        return cls(task, start, lines, error)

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
        return self.lines.at(times - self.start)

    def offset(self) -> complex:
        return self.task.mean + self.task.scale * self.lines.offset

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

    @cached_property
    def _listed(self) -> list[tuple[Tone, float]]:
        """Each line as a tone, with its rate of decay."""
        poles, scale = self.lines.poles, self.task.scale
        phasors = scale * self.lines.weights * np.exp(-1j * poles.imag * self.start)
        frequency_errors, amplitude_errors = self.lines.errors()
        columns = np.abs(phasors), np.angle(phasors), frequency_errors, scale * amplitude_errors
        rows = np.column_stack([poles.imag / (2 * np.pi), *columns, -poles.real]).tolist()
        return sorted(((Tone(*row[:-1]), row[-1]) for row in rows), key=lambda x: -x[0].amplitude)


def _onset(values: Values) -> int:
    """The first sample of the ringing, if it breaks a silence, and otherwise 0."""
    power = np.abs(values - np.median(values[:8].real) - 1j * np.median(values[:8].imag)) ** 2
    first = int((power > 0.05 * power.max()).argmax())
    if first < 8 or (quiet := np.median(power[:first])) > 1e-3 * power.max():
        return 0
    while first > 1 and power[first - 1] > 40 * quiet + 1e-12:
        first -= 1
    return first


def _search(problem: Problem, task: Task) -> "_Lines":
    threshold, lines = false_alarm_threshold(problem), _Lines(problem, np.empty(0, complex))

    def is_better(larger: _Lines, smaller: _Lines) -> bool:
        return larger.freedom / 2 * math.log(smaller.squares / larger.squares) > threshold + 3

    while len(lines.poles) < min(task.max_tones, len(problem.times) // 8):
        larger = _Lines(problem, np.append(lines.poles, _next_pole(lines, task))).refined()
        amplitudes = np.abs(larger.weights)
        if not is_better(larger, lines) or amplitudes.min() < task.floor * amplitudes.max():
            break
        lines = larger
        if (
            len(lines.poles) % 8 == 0
            and lines.squares > len(problem.times) / len(lines.poles) ** 0.9
        ):
            return lines  # they explain too little to be worth going on with
    while len(lines.poles) > 1:  # an early line may have stood in for two that were found later
        doubtful = (lines.errors()[1] / np.abs(lines.weights)).argmax()
        smaller = _Lines(problem, np.delete(lines.poles, doubtful)).refined()
        if is_better(lines, smaller):
            break
        lines = smaller
    return lines


def _next_pole(lines: "_Lines", task: Task) -> complex:
    """The line that best matches the residuals, of all frequencies and a ladder of decays."""
    times, slot = lines.problem.times, task.band.slot
    residuals, best = lines.problem.values - lines.at(times), (-1.0, 0j)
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


@dataclass(frozen=True)
class _Lines:
    """The best offset and weights for given poles."""

    problem: Problem
    poles: Values

    @property
    def freedom(self) -> int:
        return self.problem.parts * (len(self.problem.times) - 1) - 4 * len(self.poles)

    @property
    def offset(self) -> complex:
        linear = self._solution[0]
        return complex(*linear[:2]) if self.problem.parts == 2 else float(linear[0])

    @property
    def weights(self) -> Values:
        real, imaginary = self._solution[0][self.problem.parts :].reshape(2, -1)
        return real + 1j * imaginary

    @property
    def squares(self) -> float:
        return float(self._solution[1] @ self._solution[1]) + 1e-12 * len(self.problem.times)

    def at(self, times: Floats) -> Values:
        total = np.zeros(len(times), complex)
        for pole, weight in zip(self.poles, self.weights, strict=True):
            total += weight * self._shape(pole, times)
        return self.offset + (total if self.problem.parts == 2 else total.real)

    def refined(self) -> "_Lines":
        """Levenberg and Marquardt's method, on the poles."""
        lines, damping, span = self, 1e-6, self.problem.times[-1]
        fastest = len(self.problem.times) / span + 1 / np.diff(self.problem.times[:64]).mean()
        for _ in range(_MOST_STEPS):
            step = _least_squares(lines._jacobian, lines._solution[1], damping)
            rates, turns = step[len(step) - 2 * len(self.poles) :].reshape(2, -1)
            rates = np.clip(lines.poles.real + rates, -fastest, _FASTEST_GROWTH / span)
            frequencies = in_band((lines.poles.imag + turns) / (2 * np.pi), self.problem)
            trial = replace(lines, poles=rates + 2j * np.pi * frequencies)
            gain = lines.freedom / 2 * math.log(lines.squares / trial.squares)
            lines, damping = (trial, damping / 10) if gain > 0 else (lines, max(30 * damping, 1e-3))
            if abs(gain) < 0.1:
                break
        return lines

    def errors(self) -> tuple[Floats, Floats]:
        """The standard errors of the frequencies and of the amplitudes."""
        normal = self._jacobian @ self._jacobian.T
        normal += np.diag(1e-10 * np.diag(normal) + 1e-30)
        variances = np.abs(np.diag(np.linalg.inv(normal))) * self.squares / self.freedom
        real, imaginary, _, turns = variances[self.problem.parts :].reshape(4, -1)
        return np.sqrt(turns) / (2 * np.pi), np.sqrt((real + imaginary) / 2)

    def _shape(self, pole: Any, times: Floats) -> Values:
        """Ringing that was under way at the first sample is continued back a little."""
        shape = np.exp(np.minimum(pole.real * times, _FASTEST_GROWTH) + 1j * pole.imag * times)
        return shape * (times >= 0) if self.problem.times[0] < 0 else shape

    def _real(self, rows: Values) -> Floats:
        return np.hstack([rows.real, rows.imag]) if self.problem.parts == 2 else rows.real

    @cached_property
    def _shapes(self) -> Values:
        return self._shape(self.poles[:, None], self.problem.times)

    @cached_property
    def _columns(self) -> Floats:
        offsets = np.outer([1, 1j][: self.problem.parts], np.ones(len(self.problem.times)))
        return np.vstack([self._real(each) for each in (offsets, self._shapes, 1j * self._shapes)])

    @cached_property
    def _solution(self) -> tuple[Floats, Floats]:
        values = self._real(self.problem.values)
        linear = _least_squares(self._columns, values, 1e-10)
        return linear, values - linear @ self._columns

    @cached_property
    def _jacobian(self) -> Floats:
        slopes = self.weights[:, None] * self._shapes * self.problem.times
        return np.vstack([self._columns, self._real(slopes), self._real(1j * slopes)])


def _least_squares(columns: Floats, values: Floats, damping: float) -> Floats:
    normal = columns @ columns.T
    normal += np.diag(damping * np.diag(normal) + 1e-30)
    return np.linalg.solve(normal, columns @ values)
