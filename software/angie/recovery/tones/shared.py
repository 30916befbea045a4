"""Tones that several channels share: one frequency each, and a phasor on each channel.

Every channel keeps its own noise, so the joint likelihood is the product of theirs. A tone that is
plain on one channel is then measured on another where it would be lost alone.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from angie.recovery.arrays import Floats, Values
from angie.recovery.fitting.problem import Problem, false_alarm_threshold, in_band
from angie.recovery.periodogram import periodogram
from angie.recovery.tones.fit import Fit
from angie.recovery.tones.greedy import Greedy
from angie.recovery.tones.search import SAMPLES_A_TONE, Found
from angie.recovery.tones.steady import Tones

_STEPS = 10
_SAME = 0.3  # bins
_PRESENT = 3.0  # standard errors, for a tone whose frequency is known
_MOST_SLOTS = 2**21


@dataclass(frozen=True)
class _Joint:
    """One fit for each channel, all at the same frequencies."""

    fits: Sequence[Fit]

    @property
    def lines(self) -> Floats:
        return self.fits[0].frequencies

    @property
    def phasors(self) -> Values:
        return np.abs([fit.phasors for fit in self.fits]).max(axis=0)

    @property
    def freedom(self) -> int:
        return sum(fit.freedom for fit in self.fits)

    @property
    def squares(self) -> float:
        """Their geometric mean, whose logarithm gives the joint likelihood."""
        return math.exp(sum(f.freedom * math.log(f.squares) for f in self.fits) / self.freedom)

    @property
    def cost(self) -> float:
        return sum(fit.cost for fit in self.fits)

    def errors(self) -> tuple[Floats, Floats]:
        covariance = np.linalg.inv(sum(fit.in_frequency(1e-12)[0] for fit in self.fits))
        certainty = np.linalg.norm([_certainty(fit) for fit in self.fits], axis=0)
        return np.sqrt(np.abs(np.diag(covariance))), self.phasors / np.maximum(certainty, 1e-30)


def _certainty(fit: Fit) -> Floats:
    """Each amplitude over its standard error."""
    return np.abs(fit.phasors) / fit.errors()[1]


class _JointSearch(Greedy[_Joint]):
    def __init__(self, problems: Sequence[Problem], slot: float, most: int, floor: float) -> None:
        most = min(most, *(len(each.times) // SAMPLES_A_TONE for each in problems))
        # Each further channel gives noise one more phasor to fit.
        threshold = false_alarm_threshold(problems[0]) + 3 * (len(problems) - 1)
        super().__init__(most, floor, threshold)
        self.problems, self.slot = problems, slot

    def fit(self, lines: Values) -> _Joint:
        """Gauss-Newton steps on the sum of the channels' normal equations."""
        joint, damping, first = self._at(lines), 1e-6, self.problems[0]
        for _ in range(_STEPS if len(lines) else 0):
            curvatures, slopes = zip(
                *(fit.in_frequency(damping) for fit in joint.fits), strict=True
            )
            moves = np.linalg.solve(sum(curvatures), slope := sum(slopes))
            if moves @ slope < 0.02:
                break
            moves *= min(1.0, 0.5 / (np.abs(moves).max() * first.span))
            trial = self._at(in_band(joint.lines + moves, first))
            if trial.cost < joint.cost:
                joint, damping = trial, damping / 10
            else:
                damping = max(10 * damping, 1e-4)
        return joint

    def starts(self, fit: _Joint) -> Iterator[Values]:
        """The tallest peak of the residuals' spectra, each over its own noise."""
        first = self.problems[0]
        if max(each.span for each in self.problems) > _MOST_SLOTS * self.slot:
            return
        ends = [min(p.times[0] for p in self.problems), max(p.times[-1] for p in self.problems)]
        power = 0
        for each in fit.fits:  # the same ends give every channel the same frequencies
            times = np.hstack([ends[0], each.problem.times, ends[1]])
            left = np.pad(each.residuals(), 1) / math.sqrt(each.squares)
            heights, lowest, spacing = periodogram(times, left, self.slot, first.top)
            power = power + heights**2  # type: ignore[assignment]
        highest = first.top - 0.25 / first.span
        peak = lowest + spacing * (int(np.argmax(power)) or 1)
        yield np.append(fit.lines, min(peak, highest))

    def _at(self, lines: Floats) -> _Joint:
        return _Joint([Fit.at(problem, lines) for problem in self.problems])


def with_shared_frequencies(channels: Sequence[Tones]) -> list[Tones]:
    """The channels' tones, fitted again together. Each lists only those that it has."""
    task, middle = channels[0].task, channels[0].middle
    problems = [
        replace(each.fit.problem, times=each.fit.problem.times + (each.middle - middle))
        for each in channels
    ]
    if not all(problem.has_offset for problem in problems):
        return list(channels)
    search = _JointSearch(problems, task.band.slot, task.max_tones, task.floor)
    if len(lines := _union(channels)) > search.most:
        return list(channels)
    joint = search.grown(search.pruned(search.fit(lines)).lines)
    errors, shared = joint.errors()[0], []
    for alone, fit in zip(channels, joint.fits, strict=True):
        sizes = np.abs(fit.phasors)
        has = (_certainty(fit) > _PRESENT) & (sizes >= task.floor * sizes.max(initial=0))
        found = Found(Fit.at(fit.problem, joint.lines[has]), middle, alone.hidden, errors[has])
        shared.append(Tones(alone.task, found))
    return shared


def _union(channels: Sequence[Tones]) -> Floats:
    """Each channel's frequencies, surest first, but for those that an earlier channel has too."""
    lines = np.empty(0)
    for each in sorted(channels, key=lambda tones: tones.residual()):
        own = each.fit.frequencies
        near = np.abs(own[:, None] - lines) * each.task.span < _SAME
        lines = np.append(lines, own[~near.any(axis=1)])
    return lines
