"""One fundamental and all its harmonics: square waves, sawtooths, pulses and repeated sweeps."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, rms, spread
from angie.recovery.description import (
    MOST_DOTS,
    MOST_ROWS,
    Panel,
    Parts,
    Rows,
    Trace,
    amount,
    curve,
    level,
    line_spectrum,
    plus_minus,
    table,
    value_name,
)
from angie.recovery.fitting.model import Boost, Model, Noise, boosted, cautious_rms
from angie.recovery.fitting.problem import Problem
from angie.recovery.fitting.task import Task
from angie.recovery.periodic.cycle import MOST_HARMONICS, Cycle, fit_cycle
from angie.recovery.periodic.fundamental import from_lags, from_tones
from angie.recovery.periodic.series import Edges
from angie.recovery.result import WARNED, Recovery, Tone
from angie.units import format_frequency, format_time

_MOST_TRIED, _MOST_FITTED = 2**13, 2**16  # samples
_HOPELESS = 0.7  # a held-out error
_FEW_SAMPLES = 500
_CLEAR = 10.0  # a harmonic's power over its variance, to be listed


class Periodic(Model):
    """Harmonics by least squares. Edges too sharp for them are fitted as jumps."""

    name, title = "periodic", "Periodic"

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
        if len(task.values) > 3 * _MOST_TRIED:
            trial = cls._of(task, _MOST_TRIED, frequency, first)
            if trial.usual_error > _HOPELESS:
                return trial
        return cls._of(task, _MOST_FITTED, frequency, first)

    @classmethod
    def _of(cls, task: Task, most: int, frequency: float, first: int) -> "Periodic":
        some, middle = spread(len(task.values), most), task.times[0] + task.span / 2
        problem = Problem(task.times[some] - middle, task.values[some], task.band.top)
        held = task.held[some]
        trial = fit_cycle(problem.only(~held), frequency, first)
        errors = problem.values[held] - trial.at(problem.times[held])
        between = errors[~trial.edges.covers(trial.frequency * problem.times[held])]
        error = rms(between if 2 * len(between) > len(errors) else errors)
        cycle = trial.refitted(problem) if error < _HOPELESS else replace(trial, problem=problem)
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
        """Misses at the jumps do not count, since no other model can place them either."""
        return self._error_between_edges

    def at(self, times: Floats) -> Values:
        return self.cycle.at(times - self.middle)

    def flattened(self, boost: Boost) -> "Periodic":
        """Jumps become the harmonics that they have within the band."""
        orders, phasors = self._phasors()
        phasors = phasors * boost(orders * self.cycle.frequency)
        flat = copy(self)
        flat.cycle = replace(self.cycle, coefficients=phasors, edges=Edges())
        flat._harmonics = {order: boosted(tone, boost) for order, tone in self._harmonics.items()}
        return flat

    def replayed(self, noise: Noise) -> Callable[[Floats], Values]:
        cycle, times = self.cycle, self.cycle.problem.times
        problem = replace(cycle.problem, values=cycle.at(times) + noise(len(times)))
        kept = None if cycle.basis is not None else np.flatnonzero(cycle.coefficients)
        again = replace(cycle, problem=problem).solved(cycle.count, kept)
        return lambda times: again.at(times - self.middle)

    def is_sure_at(self, times: Floats) -> Mask:
        return ~self.cycle.is_near_edge(times - self.middle)

    def sample_error(self) -> float:
        return max(cautious_rms(self.misses()), self._error_between_edges)

    def unseen_error(self) -> float:
        cycle = self.cycle
        on_ramps = cycle.edges.doubt(cycle.frequency * (self.task.instants - self.middle))
        jumps = max(cycle.blur(), on_ramps, self._unplaced_edges())
        return math.hypot(jumps, cycle.freedom_of_edges, math.sqrt(self._unseen_share()))

    def offset(self) -> complex:
        level = self.cycle.coefficients[self.cycle.count].item()
        return self.task.mean + self.task.scale * (level if self.task.is_complex else level.real)

    def tones(self) -> tuple[Tone, ...]:
        return self.task.strongest(self._harmonics.values())

    def is_only_tones(self) -> bool:
        return len(self._harmonics) < self.task.max_tones and not len(self.cycle.edges.starts)

    def details(self) -> dict[str, Any]:
        harmonics = [
            {"order": order, "frequency_hz": tone.frequency_hz}
            | {"amplitude": tone.amplitude, "phase": tone.phase}
            for order, tone in self._harmonics.items()
        ]
        return {
            "fundamental_hz": self.cycle.frequency,
            "fundamental_error_hz": self.cycle.standard_error,
            "harmonics": harmonics,
        }

    def doubts(self) -> Iterator[str]:
        if (unseen := self._unseen_share()) > 0.05:
            yield (
                f"no sample falls on {unseen:.0%} of the cycle, because the patterns repeat with "
                "the signal, and the held-out error does not show that: play more patterns"
            )
        if len(self.cycle.edges.starts) and (blur := self.cycle.blur()) > 0.9 * WARNED:
            widest = format_time(float(self.cycle.edges.widths.max()) / self.cycle.frequency, 2)
            yield (
                f"the samples place its jumps only within {widest}, which can add an error of "
                f"{blur:.1%} of the RMS that few held-out samples see: more frames would narrow it"
            )

    @classmethod
    def summary(cls, found: Recovery) -> str:
        return f"A periodic signal of {format_frequency(found.details['fundamental_hz'], 6)}"

    @classmethod
    def tables(cls, found: Recovery, unit: str) -> Parts:
        fundamental, harmonics = found.details["fundamental_hz"], _strongest_first(found)
        rows: Rows = [
            (
                str(each["order"]),
                format_frequency(each["frequency_hz"], 7),
                amount(each["amplitude"], unit),
                level((each["amplitude"] / harmonics[0]["amplitude"]) ** 2),
                f"{each['phase']:+.3f} rad",
            )
            for each in harmonics
        ]
        rows[:MOST_ROWS] = sorted(rows[:MOST_ROWS], key=lambda row: int(row[0]))
        heading = (
            f"fundamental {format_frequency(fundamental, 7)} "
            f"{plus_minus(fundamental, found.details['fundamental_error_hz'])}, "
            f"period {format_time(1 / fundamental, 7)}"
        )
        return [heading, "", *table(("harmonic", "frequency", "amplitude", "level", "phase"), rows)]

    @classmethod
    def panels(cls, found: Recovery) -> tuple[Panel, Panel]:
        fundamental, start = found.details["fundamental_hz"], found.times[0]
        folded = (found.times[:MOST_DOTS] - start) % (1 / fundamental)
        samples = Trace("samples", folded, found.values[:MOST_DOTS].real, "dots")
        traces = samples, curve("rebuilt", found.waveform, start, 1 / fundamental)
        title = f"One cycle of {format_frequency(fundamental, 7)}"
        lines = [Tone(each["frequency_hz"], each["amplitude"]) for each in _strongest_first(found)]
        return Panel(title, "time", value_name(found), traces), line_spectrum(found, lines)

    def _unplaced_edges(self) -> float:
        """Few samples cannot show an edge's form: it may be a jump anywhere between two of them."""
        problem, frequency = self.cycle.problem, self.cycle.frequency
        if len(problem.times) > _FEW_SAMPLES:
            return 0.0
        order = np.argsort(phases := frequency * problem.times % 1)
        gaps = np.diff(phases[order], append=phases[order[0]] + 1)
        jumps = np.abs(np.roll(problem.values[order], -1) - problem.values[order])
        is_edge = (jumps > 10 * np.median(jumps)) & (gaps > frequency / problem.top)
        return math.sqrt((jumps**2 * gaps)[is_edge].sum() / 5)

    def _unseen_share(self) -> float:
        """Of the cycle, in stretches of phase that no sample falls on."""
        times, frequency = self.cycle.problem.times, self.cycle.frequency
        phases = np.sort(frequency * times % 1)
        gaps = np.diff(phases, append=phases[0] + 1)
        widest = max(
            (math.log(len(times)) + 7) / len(times), 1.5 * (self.task.band.step or 0) * frequency
        )
        return float(gaps[gaps > widest].sum())

    def _phasors(self) -> tuple[Values, Values]:
        """The orders and their coefficients. Those of edges end with the band."""
        cycle, task = self.cycle, self.task
        count = cycle.count
        if len(cycle.edges.starts):
            count = max(count, int(np.clip(task.band.top / cycle.frequency, 9, MOST_HARMONICS)))
        orders = np.arange(-count, count + 1)
        return orders, np.pad(cycle.coefficients, count - cycle.count) + cycle.edges.harmonics(
            orders
        )

    @cached_property
    def _harmonics(self) -> dict[int, Tone]:
        """Those that are clear of the noise, by order."""
        cycle, task = self.cycle, self.task
        orders, phasors = self._phasors()
        powers = np.abs(phasors) ** 2 * (orders != 0 if task.is_complex else orders > 0)
        is_clear = powers > max(_CLEAR * cycle.variance, task.floor**2 * powers.max())
        gain = task.scale * (1 if task.is_complex else 2)
        phasors *= gain * np.exp(-2j * np.pi * orders * (cycle.frequency * self.middle % 1))
        error = gain * math.sqrt(cycle.variance / 2)
        clear = zip(orders[is_clear].tolist(), phasors[is_clear].tolist(), strict=True)
        return {
            order: Tone(
                order * cycle.frequency, abs(phasor), float(np.angle(phasor)),
                abs(order) * cycle.standard_error, error,
            )
            for order, phasor in clear
        }  # fmt: skip


def _strongest_first(found: Recovery) -> list[dict[str, Any]]:
    return sorted(found.details["harmonics"], key=lambda each: -each["amplitude"])
