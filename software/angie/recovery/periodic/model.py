"""One fundamental and all its harmonics: square waves, sawtooths, pulses and repeated sweeps."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Values, rms, spread
from angie.recovery.fitting.model import Model, Task, Tone
from angie.recovery.fitting.problem import Problem
from angie.recovery.periodic.cycle import MOST_HARMONICS, Cycle, fit_cycle
from angie.recovery.periodic.fundamental import from_lags, from_tones
from angie.units import format_time

_MOST_FITTED = 2**16
_CLEAR = 10.0  # a harmonic's power over its variance, to be listed


class Periodic(Model):
    """Harmonics by least squares. Edges too sharp for them are fitted as jumps."""

    name = "periodic"

    def __init__(
        self, task: Task, middle: float, cycle: Cycle, errors: tuple[float, float]
    ) -> None:
        self.task, self.middle, self.cycle = task, middle, cycle
        self.held_out_error, self._error_between_edges = errors
        self.parameters = 2 + 2 * len(self.tones())  # those in the noise or under the floor aside

    @classmethod
    def fitted(cls, task: Task) -> "Periodic | None":
        frequency, orders = from_tones(task) or (None, np.zeros(1))
        # The next step sharpens the frequency with a few harmonics, before it trusts more.
        first = int(orders[:8].max())
        if np.count_nonzero(orders) < max(len(orders) / 2, 4):
            repeats = from_lags(task)
            if repeats is not None and (frequency is None or repeats < 0.75 * frequency):
                frequency, first = repeats, MOST_HARMONICS
        if frequency is None:
            return None
        some, middle = spread(len(task.values), _MOST_FITTED), task.times[0] + task.span / 2
        problem = Problem(task.times[some] - middle, task.values[some], task.band.top)
        held = task.held[some]
        trial = fit_cycle(problem.only(~held), frequency, first)
        errors = problem.values[held] - trial.at(problem.times[held])
        between = errors[~trial.edges.covers(trial.frequency * problem.times[held])]
        error = rms(between if 2 * len(between) > len(errors) else errors)
        cycle = trial.refitted(problem) if error < 0.7 else replace(trial, problem=problem)
        return cls(task, middle, cycle, (rms(errors), error))

    @classmethod
    def is_hinted(cls, task: Task) -> bool:
        """Many harmonics that fall slowly. A few, a level comb or a distorted sine are tones."""
        if len(task.tones) < 8:
            return False
        first, *_, last = amplitudes = [tone.amplitude for tone in task.tones]
        if last > first / 6 or amplitudes[7] < first / 300 or amplitudes[1] < first / 10:
            return False
        found = from_tones(task)
        return bool(found is not None and np.mean(found[1] > 0) > 0.9 and found[1][0] == 1)

    @property
    def usual_error(self) -> float:
        return self._error_between_edges

    def at(self, times: Floats) -> Values:
        return self.cycle.at(times - self.middle)

    def offset(self) -> complex:
        level = self.cycle.coefficients[self.cycle.count].item()
        return self.task.mean + self.task.scale * (level if self.task.is_complex else level.real)

    def tones(self) -> tuple[Tone, ...]:
        return self.task.strongest(self._harmonics().values())

    def is_only_tones(self) -> bool:
        return len(self._harmonics()) < self.task.max_tones and not len(self.cycle.edges.starts)

    def details(self) -> dict[str, Any]:
        harmonics = [
            {"order": order, "frequency_hz": tone.frequency_hz}
            | {"amplitude": tone.amplitude, "phase": tone.phase}
            for order, tone in self._harmonics().items()
        ]
        return {
            "fundamental_hz": self.cycle.frequency,
            "fundamental_error_hz": self.cycle.frequency_error,
            "harmonics": harmonics,
        }

    def doubts(self) -> Iterator[str]:
        """Held-out samples cannot see phases that no sample falls on."""
        times, step = self.cycle.problem.times, self.task.band.step or 0
        period, phases = 1 / self.cycle.frequency, np.sort(self.cycle.frequency * times % 1)
        gaps = np.diff(phases, append=phases[0] + 1)
        unseen = gaps[gaps > max(12 / len(times), 1.5 * step / period)].sum()
        if unseen > 0.05:
            yield (
                f"no sample falls on {unseen:.0%} of the cycle, because the patterns repeat with "
                "the signal, and the held-out error does not show that: play more patterns"
            )
        if (blur := self.cycle.blur()) > self.usual_error:
            widest = format_time(float(self.cycle.edges.widths.max()) * period, 2)
            yield (
                f"the samples place its jumps only within {widest}, which can add an error of "
                f"{blur:.1%} of the RMS that few held-out samples see: more frames would narrow it"
            )

    def _harmonics(self) -> dict[int, Tone]:
        """By order. With edges they go on for ever, and the list ends with the band."""
        cycle, task = self.cycle, self.task
        count = cycle.count
        if len(cycle.edges.starts):
            count = max(count, int(np.clip(task.band.top / cycle.frequency, 9, MOST_HARMONICS)))
        orders = np.arange(-count, count + 1)
        phasors = np.pad(cycle.coefficients, count - cycle.count) + cycle.edges.harmonics(orders)
        powers = np.abs(phasors) ** 2 * (orders != 0 if task.is_complex else orders > 0)
        is_clear = powers > max(_CLEAR * cycle.variance, task.floor**2 * powers.max())
        gain = task.scale * (1 if task.is_complex else 2)
        phasors *= gain * np.exp(-2j * np.pi * orders * (cycle.frequency * self.middle % 1))
        error = gain * math.sqrt(cycle.variance / 2)
        clear = zip(orders[is_clear].tolist(), phasors[is_clear].tolist(), strict=True)
        return {
            order: Tone(
                order * cycle.frequency, abs(phasor), float(np.angle(phasor)),
                abs(order) * cycle.frequency_error, error,
            )
            for order, phasor in clear
        }  # fmt: skip
