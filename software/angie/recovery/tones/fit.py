"""Least squares for an offset and a set of tones, with the frequencies free.

For given frequencies the amplitudes are linear, so each Gauss-Newton step moves the frequencies
alone and solves for the rest (variable projection: Golub and Pereyra, 1973). All of it works from
one Gram matrix. A complex value counts as two real ones, the second a quarter of a cycle behind.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from angie.recovery.arrays import Floats, Mask, Values
from angie.recovery.fitting.problem import Problem, angles_of, in_band

_CHUNK = 2**13
_MOST_STEPS = 30
_SETTLED = 0.01  # a fall in the cost that is a small part of one standard error
# The noise never counts as less than this share of the signal's power, which is what sums resolve.
_QUIETEST = 1e-13
# A weak prior on the amplitudes, in units of the signal's RMS. Without it, two tones that close
# in on each other, or one on an end of the band, fit the noise with huge amplitudes that cancel.
_AMPLITUDE_VARIANCE = 4.0


@dataclass(frozen=True)
class Fit:
    """The best offset and amplitudes for given frequencies."""

    problem: Problem
    frequencies: Floats
    gram: Floats  # of the columns 1, cos, sin, t·cos, t·sin and the values
    linear: Floats  # the offset, then the weights of the cosines, then of the sines
    squares: float  # the sum of the squared residuals

    @classmethod
    def at(cls, problem: Problem, frequencies: Floats) -> "Fit":
        """Solve the linear part."""
        return cls._solved(problem, frequencies, _gram(problem, frequencies, problem.span))

    @classmethod
    def _solved(cls, problem: Problem, frequencies: Floats, gram: Floats) -> "Fit":
        size = problem.parts + 2 * len(frequencies)
        normal, projections = gram[:size, :size], gram[:size, -1]
        floor = squares = _QUIETEST * (gram[-1, -1] + len(problem.times))
        freedom = _freedom(problem, frequencies)
        for _ in range(2):  # the prior's weight depends on the noise, and that on the solution
            linear = np.linalg.solve(normal + _prior(problem, size, squares / freedom), projections)
            squares = floor + abs(gram[-1, -1] - linear @ (2 * projections - normal @ linear))
        return cls(problem, frequencies, gram, linear, float(squares))

    def __len__(self) -> int:
        return len(self.frequencies)

    @property
    def lines(self) -> Floats:
        """The frequencies, as the greedy search knows them."""
        return self.frequencies

    @property
    def freedom(self) -> int:
        """The residual's degrees of freedom."""
        return _freedom(self.problem, self.frequencies)

    @property
    def phasors(self) -> NDArray[np.complex128]:
        """Each tone's amplitude, with its phase at time 0."""
        weights = self.linear[self.problem.parts :]
        return weights[: len(self)] - 1j * weights[len(self) :]

    @property
    def offset(self) -> complex:
        """The constant part, which is a float for real values."""
        return complex(*self.linear[:2]) if self.problem.parts == 2 else float(self.linear[0])

    @property
    def residual(self) -> float:
        """The RMS of the residuals."""
        return math.sqrt(self.squares / len(self.problem.times))

    @cached_property
    def cost(self) -> float:
        """Minus the logarithm of the posterior, for comparing fits of the same size."""
        weights = self.linear[self.problem.parts :]
        prior = float(weights @ weights) / _AMPLITUDE_VARIANCE
        return (self.freedom * math.log(self.squares) + prior) / 2

    def at_times(self, times: Floats) -> Values:
        """The offset plus the tones."""
        total = np.full(len(times), self.offset)
        for frequency, phasor in zip(self.frequencies, self.phasors, strict=True):
            angles = 2 * np.pi * frequency * times + np.angle(phasor)
            total += abs(phasor) * (np.cos(angles) if total.dtype == float else np.exp(1j * angles))
        return total

    def scaled(self, gains: Values) -> "Fit":
        """With each phasor times its gain."""
        phasors, offset = self.phasors * gains, self.linear[: self.problem.parts]
        return replace(self, linear=np.hstack([offset, phasors.real, -phasors.imag]))

    def residuals(self) -> Values:
        """What the fit leaves of each value."""
        angles, phasors = angles_of(self.frequencies, self.problem.times), self.phasors
        cosines, sines = np.cos(angles), np.sin(angles)
        tones = phasors.real @ cosines - phasors.imag @ sines
        if self.problem.parts == 2:
            tones = tones + 1j * (phasors.imag @ cosines + phasors.real @ sines)
        return self.problem.values - self.offset - tones

    def held_out_error(self, held: Mask) -> float:
        """The RMS error on the `held` samples, after one Gauss-Newton step on the rest alone."""
        aside = _gram(self.problem.only(held), self.frequencies, self.problem.span)
        rest = Fit._solved(self.problem.only(~held), self.frequencies, self.gram - aside)
        step = np.linalg.solve(*rest._linearised(1e-6))
        step[: len(rest.linear)] += rest.linear
        weights = rest._mix() @ step
        weights[-1] = -1
        return math.sqrt(abs(weights @ aside @ weights) / held.sum() + _QUIETEST)

    def refined(self, steps: int = _MOST_STEPS) -> "Fit":
        """The nearest fit whose frequencies cannot be bettered."""
        fit, damping = self, 1e-6
        for _ in range(steps if len(self) else 0):
            moves, promised = fit._step(damping)
            if promised < _SETTLED:
                break
            trial = Fit.at(fit.problem, in_band(fit.frequencies + moves, fit.problem))
            if trial.cost >= fit.cost:
                damping = max(10 * damping, 1e-4)
            elif fit.cost - trial.cost < _SETTLED:
                return trial
            else:
                fit, damping = trial, damping / 10
        return fit

    def errors(self) -> tuple[Floats, Floats]:
        """The standard errors of the frequencies and of the amplitudes."""
        count, noise = len(self), self.squares / self.freedom
        covariance = noise * np.linalg.inv(self._linearised(1e-12)[0])
        phases, tones = np.angle(self.phasors), np.arange(count)
        along = np.zeros((count, len(covariance)))
        cosines, size = self.problem.parts + tones, len(self.linear)
        along[tones, cosines], along[tones, count + cosines] = np.cos(phases), -np.sin(phases)
        variances = np.diag(covariance)[size:], ((along @ covariance) * along).sum(axis=1)
        return np.sqrt(np.abs(variances[0])) / self.problem.span, np.sqrt(np.abs(variances[1]))

    def in_frequency(self, damping: float) -> tuple[Floats, Floats]:
        """The cost's curvature and downward slope in the frequencies alone, in hertz."""
        curvature, slope = self._linearised(damping)
        size, span, noise = len(self.linear), self.problem.span, self.squares / self.freedom
        absorbed = np.linalg.solve(curvature[:size, :size], curvature[:size, size:]).T
        return (
            (curvature[size:, size:] - absorbed @ curvature[:size, size:]) * span**2 / noise,
            (slope[size:] - absorbed @ slope[:size]) * span / noise,
        )

    def _step(self, damping: float) -> tuple[Floats, float]:
        """How to move the frequencies, by half a bin at most, and what that should gain."""
        curvature, slope = self._linearised(damping)
        step = np.linalg.solve(curvature, slope)
        bins = step[len(self.linear) :]
        bins = bins * min(1.0, 0.5 / max(np.abs(bins).max(), 1e-300))
        return bins / self.problem.span, float(step @ slope) * self.freedom / (2 * self.squares)

    def _mix(self) -> Floats:
        """The Jacobian, as weights of the Gram matrix's columns."""
        count, size = len(self), len(self.linear)
        free = np.arange(size, size + count)
        mix = np.eye(len(self.gram), size + count)
        mix[free, free] = self.linear[size - count :]
        mix[count + free, free] = -self.linear[self.problem.parts : size - count]
        return mix

    def _linearised(self, damping: float) -> tuple[Floats, Floats]:
        """The normal equations for the linear part and for the frequencies, in bins."""
        mix, size = self._mix(), len(self.linear)
        curvature = mix.T @ self.gram @ mix
        slope = mix.T @ (self.gram[:, -1] - self.gram[:, :size] @ self.linear)
        prior = _prior(self.problem, size, self.squares / self.freedom)
        curvature[:size, :size] += prior
        slope[:size] -= prior @ self.linear
        free = curvature.reshape(-1)[size * (len(slope) + 1) :: len(slope) + 1]  # of the diagonal
        free += damping * free + 1e-20
        return curvature, slope


def _freedom(problem: Problem, frequencies: Floats) -> int:
    return problem.parts * (len(problem.times) - 1) - 3 * len(frequencies)


def _prior(problem: Problem, size: int, noise: float) -> Floats:
    prior = np.zeros(size * size)
    prior[:: size + 1] = noise / _AMPLITUDE_VARIANCE + 1e-14 * len(problem.times)
    prior[: problem.parts * (size + 1) : size + 1] = not problem.has_offset
    return prior.reshape(size, size)


def _gram(problem: Problem, frequencies: Floats, span: float) -> Floats:
    count, first = len(frequencies), problem.parts
    last = first + 2 * count
    gram = np.zeros((last + 2 * count + 1,) * 2)
    for start in range(0, len(problem.times), _CHUNK):
        times = problem.times[start : start + _CHUNK]
        values = problem.values[start : start + _CHUNK]
        angles, columns = angles_of(frequencies, times), np.empty((len(gram), len(times)))
        cosines, sines = columns[first : first + count], columns[first + count : last]
        cosines[:], sines[:] = np.cos(angles), np.sin(angles)
        for part in range(problem.parts):
            if part:
                cosines[:], sines[:] = sines.copy(), -cosines
            columns[:first], columns[-1] = 0, values.imag if part else values.real
            columns[part] = problem.has_offset
            np.multiply(columns[first:last], times * (2 * np.pi / span), out=columns[last:-1])
            gram += columns @ columns.T
    return gram
